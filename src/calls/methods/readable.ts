import { Readable } from 'node:stream';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isIterable, isList, isObject, isThenable } from '../../contract/objects';
import { abandon, callbackFailed } from '../../errors/failures';
import { invalidOption } from '../../errors/serializer-error';

/** What can be streamed. */
export type StreamSource<T = unknown> =
  Iterable<T> | AsyncIterable<T> | SelectQueryBuilder<T & ObjectLiteral>;

export interface Streaming {
  /** Absent for a stream of objects. */
  readonly mediaType: string | undefined;
  /** Aborted when the stream is destroyed, which stops its queries. */
  readonly abort: AbortController;
  /** The caller's signal, which destroys the stream. */
  readonly signal: AbortSignal | undefined;
  /** Writes one batch, as pieces of text or as objects. */
  readonly write: (batch: unknown) => Promise<readonly unknown[]>;
  /** The text that completes the stream. */
  readonly end: () => string;
}
/** A registered symbol, so that a second installed copy of the library knows the stream too. */
const MEDIA_TYPE = Symbol.for('typeorm-serializer.mediaType');

/** Whether `Serializer.stream` made this value. */
export function isOwnStream(value: unknown): value is Readable {
  return isObject(value) && MEDIA_TYPE in value;
}

/** The content type of such a stream, unless it is one of objects. */
export function mediaTypeOf(stream: unknown): string | undefined {
  return isObject(stream) ? (stream as { [MEDIA_TYPE]?: string })[MEDIA_TYPE] : undefined;
}

/** Reads from the source only as fast as the stream is read. */
export function streamOf(batches: AsyncIterable<unknown>, streaming: Streaming): Readable {
  const { abort, signal, mediaType } = streaming;
  const chunks = chunksOf(batches, streaming);
  const cancel = (): void => {
    // Nobody listens before the stream is read, and the error would end the process. A later reader still gets it.
    if (stream.readableFlowing === null) stream.once('error', () => undefined);
    stream.destroy(signal?.reason as Error);
  };
  const stream = new Readable({
    objectMode: mediaType === undefined,
    read(): void {
      chunks.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: unknown) => this.destroy(callbackFailed(error, "The stream's source")),
      );
    },
    destroy(error, callback): void {
      abort.abort();
      signal?.removeEventListener('abort', cancel);
      // A source that is stuck waiting must not keep the stream open, so its end is not awaited.
      chunks.return(undefined).catch(() => undefined);
      callback(error);
    },
  });
  if (signal?.aborted) cancel();
  else signal?.addEventListener('abort', cancel);
  return Object.defineProperty(stream, MEDIA_TYPE, { value: mediaType });
}

/** Nothing is sent before the first batch is written, and the closing text only after the last. */
async function* chunksOf(
  batches: AsyncIterable<unknown>,
  { write, end }: Streaming,
): AsyncGenerator<unknown, undefined> {
  for await (const batch of batches) yield* await write(batch);
  const closing = end();
  if (closing !== '') yield closing;
}

/** The items of an iterable or an async iterable, in lists of `size`. */
export function batchesOf(source: unknown, size: number, signal: AbortSignal): AsyncIterable<unknown[]> {
  // Promises are awaited one by one, and a later one may fail before its turn.
  if (isList(source)) source.filter(isThenable).forEach(abandon);
  if (isIterable(source) || (isObject(source) && Symbol.asyncIterator in source)) {
    return inBatches(source as AsyncIterable<unknown>, size, signal);
  }
  throw invalidOption('stream needs an iterable, an async iterable or a SelectQueryBuilder.');
}

async function* inBatches(
  items: AsyncIterable<unknown>,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<unknown[]> {
  let batch: unknown[] = [];
  for await (const item of items) {
    signal.throwIfAborted();
    if (batch.push(item) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

import { Readable } from 'node:stream';
import type { EntityManager, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { isIterable, isList, isObject, isThenable } from '../contract/objects';
import type { Json } from '../contract/types';
import { abandon, callbackFailed } from '../errors/failures';
import { invalidOption } from '../errors/serializer-error';
import { queryFailed } from '../orm/sql/database';
import { KeysetPager } from '../orm/sql/keyset-pager';
import { isQuery } from '../orm/sql/query-builder';

/** What can be streamed. */
export type StreamSource<T = unknown> =
  Iterable<T> | AsyncIterable<T> | SelectQueryBuilder<T & ObjectLiteral>;

export interface Streaming {
  readonly format: 'json' | 'ndjson';
  readonly batchSize: number;
  readonly manager: EntityManager | undefined;
  /** Writes one batch as a list. The signal says that the reader has gone. */
  readonly write: (batch: unknown[], signal: AbortSignal) => Promise<Json>;
}

const MEDIA_TYPES = { json: 'application/json', ndjson: 'application/x-ndjson' } as const;
/** A registered symbol, so that a second installed copy of the library knows the stream too. */
const MEDIA_TYPE = Symbol.for('typeorm-serializer.mediaType');

/** The content type of a stream that `Serializer.stream` made, or `undefined` for any other value. */
export function mediaTypeOf(stream: unknown): string | undefined {
  return isObject(stream) ? (stream as { [MEDIA_TYPE]?: string })[MEDIA_TYPE] : undefined;
}

/** Reads from the source only as fast as the stream is read. */
export function streamOf(source: unknown, streaming: Streaming): Readable {
  const abort = new AbortController();
  const chunks = chunksOf(batchesOf(source, streaming, abort.signal), streaming, abort.signal);
  const stream = new Readable({
    read(): void {
      chunks.next().then(
        ({ done, value }) => this.push(done ? null : value),
        (error: unknown) => this.destroy(callbackFailed(error, "The stream's source")),
      );
    },
    destroy(error, callback): void {
      abort.abort();
      // A source that is stuck waiting must not keep the stream open, so its end is not awaited.
      chunks.return(undefined).catch(() => undefined);
      callback(error);
    },
  });
  return Object.defineProperty(stream, MEDIA_TYPE, { value: MEDIA_TYPES[streaming.format] });
}

/** Nothing is sent before the first batch is written, and the closing bracket only after the last. */
async function* chunksOf(
  batches: AsyncIterable<unknown[]>,
  { format, write }: Streaming,
  signal: AbortSignal,
): AsyncGenerator<string, undefined> {
  let opened = false;
  for await (const batch of batches) {
    signal.throwIfAborted();
    const items = (await write(batch, signal)) as Json[];
    if (items.length === 0) continue;
    yield format === 'ndjson'
      ? items.map((item) => `${JSON.stringify(item)}\n`).join('')
      : `${opened ? ',' : '['}${JSON.stringify(items).slice(1, -1)}`;
    opened = true;
  }
  if (format === 'json') yield opened ? ']' : '[]';
}

function batchesOf(
  source: unknown,
  { batchSize: size, manager }: Streaming,
  signal: AbortSignal,
): AsyncIterable<unknown[]> {
  if (isQuery(source)) return pagesOf(new KeysetPager(source, manager), size);
  // Promises are awaited one by one, and a later one may fail before its turn.
  if (isList(source)) source.filter(isThenable).forEach(abandon);
  if (isIterable(source) || (isObject(source) && Symbol.asyncIterator in source)) {
    return inBatches(source as AsyncIterable<unknown>, size, signal);
  }
  throw invalidOption('stream needs an iterable, an async iterable or a SelectQueryBuilder.');
}

async function* pagesOf(pager: KeysetPager, size: number): AsyncGenerator<unknown[]> {
  try {
    yield* pager.pages(size);
  } catch (error) {
    throw queryFailed(error, 'The streamed query');
  }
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

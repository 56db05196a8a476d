import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { Logger, StreamableFile } from '@nestjs/common';
import type { ExecutionContext } from '@nestjs/common';
import { isObject } from '../../contract/objects';
import { isOwnStream, mediaTypeOf } from '../../calls/methods/readable';
import { invalidOption } from '../../errors/serializer-error';

export function isFileOrStream(value: unknown): boolean {
  if (value instanceof StreamableFile || ArrayBuffer.isView(value)) return true;
  return isObject(value) && (typeof value.pipe === 'function' || typeof value.getReader === 'function');
}

/**
 * Whether a route's result is a stream that Nest would not send properly. On Express it writes any stream's own fields
 * as JSON, which hold its buffers. A stream of ours also needs its content type.
 */
export function needsSending(result: object, context: ExecutionContext): boolean {
  if (context.getType() !== 'http') return false;
  const isFastify = (): boolean => 'raw' in context.switchToHttp().getResponse<object>();
  return isOwnStream(result) || (result instanceof Readable && !isFastify());
}

/**
 * Turns a stream into a response. It waits for the first batch, so that an early error
 * gets a normal error response. A later error cuts the connection, so that the client cannot mistake a partial
 * result for a complete one.
 */
export async function asFile(made: object, context: ExecutionContext): Promise<unknown> {
  const given = made as Readable;
  // The route has piped it somewhere by itself.
  if (given.readableFlowing !== null) return given;
  if (given.readableObjectMode && isOwnStream(given)) {
    given.destroy();
    throw invalidOption(
      'A stream of objects cannot be a response. Give it a format of text, such as "json".',
    );
  }
  // What `map` gives is in object mode, even if it is text. An item that is not then fails this stream.
  const stream = given.readableObjectMode ? Readable.from(given, { objectMode: false }) : given;

  const reply = context.switchToHttp().getResponse<ServerResponse & { raw?: ServerResponse }>();
  const response = reply.raw ?? reply;
  if (response.destroyed) stream.destroy();
  response.once('close', () => stream.destroy());

  await new Promise((resolve, reject) => {
    stream.once('readable', resolve).once('close', resolve).once('error', reject);
    // A stream that was destroyed while the route still ran may have emitted its last event.
    if (stream.destroyed) resolve(undefined);
  });
  if (stream.errored) throw stream.errored;
  if (stream.destroyed && !response.destroyed)
    throw invalidOption('The stream that the route returned was closed before it could be sent.');
  stream.once('error', (error) => {
    new Logger('SerializerInterceptor').error(error);
    response.destroy();
  });
  return new StreamableFile(stream, { type: mediaTypeOf(stream) }).setErrorHandler(() => undefined);
}

/**
 * Writes each item of a source. This is no generator, because a generator that waits for an item cannot be
 * closed until the item comes, which for an idle subscription is never.
 */
export async function mapItems(
  items: AsyncIterable<unknown>,
  writer: Promise<(item: unknown) => Promise<unknown>>,
  fail: (error: unknown) => Promise<never>,
): Promise<AsyncIterableIterator<unknown>> {
  const source = items[Symbol.asyncIterator]();
  const close = async (value?: unknown): Promise<IteratorResult<unknown>> => {
    await source.return?.(value);
    return { done: true, value };
  };
  const abort = (error: unknown): Promise<never> => {
    close().catch(() => undefined);
    return fail(error);
  };
  const write = await writer.catch(abort);
  const written: AsyncIterableIterator<unknown> = {
    async next(): Promise<IteratorResult<unknown>> {
      try {
        const step = await source.next();
        return step.done || isFileOrStream(step.value)
          ? step
          : { done: false, value: await write(step.value) };
      } catch (error) {
        return abort(error);
      }
    },
    return: close,
    throw: abort,
    [Symbol.asyncIterator]: () => written,
  };
  return written;
}

import { types } from 'node:util';
import { isList, isObject, isPlainObject, isThenable } from '../contract/objects';
import { isSerializerError, SerializerError } from './serializer-error';

/**
 * Wraps an error that a user's callback threw. Its message may hold an entity's data, so it is not repeated in
 * ours, only kept as `cause`.
 * @param who What failed, as the subject of the message: `"The stream's source"`.
 * @param lacksData Whether the callback was given a context without `data`.
 */
export function callbackFailed(
  cause: unknown,
  who: string,
  path?: string,
  lacksData = false,
): SerializerError {
  if (isSerializerError(cause)) return cause;
  if (isStackOverflow(cause)) {
    const advice = 'Lower limits.depth, or look for a callback that calls itself.';
    return new SerializerError('LIMIT_DEPTH', `The nesting is deeper than the call stack allows. ${advice}`, {
      cause,
    });
  }
  // Reading a property of `undefined` throws a TypeError.
  const hint =
    lacksData && (Object(cause) as Partial<Error>).name === 'TypeError'
      ? ' The option data was not given, so context.data is undefined.'
      : '';
  return new SerializerError('CALLBACK_FAILED', `${who} failed. See this error's cause.${hint}`, {
    path,
    cause,
  });
}

export function isStackOverflow(error: unknown): boolean {
  const { name, message } = Object(error) as Partial<Error>;
  return name === 'RangeError' && message === 'Maximum call stack size exceeded';
}

/** Keeps a promise that nobody will wait for from becoming an unhandled rejection. */
export function abandon(promise: PromiseLike<unknown>): void {
  // Only native promises report rejections, and calling `then` on a query builder would run it.
  if (Object.prototype.toString.call(promise) === '[object Promise]')
    promise.then(undefined, () => undefined);
}

/**
 * Calls `abandon` on the promises inside a list, set, map or plain object, down to `levels` deep. One that a
 * callback returned there may reject before the walk reaches it, which Node would report as unhandled.
 */
export function abandonInside(value: unknown, levels = 4): void {
  if (isThenable(value)) return abandon(value);
  if (levels === 0) return;
  let inner: Iterable<unknown> = [];
  if (isList(value) || types.isSet(value) || types.isMap(value)) inner = value.values();
  else if (isPlainObject(value))
    inner = Object.values(Object.getOwnPropertyDescriptors(value)).map((each): unknown => each.value);
  for (const each of inner) if (isObject(each)) abandonInside(each, levels - 1);
}

/** Emits a process warning. It is for mistakes where throwing would break programs that have worked so far. */
export function warn(message: string): void {
  process.emitWarning(message, { type: 'SerializerWarning' });
}

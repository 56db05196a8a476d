import { types } from 'node:util';
import { isList, isObject, ownValueOf, setKey } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';

export type WriteBody = (body: object) => Promise<unknown>;

/**
 * Puts the thrown values back into an exception's serialized body, wherever that leaves its JSON the same. So an
 * exception filter finds a `Date` where one was thrown, and the very body if nothing in it is hidden.
 */
export async function withThrownValues(
  thrown: unknown,
  written: unknown,
  write: WriteBody,
): Promise<unknown> {
  if (!isObject(thrown)) return written;
  if (isSameJson(thrown, written)) return thrown;
  if (types.isDate(thrown)) return dateSentAs(thrown, written, write);
  if (!isObject(written)) return written;
  // Once an item is dropped, the positions no longer say which item is which.
  if (isList(written) && !(isList(thrown) && thrown.length === written.length)) return written;

  const restored = (isList(written) ? [] : {}) as Dictionary;
  for (const [key, value] of Object.entries(written))
    setKey(restored, key, await withThrownValues(ownValueOf(thrown, key), value, write));
  return restored;
}

/** A date whose JSON is what a handler for all dates made of it. One that a member's own rule masks stays masked. */
async function dateSentAs(date: Date, written: unknown, write: WriteBody): Promise<unknown> {
  if (!isSameJson(await write([date]).catch(() => undefined), [written])) return written;
  return Object.defineProperty(new Date(date), 'toJSON', { value: () => written });
}

function isSameJson(first: unknown, second: unknown): boolean {
  try {
    return JSON.stringify(first) === JSON.stringify(second);
  } catch {
    return false;
  }
}

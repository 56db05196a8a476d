import { types } from 'node:util';
import { isDeepStrictEqual } from 'node:util';
import type { Dictionary } from '../contract/objects';

/** What an object's `toJSON` gives, as an object. */
export function toJsonOf(object: Dictionary): Dictionary {
  return Object((object.toJSON as (key: string) => unknown)('')) as Dictionary;
}

/**
 * Whether the result of `toJSON` has this value unchanged under `key`, rather than leaving it out or replacing it.
 */
export function keepsValue(result: Dictionary, key: string, value: unknown): boolean {
  const written = result[key];
  return (
    written === value ||
    isDeepStrictEqual(written, value) ||
    (types.isDate(value) && written === value.toJSON())
  );
}

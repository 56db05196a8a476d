import { isList, isPlainObject, setKey } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { Fault, wrongType } from './fault';
import type { Reader } from './fault';
import { readAnyNumber } from './read-number';

const LONE_SURROGATE = /\p{Cs}/u;

export function readText(value: unknown): string | Fault {
  if (typeof value !== 'string') return wrongType('text', value);
  return LONE_SURROGATE.test(value) ? new Fault('ENCODING', 'Holds half of a Unicode character.') : value;
}

/**
 * Checks that a value is JSON and copies it, so that the entity shares nothing with the input. A key named
 * `__proto__` stays an ordinary key.
 */
export function readJson(value: unknown): unknown {
  if (typeof value === 'number') return readAnyNumber(value);
  if (typeof value === 'string') return readText(value);
  if (typeof value === 'boolean' || value === null) return value;
  if (isList(value)) return readJsonList(value);
  if (!isPlainObject(value)) return wrongType('JSON', value);
  const copy: Dictionary = {};
  for (const [key, inner] of Object.entries(value)) {
    const read = inner === undefined ? undefined : readJson(inner);
    if (read instanceof Fault) return new Fault(read.code, read.message);
    if (read !== undefined) setKey(copy, key, read);
  }
  return copy;
}

const readJsonList = listReader(readJson);

export function listReader(readItem: Reader): Reader {
  return (value) => {
    if (!isList(value)) return wrongType('a list', value);
    const items = Array.from(value, (item) => readItem(item));
    const index = items.findIndex((item) => item instanceof Fault);
    const fault = items[index];
    return fault instanceof Fault ? new Fault(fault.code, fault.message, [index, ...fault.below]) : items;
  };
}

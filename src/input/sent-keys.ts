import { type Dictionary, setKey } from '../contract/objects';

const LAST_INDEX = 2 ** 32 - 2;

/** Sets a key that a client chose. */
export function setSentKey(object: Dictionary, key: string, value: unknown): void {
  avoidEmptySlots(object, key);
  setKey(object, key, value);
}

export function objectOfSent(entries: Iterable<readonly [string, unknown]>): Dictionary {
  const object: Dictionary = {};
  for (const [key, value] of entries) setSentKey(object, key, value);
  return object;
}

/**
 * V8 gives an object with the key `1000` a slot for each lower number, so ten bytes of a body would take 12 KB. Once an
 * object has had a very high index, V8 keeps its indexes in a hash table.
 */
export function avoidEmptySlots(object: Dictionary, key: string): void {
  if (!startsWithDigit(key) || key === '0' || Number(key) - 1 in object || LAST_INDEX in object) return;
  object[LAST_INDEX] = undefined;
  Reflect.deleteProperty(object, LAST_INDEX);
}

export function startsWithDigit(text: string): boolean {
  const code = text.charCodeAt(0);
  return code >= 48 && code <= 57;
}

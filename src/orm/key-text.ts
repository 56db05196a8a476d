import { types } from 'node:util';
import { isList, isObject, isPlainObject } from '../contract/objects';

/** A text that is equal for equal keys, whether a part is a number, its text or a bigint, a `Date` or its JSON. */
export function textOfKey(parts: readonly unknown[]): string {
  return parts.length === 1 ? textOfPart(parts[0]) : JSON.stringify(parts.map(textOfPart));
}

function textOfPart(part: unknown): string {
  if (!isObject(part)) return String(part);
  if (types.isUint8Array(part)) return Buffer.from(part).toString('base64');
  if (isList(part) || isPlainObject(part)) return JSON.stringify(part);
  return textOfInstance(part);
}

/** A value transformer may make a key an instance of any class, with its value in a private field. */
function textOfInstance(part: { toJSON?: () => unknown; toString(): string }): string {
  const json = part.toJSON ? part.toJSON() : part;
  if (!isObject(json)) return String(json);
  const text = part.toString();
  return text === '[object Object]' ? JSON.stringify(json) : text;
}

import { types } from 'node:util';
import { isList, isObject, isPlainObject, valueAt } from '../../contract/objects';
import type { ColumnMapping, KeyPart } from './mapping';

type Part = { readonly column: ColumnMapping | undefined } | undefined;

/**
 * Turns the values of a primary key into text, to compare ids or to use them in a `Map`. `7`, `'7'` and `7n` give
 * the same text, and so do a `Date` and its JSON.
 * @param parts The columns of the values. Pass them for values taken from an entity, so that value transformers
 * apply.
 */
export function textOfId(values: readonly unknown[], parts: readonly Part[] = []): string {
  const texts = values.map((value, index) => textOf(value, parts[index]?.column));
  return texts.length === 1 ? (texts[0] as string) : JSON.stringify(texts);
}

/** The same for the primary key that an object holds. It is `undefined` if a part is missing. */
export function textOfIdIn(object: unknown, key: readonly KeyPart[]): string | undefined {
  const values = key.map(({ path }) => valueAt(object, path));
  return values.length === 0 || values.includes(undefined) ? undefined : textOfId(values, key);
}

function textOf(value: unknown, column?: ColumnMapping): string {
  if (!isObject(value)) return String(value);
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if (isList(value) || isPlainObject(value)) return JSON.stringify(value);
  return textOfInstance(value, column);
}

/** An id may be an instance of any class, made by a value transformer. Perhaps only that transformer can read it. */
function textOfInstance(
  value: { toJSON?: () => unknown; toString(): string },
  column?: ColumnMapping,
): string {
  const json = value.toJSON ? value.toJSON() : value;
  if (!isObject(json)) return String(json);
  if (column?.transformer) return textOf(column.transformer.to(value));
  const text = value.toString();
  return text === '[object Object]' ? JSON.stringify(json) : text;
}

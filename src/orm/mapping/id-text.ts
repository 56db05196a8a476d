import { types } from 'node:util';
import { isList, isObject, isPlainObject } from '../../contract/objects';
import type { ColumnMapping } from './mapping';

type Part = { readonly column: ColumnMapping | undefined } | undefined;

/**
 * A text that is equal for equal keys, whether a value is a number, its text or a bigint, a `Date` or its JSON.
 * @param parts The columns of the values, if those are as an entity holds them.
 */
export function textOfId(values: readonly unknown[], parts: readonly Part[] = []): string {
  const texts = values.map((value, index) => textOf(value, parts[index]?.column));
  return texts.length === 1 ? (texts[0] as string) : JSON.stringify(texts);
}

function textOf(value: unknown, column?: ColumnMapping): string {
  if (!isObject(value)) return String(value);
  if (types.isUint8Array(value)) return Buffer.from(value).toString('base64');
  if (isList(value) || isPlainObject(value)) return JSON.stringify(value);
  return textOfInstance(value, column);
}

/** A value transformer may make a key an instance of any class, which perhaps only the transformer can read. */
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

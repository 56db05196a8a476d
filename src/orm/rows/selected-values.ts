import type { Dictionary } from '../../contract/objects';

/** What a builder selected for each root under an alias of the user's. It is not put on the row. */
const selected = new WeakMap<object, ReadonlyMap<string, unknown>>();

/** @param names For each alias, the name that its value has in the raw row. */
export function keepSelected(
  row: object,
  raw: Dictionary,
  names: readonly (readonly [string, string])[],
): void {
  // An entity that has several raw rows takes the values of the first.
  if (!selected.has(row)) selected.set(row, new Map(names.map(([alias, name]) => [alias, raw[name]])));
}

export function selectedValueOf(row: object, alias: string): unknown {
  return selected.get(row)?.get(alias);
}

export function copySelected(row: object, clone: object): void {
  const values = selected.get(row);
  if (values) selected.set(clone, values);
}

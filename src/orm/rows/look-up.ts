import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { OrmColumn } from '../mapping/orm-metadata';
import { chunksOf, matched, matchKeys } from '../query/keys';
import type { Select, Source } from '../query/nodes';
import { type Connection, send } from '../query/send';
import { fieldOf, matchesNothing, select } from '../query/sql';
import { type StoredKey, textOfKey } from './stored-keys';

/**
 * Finds, for each key, a raw row of the source that has it.
 * @param columns Those of its table that the keys are values of.
 */
export async function lookUp(
  rows: Source,
  columns: readonly OrmColumn[],
  keys: readonly (StoredKey | undefined)[],
  connection: Connection,
  clauses?: Pick<Select, 'columns' | 'base'>,
): Promise<(Dictionary | undefined)[]> {
  const found = keys.map((): Dictionary | undefined => undefined);
  if (matchesNothing(select(rows))) return found;

  const compared = columns.map((column) => fieldOf(rows.table, column));
  for (const chunk of chunksOf(distinctKeys(keys, columns), columns)) {
    const match = matchKeys(columns, compared, keysIn(chunk));
    const query = matched(select(rows, clauses), match);
    const names = query.columns.map(({ name }) => name);
    for (const raw of await send(connection, query))
      for (const place of chunk[match.positionOf(raw, names) ?? -1]?.places ?? []) found[place] = raw;
  }
  return found;
}

/** A key, and where it stands in a list that may repeat it. */
export interface DistinctKey {
  readonly key: StoredKey;
  readonly places: number[];
}

export function distinctKeys(
  keys: readonly (StoredKey | undefined)[],
  columns: readonly OrmColumn[],
): DistinctKey[] {
  const distinct = new Map<string, DistinctKey>();
  keys.forEach((key, place) => {
    if (key) remember(distinct, textOfKey(key, columns), () => ({ key, places: [] })).places.push(place);
  });
  return [...distinct.values()];
}

export function keysIn(distinct: readonly DistinctKey[]): StoredKey[] {
  return distinct.map(({ key }) => key);
}

import type { Dictionary } from '../contract/objects';
import { dialectOf } from '../orm/dialects/dialect-of';
import { nameOf, type Target } from '../orm/mapping/target';
import { chunksOf, matched, matchKeys } from '../orm/query/keys';
import { rowQuery } from '../orm/query/row-query';
import { type Database, locate, queryFailed } from '../orm/query/send';
import { mainTableOf, source } from '../orm/query/source';
import { fieldOf, select } from '../orm/query/sql';
import { areStorable } from '../orm/query/storable-keys';
import type { Viewer } from '../orm/query/viewer';
import { fetchRows } from '../orm/rows/fetch-rows';
import { type DistinctKey, distinctKeys, keysIn } from '../orm/rows/look-up';
import { WHOLE } from '../orm/rows/row-shape';
import { exactKeyOf, storedKeyOf } from '../orm/rows/stored-keys';
import { withBaseForEntities } from './relation-query';

export interface Search extends Database {
  readonly viewer: Viewer;
  readonly signal?: AbortSignal | undefined;
  /** The columns that the objects hold, where those are not the primary key. */
  readonly by?: readonly string[] | undefined;
  readonly withDeleted?: boolean;
  /** The `select: false` columns to fetch too, for callbacks to read. */
  readonly extraColumns?: readonly string[];
  readonly locks?: boolean;
}

/** Finds the entity that each of these objects stands for, on the primary, among the rows that the viewer may see. */
export async function findByKeys(
  entity: Target,
  objects: readonly object[],
  search: Search,
  purpose = `Checking references to ${nameOf(entity)}`,
): Promise<(Dictionary | undefined)[]> {
  const { viewer, by, withDeleted = false, extraColumns = [], locks } = search;
  try {
    const { manager, metadata } = locate(entity, search, purpose);
    const connection = { manager, signal: search.signal, onPrimary: true };
    const fetching = { connection, viewer, prefetch: false, subsetOf: () => undefined, followUps: new Map() };
    const table = mainTableOf(metadata);
    const columns = by
      ? metadata.columns.filter(({ propertyPath }) => by.includes(propertyPath))
      : metadata.primaryColumns;
    const unselected = columns.filter(({ isSelect }) => !isSelect).map(({ propertyPath }) => propertyPath);
    const compared = columns.map((column) => fieldOf(table, column));

    const keys = objects.map(
      (object) => (by ? undefined : exactKeyOf(object)) ?? storedKeyOf(object, columns),
    );
    const found = objects.map((): Dictionary | undefined => undefined);
    const find = async (chunk: readonly DistinctKey[]): Promise<void> => {
      if (chunk.length === 0) return;
      const match = matchKeys(columns, compared, keysIn(chunk));
      const query = withBaseForEntities(
        rowQuery(table, matched(select(source(table, viewer, withDeleted)), match)),
        withDeleted,
        unselected,
        locks,
      );
      const { rows, raw, names } = await fetchRows(query, { ...WHOLE, extraColumns }, fetching);
      raw.forEach((each, index) => {
        for (const place of chunk[match.positionOf(each, names) ?? -1]?.places ?? [])
          found[place] = rows[index];
      });
    };
    const { characterSets } = dialectOf(metadata);
    for (const chunk of chunksOf(distinctKeys(keys, columns), columns)) {
      await find(chunk).catch(async (error: unknown) => {
        if (!characterSets?.isMismatch(error)) throw error;
        const storable = await areStorable(keysIn(chunk), compared, characterSets, connection);
        await find(chunk.filter((_, index) => storable[index]));
      });
    }
    return found;
  } catch (error) {
    throw queryFailed(error, purpose);
  }
}

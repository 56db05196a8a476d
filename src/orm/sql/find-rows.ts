import type { ObjectLiteral } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { nameOf, type Target } from '../mapping/target';
import { ColumnValues } from './column-values';
import { connected, type Database, queryFailed, type Table, tableOf } from './database';
import { getEntityOfEachRow, joinEager } from './entity-rows';
import { KeyMatcher, withMatch } from './key-match';
import { RowVisibility } from './row-visibility';

const TARGET = 'target';

/**
 * Finds the entity that each of these objects stands for, on the primary, among the rows that `@Visible` lets through.
 * @param by The columns that the objects hold, where those are not the primary key.
 */
export async function findRows(
  entity: Target,
  by: readonly string[] | undefined,
  objects: readonly object[],
  database: Database & { readonly signal?: AbortSignal | undefined },
  visibility: RowVisibility,
): Promise<(Dictionary | undefined)[]> {
  const purpose = `Checking references to ${nameOf(entity)}`;
  const find = async ({ manager, dataSource, metadata }: Table): Promise<(Dictionary | undefined)[]> => {
    const columns = by
      ? metadata.columns.filter(({ propertyPath }) => by.includes(propertyPath))
      : metadata.primaryColumns;
    const key = new ColumnValues(dataSource, columns);
    const keys = objects.map((object) => key.ofEntity(object));
    const distinct = new Map(keys.flatMap((each) => (each ? [[key.text(each), each] as const] : [])));
    const found = new Map<string, Dictionary | undefined>();
    const condition = visibility.conditionFor({ dataSource, metadata, alias: TARGET });
    for (const chunk of key.chunks([...distinct])) {
      database.signal?.throwIfAborted();
      const match = new KeyMatcher(dataSource, key, key.sql(TARGET)).match(chunk.map(([, each]) => each));
      const query = withMatch(
        manager.createQueryBuilder<ObjectLiteral>(metadata.target, TARGET).cache(false),
        match,
      );
      if (condition) query.andWhere(condition.text, condition.parameters);
      for (const { propertyPath, isSelect } of columns)
        if (!isSelect) query.addSelect(`${TARGET}.${propertyPath}`);
      joinEager(query, TARGET, metadata);
      const { raw, rows } = await getEntityOfEachRow(
        query,
        new ColumnValues(dataSource, metadata.primaryColumns),
        [],
      );
      visibility.noteVisible(rows, metadata);
      raw.forEach((each, index) => found.set(chunk[match.positionOf(each) ?? -1]?.[0] ?? '', rows[index]));
    }
    return keys.map((each) => each && found.get(key.text(each)));
  };
  try {
    const table = tableOf(entity, database, purpose);
    const connecting = { onPrimary: true, signal: database.signal };
    return await connected(table.manager, connecting, (manager) => find({ ...table, manager }));
  } catch (error) {
    throw queryFailed(error, purpose);
  }
}

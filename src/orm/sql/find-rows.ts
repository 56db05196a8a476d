import type { Dictionary } from '../../contract/objects';
import { nameOf } from '../mapping/target';
import type { Target } from '../mapping/target';
import { ColumnValues } from './column-values';
import { queryFailed, tableOf } from './database';
import type { Database } from './database';
import { joinEager } from './join-eager';

/**
 * Finds the row that each of these objects stands for.
 * @param by The columns that the objects hold, where those are not the primary key.
 */
export async function findRows(
  entity: Target,
  by: readonly string[] | undefined,
  objects: readonly object[],
  database: Database,
): Promise<(Dictionary | undefined)[]> {
  const purpose = `Checking references to ${nameOf(entity)}`;
  try {
    const { manager, dataSource, metadata } = tableOf(entity, database, purpose);
    const columns = by
      ? metadata.columns.filter(({ propertyPath }) => by.includes(propertyPath))
      : metadata.primaryColumns;
    const key = new ColumnValues(dataSource, columns);
    const keys = objects.map((object) => key.ofEntity(object) ?? []);
    const found = new Map<string, Dictionary>();
    for (const chunk of key.chunks([...new Map(keys.map((each) => [key.text(each), each])).values()])) {
      const query = manager.createQueryBuilder<Dictionary>(metadata.target, 'target').cache(false);
      for (const { propertyPath, isSelect } of columns)
        if (!isSelect) query.addSelect(`target.${propertyPath}`);
      joinEager(query, 'target', metadata);
      for (const row of await query.where(...key.among('target', chunk)).getMany())
        found.set(key.text(key.ofEntity(row) ?? []), row);
    }
    return keys.map((each) => found.get(key.text(each)));
  } catch (error) {
    throw queryFailed(error, purpose);
  }
}

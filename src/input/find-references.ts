import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { ColumnValues } from '../orm/column-values';
import { queryFailed, tableOf } from '../orm/database';
import { joinEager } from '../orm/join-eager';
import { isVisible } from './current-rows';
import { NOT_FOUND } from './read-relation';
import type { Reading, Reference } from './reading';

type Database = Parameters<typeof tableOf>[1];

/** Puts the real rows in place of references. A row that its class's rules drop counts as missing. */
export async function findReferences(reading: Reading, database: Database): Promise<void> {
  const byClass = new Map<ClassModel, Reference[]>();
  for (const reference of reading.references) remember(byClass, reference.model, () => []).push(reference);

  for (const [model, references] of byClass) {
    const rows = await findRows(
      model,
      references.map(({ row }) => row),
      database,
    );
    references.forEach((reference, index) => {
      const row = rows[index];
      if (row && isVisible(row, reference.field, reference.owner)) reference.row = row;
      else reading.report(reference.at, NOT_FOUND);
    });
  }
}

async function findRows(
  model: ClassModel,
  keyed: readonly object[],
  database: Database,
): Promise<(Dictionary | undefined)[]> {
  const purpose = `Checking references to ${model.name}`;
  try {
    const { manager, dataSource, metadata } = tableOf(
      model.mapping?.entity ?? model.target,
      database,
      purpose,
    );
    const key = new ColumnValues(dataSource, metadata.primaryColumns);
    const keys = keyed.map((object) => key.ofEntity(object) ?? []);
    const found = new Map<string, Dictionary>();
    for (const chunk of key.chunks([...new Map(keys.map((each) => [key.text(each), each])).values()])) {
      const query = manager.createQueryBuilder<Dictionary>(metadata.target, 'target').cache(false);
      joinEager(query, 'target', metadata);
      for (const row of await query.where(...key.among('target', chunk)).getMany()) {
        found.set(key.text(key.ofEntity(row) ?? []), row);
      }
    }
    return keys.map((each) => found.get(key.text(each)));
  } catch (error) {
    throw queryFailed(error, purpose);
  }
}

import { identityOf, remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { ColumnValues } from '../orm/column-values';
import { queryFailed, tableOf } from '../orm/database';
import { joinEager } from '../orm/join-eager';
import { isVisible } from './current-rows';
import { NOT_FOUND } from './fault';
import type { Reading, Reference } from './reading';

type Database = Parameters<typeof tableOf>[1];

/** Puts the real rows in place of references. A row that its class's rules drop counts as missing. */
export async function findReferences(reading: Reading, database: Database): Promise<void> {
  const { references, answers } = reading;
  const batches = new Map<string, Reference[]>();
  for (const reference of references)
    remember(batches, `${identityOf(reference.model)} ${String(reference.by)}`, () => []).push(reference);

  const found = new Map<Reference, Dictionary | undefined>();
  for (const batch of batches.values()) {
    const rows = await findRows(batch, database);
    batch.forEach((reference, index) => {
      const row = rows[index];
      found.set(reference, row && isVisible(row, reference.field, reference.owner) ? row : undefined);
    });
  }

  let refused: Set<Reference>;
  do {
    refused = new Set();
    for (const [reference, row] of found)
      if (!row || reference.isAllowed?.(row) === false) refused.add(reference);
  } while (await answers.catchUp());

  for (const [reference, row] of found) {
    if (row && !refused.has(reference)) reference.row = row;
    else reading.report(reference.at, NOT_FOUND);
  }
}

/** The row of each reference. All are to one class, and by the same columns. */
async function findRows(
  references: readonly Reference[],
  database: Database,
): Promise<(Dictionary | undefined)[]> {
  const [{ model, by }] = references as [Reference];
  const purpose = `Checking references to ${model.name}`;
  try {
    const { manager, dataSource, metadata } = tableOf(
      model.mapping?.entity ?? model.target,
      database,
      purpose,
    );
    const columns = by
      ? metadata.columns.filter(({ propertyPath }) => by.includes(propertyPath))
      : metadata.primaryColumns;
    const key = new ColumnValues(dataSource, columns);
    const keys = references.map(({ row }) => key.ofEntity(row) ?? []);
    const found = new Map<string, Dictionary>();
    for (const chunk of key.chunks([...new Map(keys.map((each) => [key.text(each), each])).values()])) {
      const query = manager.createQueryBuilder<Dictionary>(metadata.target, 'target').cache(false);
      for (const { propertyPath, isSelect } of columns)
        if (!isSelect) query.addSelect(`target.${propertyPath}`);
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

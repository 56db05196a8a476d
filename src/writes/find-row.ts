import type { EntityMetadata } from 'typeorm';
import type { Dictionary } from '../contract/objects';
import { forbidden, invalidOption, notFound } from '../errors/serializer-error';
import { isShown } from '../input/shown-row';
import { withBaseForEntities } from '../loading/relation-query';
import { dialectOf } from '../orm/dialects/dialect-of';
import { databaseKindOf } from '../orm/mapping/database-kind';
import { dataSourceOf } from '../orm/mapping/orm-metadata';
import { conditionOf } from '../orm/query/conditions';
import { among } from '../orm/query/keys';
import { rowQuery } from '../orm/query/row-query';
import { queryFailed, send } from '../orm/query/send';
import { mainTableOf, source } from '../orm/query/source';
import { keyOf, matchesNothing, oneIf, select } from '../orm/query/sql';
import { isEmpty, whereOf } from '../orm/query/where';
import { fetchRows } from '../orm/rows/fetch-rows';
import { exactKeyFields } from '../orm/rows/row-notes';
import { WHOLE } from '../orm/rows/row-shape';
import type { StoredKey } from '../orm/rows/stored-keys';
import { baseForLocking } from '../orm/typeorm/entities';
import { withKeyValues } from './key-values';
import type { Write } from './write';

/**
 * Finds the row to update, and locks it. Its write rule is checked even for a body that changes nothing, or the answer
 * would tell whether a guess at a hidden value was right.
 */
export async function findRowToUpdate(where: unknown, write: Write): Promise<Dictionary> {
  const { model, call } = write.input;
  const metadata = write.metadataOf(model);
  const locked = await lockRow(where, metadata, write);
  const row = locked && (await readRow(locked.key, metadata, write));
  if (!row || !(await isShown(row, model, call, write.loader.verdicts))) throw notFound();
  if (!locked.mayWrite) throw forbidden();
  return row;
}

/** It joins no eager relation, so that the lock covers no other row. */
async function lockRow(
  given: unknown,
  metadata: EntityMetadata,
  { input, models, loader, writer, connection }: Write,
): Promise<{ key: StoredKey; mayWrite: boolean } | undefined> {
  const typed = withKeyValues(given, input.model, models, databaseKindOf(dataSourceOf(metadata)));
  const where = whereOf({ where: typed, label: 'where', origin: 'update' }, metadata);
  if (isEmpty(where)) throw invalidOption('update needs a "where" that names one row, such as { id }.');

  const { isTested, characterSets } = dialectOf(metadata);
  const table = mainTableOf(metadata);
  const key = exactKeyFields(table).map((value, index) => ({ name: `key${index}`, value }));
  const query = select(source(table, loader.viewer), {
    columns: [...key, { name: 'may_write', value: oneIf(writer.ruleFor(table)) }],
    where: conditionOf(where, table),
    page: isTested ? { skip: 0, take: 2 } : undefined,
    base: baseForLocking(metadata, false),
  });
  if (matchesNothing(query)) return undefined;
  const [row, another] = await send(connection, query).catch((error: unknown) => {
    throw characterSets?.isMismatch(error)
      ? notFound()
      : queryFailed(error, `Finding the ${metadata.name} to update`);
  });
  if (another)
    throw invalidOption(`The "where" of update matches more than one ${metadata.name}. Name its key.`);
  return row && { key: key.map(({ name }) => row[name]), mayWrite: Number(row.may_write) === 1 };
}

async function readRow(
  key: StoredKey,
  metadata: EntityMetadata,
  write: Write,
): Promise<Dictionary | undefined> {
  const {
    connection,
    loader: { viewer },
  } = write;
  const table = mainTableOf(metadata);
  const rows = select(source(table, viewer), { where: among(metadata.primaryColumns, keyOf(table), [key]) });
  const query = withBaseForEntities(rowQuery(table, rows), false, [], write.readsOldRows);
  const shape = { ...WHOLE, extraColumns: write.extraColumnsOf(write.input.model) };
  const fetching = { connection, viewer, prefetch: false, subsetOf: () => undefined, followUps: new Map() };
  try {
    return (await fetchRows(query, shape, fetching)).rows[0];
  } catch (error) {
    throw queryFailed(error, `Reading the ${metadata.name} to update`);
  }
}

import type { EntityMetadata } from 'typeorm';
import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { forbidden, stale } from '../errors/serializer-error';
import { type InputPass, textOfPath } from '../input/input-pass';
import { queryFailed } from '../orm/query/send';
import { mainTableOf, source } from '../orm/query/source';
import { ALWAYS, fieldOf } from '../orm/query/sql';
import { lookUp } from '../orm/rows/look-up';
import { baseForLocking } from '../orm/typeorm/entities';
import { heldIn } from '../orm/typeorm/held-values';
import type { RowChange } from '../orm/typeorm/save';
import { storedKeyIn, stored, textOfKey } from '../orm/rows/stored-keys';
import type { Write } from './write';

/** Locks the stored rows that are about to change. Each must pass its write rule, and still have the version that was sent. */
export async function checkBefore(
  changes: readonly RowChange[],
  pass: InputPass,
  write: Write,
): Promise<void> {
  const versions = new Map<unknown, InputPass['versions'][number]>(
    pass.versions.map((each) => [each.entity, each]),
  );
  for (const [metadata, rows] of byClass(changes)) {
    if (!write.writer.restricts(metadata) && !rows.some(({ entity }) => versions.has(entity))) continue;
    const found = await findWritable(rows, metadata, pass, write, true);
    const columns = metadata.versionColumn ? [metadata.versionColumn] : [];
    rows.forEach(({ entity }, index) => {
      const sent = versions.get(entity);
      if (!sent) return;
      const read = stored(
        columns.map((column) => heldIn(sent.entity, column)),
        columns,
      );
      const now = storedKeyIn(found[index] as Dictionary, ['version'], columns);
      if (textOfKey(read, columns) !== textOfKey(now, columns)) throw stale(textOfPath(sent.at));
    });
  }
}

/** Each row that was inserted or updated must pass its write rule as it is now. */
export async function checkAfter(
  changes: readonly RowChange[],
  pass: InputPass,
  write: Write,
): Promise<void> {
  for (const [metadata, rows] of byClass(changes.filter(({ kind }) => kind !== 'unlink')))
    if (write.writer.ruleFor(mainTableOf(metadata)) !== ALWAYS)
      await findWritable(rows, metadata, pass, write, false);
}

/** @throws FORBIDDEN unless the database finds all of these rows under the write rule. */
async function findWritable(
  rows: readonly RowChange[],
  metadata: EntityMetadata,
  { drafts }: InputPass,
  { writer, connection }: Write,
  locks: boolean,
): Promise<Dictionary[]> {
  const table = mainTableOf(metadata);
  const { versionColumn, primaryColumns, name } = metadata;
  const keys = rows.map(({ key }) => key);
  const found = await lookUp(source(table, writer, true), primaryColumns, keys, connection, {
    columns: locks && versionColumn ? [{ name: 'version', value: fieldOf(table, versionColumn) }] : [],
    base: locks ? baseForLocking(metadata, true) : undefined,
  }).catch((error: unknown) => {
    throw queryFailed(error, `The query for the write rule of ${name}`);
  });
  const refused = rows.find((_, index) => !found[index]);
  if (refused) throw forbidden(textOfPath(drafts?.get(refused.entity)?.at));
  return found as Dictionary[];
}

function byClass(changes: readonly RowChange[]): Map<EntityMetadata, RowChange[]> {
  const groups = new Map<EntityMetadata, RowChange[]>();
  for (const change of changes) remember(groups, change.metadata, () => []).push(change);
  return groups;
}

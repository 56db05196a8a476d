import type { EntityMetadata } from 'typeorm';
import { remember } from '../contract/memo';
import { forbidden } from '../errors/serializer-error';
import { type InputPass, textOfPath } from '../input/input-pass';
import { queryFailed } from '../orm/query/send';
import { mainTableOf, source } from '../orm/query/source';
import { ALWAYS } from '../orm/query/sql';
import { lookUp } from '../orm/rows/look-up';
import type { RowChange } from '../orm/typeorm/save';
import type { Write } from './write';

/** @throws FORBIDDEN unless the database finds all of these rows, as they are now, under their classes' write rules. */
export async function checkWriteRules(
  changes: readonly RowChange[],
  pass: InputPass,
  write: Write,
): Promise<void> {
  for (const [metadata, rows] of byClass(changes)) {
    const writable = source(mainTableOf(metadata), write.writer, true);
    if (writable.rule === ALWAYS) continue;
    const keys = rows.map(({ key }) => key);
    const found = await lookUp(writable, metadata.primaryColumns, keys, write.connection).catch(
      (error: unknown) => {
        throw queryFailed(error, `The query for the write rule of ${metadata.name}`);
      },
    );
    const refused = rows.find((_, index) => !found[index]);
    if (refused) throw forbidden(pathOfRow(refused.entity, pass));
  }
}

/** Where the body has a row. It is empty for the root, and for a row that the body leaves out. */
export function pathOfRow(entity: unknown, { drafts }: InputPass): string {
  return textOfPath(drafts?.get(entity)?.at);
}

export function byClass(changes: readonly RowChange[]): Map<EntityMetadata, RowChange[]> {
  const groups = new Map<EntityMetadata, RowChange[]>();
  for (const change of changes) remember(groups, change.metadata, () => []).push(change);
  return groups;
}

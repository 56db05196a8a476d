import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import { identityOf, remember } from '../contract/memo';
import { type Dictionary, isObject } from '../contract/objects';
import { stale } from '../errors/serializer-error';
import { type InputPass, textOfPath } from '../input/input-pass';
import { findByKeys } from '../loading/find-by-keys';
import { type OrmColumn, referencedBy } from '../orm/mapping/orm-metadata';
import type { Target } from '../orm/mapping/target';
import { queryFailed } from '../orm/query/send';
import { anyRowOf, mainTableOf } from '../orm/query/source';
import { SEES_ALL } from '../orm/query/viewer';
import { lookUp } from '../orm/rows/look-up';
import type { StoredKey } from '../orm/rows/stored-keys';
import { baseForLocking } from '../orm/typeorm/entities';
import { heldIn, keyIn } from '../orm/typeorm/held-values';
import type { RowChange } from '../orm/typeorm/save';
import type { Snapshots } from '../orm/typeorm/snapshots';
import type { Write } from './write';
import { byClass, pathOfRow } from './write-rule';

/**
 * Locks the related rows that are about to change. They were read without a lock, since most are only looked at.
 * @throws STALE if one has meanwhile gone, moved to another parent, or changed in what the body's change builds on.
 */
export async function lockRelatedRows(
  changes: readonly RowChange[],
  snapshots: Snapshots,
  pass: InputPass,
  write: Write,
): Promise<void> {
  for (const [metadata, rows] of byClass(changes)) {
    const moved = await lockInPlace(rows, metadata, snapshots, write).catch((error: unknown) => {
      throw queryFailed(error, `Locking ${metadata.name}`);
    });
    if (moved) throw stale(pathOfRow(moved.entity, pass));
    await compareAgain(rows, metadata, snapshots, pass, write);
  }
}

/** Looks each row up by its key and by its parent's, and gives one that is not found. */
async function lockInPlace(
  rows: readonly RowChange[],
  metadata: EntityMetadata,
  snapshots: Snapshots,
  { connection }: Write,
): Promise<RowChange | undefined> {
  const byLink = new Map<number, { link: readonly OrmColumn[]; rows: RowChange[]; keys: StoredKey[] }>();
  for (const row of rows) {
    const child = row.entity && snapshots.childLike(row.entity, metadata);
    const columns = child?.link.filter(({ isPrimary }) => !isPrimary) ?? [];
    const ofParent = child && keyIn(child.parent, columns.map(referencedBy));
    const link = ofParent ? columns : [];
    const group = remember(byLink, child && ofParent ? identityOf(child.link) : 0, () => ({
      link,
      rows: [],
      keys: [],
    }));
    group.rows.push(row);
    group.keys.push([...(row.key ?? []), ...(ofParent ?? [])]);
  }
  for (const { link, rows, keys } of byLink.values()) {
    const clauses = { columns: [], base: baseForLocking(metadata, true) };
    const columns = [...metadata.primaryColumns, ...link];
    const found = await lookUp(anyRowOf(mainTableOf(metadata)), columns, keys, connection, clauses);
    if (found.includes(undefined)) return rows[found.indexOf(undefined)];
  }
  return undefined;
}

/** A version that was sent must still hold. So must JSON that is written, since a body may change only a part of it. */
async function compareAgain(
  rows: readonly RowChange[],
  metadata: EntityMetadata,
  snapshots: Snapshots,
  pass: InputPass,
  { search, readsOldRows }: Write,
): Promise<void> {
  const versions = new Map(pass.versions.map(({ entity, at }) => [entity, at]));
  const columnsOf = (entity: Dictionary): OrmColumn[] =>
    metadata.columns.filter((column) =>
      column.isVersion
        ? versions.has(entity)
        : /json/.test(String(column.type)) &&
          isObject(snapshots.valueOf(entity, column)) &&
          !snapshots.isUntouched(entity, column),
    );
  const entities = rows.flatMap(({ entity }) => (entity && columnsOf(entity).length > 0 ? [entity] : []));
  if (entities.length === 0) return;

  const unselected = entities.flatMap(columnsOf).filter(({ isSelect }) => !isSelect);
  const extraColumns = [...new Set(unselected.map(({ propertyPath }) => propertyPath))];
  const again = { ...search, viewer: SEES_ALL, withDeleted: true, extraColumns, locks: readsOldRows };
  const found = await findByKeys(metadata.target as Target, entities, again);
  entities.forEach((entity, index) => {
    const changed = columnsOf(entity).find(
      (column) => !isDeepStrictEqual(heldIn(found[index] ?? {}, column), snapshots.valueOf(entity, column)),
    );
    if (changed) throw stale(changed.isVersion ? textOfPath(versions.get(entity)) : pathOfRow(entity, pass));
  });
}

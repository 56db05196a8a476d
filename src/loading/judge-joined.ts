import type { EntityMetadata } from 'typeorm';
import { remember } from '../contract/memo';
import { type Dictionary, isObject, valueAt } from '../contract/objects';
import { lazyKeysOf } from '../orm/mapping/lazy-relation';
import { dataSourceOf, type OrmRelation } from '../orm/mapping/orm-metadata';
import type { Viewer } from '../orm/query/viewer';
import type { Fetching } from '../orm/rows/fetch-rows';
import { judgeRows } from '../orm/rows/judge-rows';
import { isPartialRow } from '../orm/rows/partial-row';
import { isHiddenRow } from '../orm/rows/visible-marks';

/** A relation of an entity that TypeORM has just built, and that holds rows of a class with `@Visible`. */
interface Holder {
  readonly entity: Dictionary;
  readonly relation: OrmRelation;
}

/**
 * Applies `@Visible` to the rows that TypeORM joined to some entities, such as those of eager relations. A hidden row
 * is taken out of a list. In a to-one relation it stays, and is dropped when it is written.
 */
export async function judgeJoinedRows(
  entities: readonly Dictionary[],
  entity: EntityMetadata,
  { viewer, connection }: Fetching,
): Promise<void> {
  // The library's own joins say of each row whether it is visible.
  if (entities.length === 0 || isPartialRow(entities[0] as Dictionary)) return;
  if (!dataSourceOf(entity).entityMetadatas.some((each) => viewer.restricts(each))) return;
  for (const [metadata, holders] of holdersBelow(entities, entity, viewer)) {
    await judgeRows(holders.flatMap(rowsOf), metadata, viewer, connection, true);
    for (const holder of holders) {
      const held = heldBy(holder);
      if (!Array.isArray(held)) continue;
      const kept = held.filter((row) => !isHiddenRow(row, viewer));
      held.length = kept.length;
      Object.assign(held, kept);
    }
  }
}

function holdersBelow(
  entities: readonly Dictionary[],
  metadata: EntityMetadata,
  viewer: Viewer,
): Map<EntityMetadata, Holder[]> {
  const holders = new Map<EntityMetadata, Holder[]>();
  const seen = new Set<object>(entities);
  const visit = (entity: Dictionary, { relations }: EntityMetadata): void => {
    for (const relation of relations) {
      const target = relation.inverseEntityMetadata;
      const rows = rowsOf({ entity, relation });
      if (rows.length > 0 && viewer.restricts(target))
        remember(holders, target, () => []).push({ entity, relation });
      for (const row of rows) if (!seen.has(row) && seen.add(row)) visit(row, target);
    }
  };
  for (const entity of entities) visit(entity, metadata);
  return holders;
}

function rowsOf(holder: Holder): Dictionary[] {
  return [heldBy(holder)].flat().filter(isObject);
}

/** It reads no getter, so that it loads no lazy relation. */
function heldBy({ entity, relation }: Holder): unknown {
  const { embeddedMetadata, isLazy, propertyName } = relation;
  const owner = valueAt(entity, embeddedMetadata?.parentPropertyNames ?? []);
  if (!isObject(owner)) return undefined;
  return Object.getOwnPropertyDescriptor(owner, isLazy ? lazyKeysOf(propertyName).value : propertyName)
    ?.value;
}

import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { remember } from '../../contract/memo';
import { type Dictionary, isObject, valueAt } from '../../contract/objects';
import { lazyKeysOf } from '../mapping/lazy-relation';
import { isHiddenRow, noteVerdict } from '../rows/verdicts';
import { ColumnValues } from './column-values';
import type { Table } from './database';
import { KeyMatcher, type StoredKey, withMatch } from './key-match';
import { RowVisibility } from './row-visibility';
import type { OrmRelation } from './tables';

const JUDGED = 'judged';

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
  table: Table,
  visibility: RowVisibility,
  signal: AbortSignal | undefined,
): Promise<void> {
  for (const [metadata, holders] of holdersBelow(entities, table.metadata, visibility)) {
    await judge(holders.flatMap(rowsOf), { ...table, metadata }, visibility, signal);
    for (const holder of holders) {
      const held = heldBy(holder);
      if (!Array.isArray(held)) continue;
      const kept = held.filter((row) => !isHiddenRow(row, visibility));
      held.length = kept.length;
      Object.assign(held, kept);
    }
  }
}

function holdersBelow(
  entities: readonly Dictionary[],
  metadata: EntityMetadata,
  visibility: RowVisibility,
): Map<EntityMetadata, Holder[]> {
  const holders = new Map<EntityMetadata, Holder[]>();
  const seen = new Set<object>(entities);
  const visit = (entity: Dictionary, { relations }: EntityMetadata): void => {
    for (const relation of relations) {
      const target = relation.inverseEntityMetadata;
      const rows = rowsOf({ entity, relation });
      if (rows.length > 0 && visibility.restricts(target))
        remember(holders, target, () => []).push({ entity, relation });
      for (const row of rows) if (!seen.has(row) && seen.add(row)) visit(row, target);
    }
  };
  for (const entity of entities) visit(entity, metadata);
  return holders;
}

/** Asks the database which of the rows match. One whose key was not selected is left to the rule's `if`. */
async function judge(
  rows: readonly Dictionary[],
  table: Table,
  visibility: RowVisibility,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { manager, dataSource, metadata } = table;
  const condition = visibility.conditionFor({ ...table, alias: JUDGED });
  if (!condition) return visibility.noteVisible(rows, metadata);

  const key = new ColumnValues(dataSource, metadata.primaryColumns);
  const byKey = new Map<string, { stored: StoredKey; rows: Dictionary[] }>();
  for (const row of rows) {
    const stored = key.ofEntity(row);
    if (stored) remember(byKey, key.text(stored), () => ({ stored, rows: [] })).rows.push(row);
  }
  for (const chunk of key.chunks([...byKey.values()])) {
    signal?.throwIfAborted();
    const match = new KeyMatcher(dataSource, key, key.sql(JUDGED)).match(chunk.map(({ stored }) => stored));
    const query = manager.createQueryBuilder<ObjectLiteral>(metadata.target, JUDGED).cache(false).select([]);
    const raw = await withMatch(query.withDeleted(), match)
      .andWhere(condition.text, condition.parameters)
      .getRawMany<Dictionary>();
    const visible = new Set(raw.map(match.positionOf));
    chunk.forEach((each, position) =>
      each.rows.forEach((row) => noteVerdict(row, visibility, visible.has(position))),
    );
  }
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

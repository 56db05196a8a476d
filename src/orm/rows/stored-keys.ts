import type { EntityMetadata } from 'typeorm';
import { type Dictionary, valueAt } from '../../contract/objects';
import { textOfId } from '../mapping/id-text';
import { dataSourceOf, type OrmColumn } from '../mapping/orm-metadata';

/** The values of one key as the database stores them, in the order of its columns. */
export type StoredKey = readonly unknown[];

const exactKeys = new WeakMap<object, StoredKey>();

/**
 * Keeps the primary key of a fetched row as the database gave it. The row's own properties may have lost some of it: a
 * `Date` its microseconds or its day, and a number its last digits.
 */
export function keepExactKey(row: object, key: StoredKey | undefined): void {
  if (key) exactKeys.set(row, key);
}

export function exactKeyOf(row: object): StoredKey | undefined {
  return exactKeys.get(row);
}

/** What an entity holds in these columns, or `undefined` if one of them is missing. No relation is read. */
export function storedKeyOf(entity: object, columns: readonly OrmColumn[]): StoredKey | undefined {
  const values = columns.map(({ propertyPath }) => valueAt(entity, propertyPath.split('.')));
  return values.some((value) => value === undefined || value === null) ? undefined : stored(values, columns);
}

/**
 * The primary key of an entity.
 * @param row The row that the library fetched, where `entity` only stands in for that.
 */
export function primaryKeyOf(
  entity: object,
  { primaryColumns }: EntityMetadata,
  row = entity,
): StoredKey | undefined {
  return exactKeys.get(row) ?? storedKeyOf(entity, primaryColumns);
}

/** What `storedKeyOf` gives for the entity that TypeORM would make of a raw row, which has the columns under these names. */
export function storedKeyIn(
  raw: Dictionary,
  names: readonly string[],
  columns: readonly OrmColumn[],
): StoredKey {
  const values = columns.map((column, index): unknown =>
    dataSourceOf(column.entityMetadata).driver.prepareHydratedValue(raw[names[index] as string], column),
  );
  return stored(values, columns);
}

/** Equal for the keys that any database takes for equal. */
export function textOfKey(key: StoredKey, columns: readonly OrmColumn[]): string {
  return textOfId(key.map((value, index) => comparable(value, columns[index]?.type)));
}

/** Values of these columns as an entity holds them, turned into what the database stores. */
export function stored(values: readonly unknown[], columns: readonly OrmColumn[]): StoredKey {
  return columns.map((column, index): unknown =>
    dataSourceOf(column.entityMetadata).driver.preparePersistentValue(values[index], column),
  );
}

function comparable(value: unknown, type: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (type === 'char' || type === 'character') return value.trimEnd();
  return type === 'uuid' || type === 'uniqueidentifier' ? value.toLowerCase() : value;
}

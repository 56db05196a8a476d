import { types } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import { rememberEach } from '../../contract/memo';
import { defineKey, type Dictionary, isList, isObject, valueAt } from '../../contract/objects';
import { textOfId } from '../mapping/id-text';
import { assignLazy, internalKeysOf, lazyKeysOf } from '../mapping/lazy-relation';
import type { OrmColumn, OrmRelation } from '../mapping/orm-metadata';
import { stored, type StoredKey } from '../rows/stored-keys';

// Reads and sets what an entity holds in a column or a relation, in the places where TypeORM's `save` looks.

export type Mapped = OrmColumn | OrmRelation;

/** The columns that have a property of their own, and the relations. */
export const mappedOf = rememberEach(({ columns, relations }: EntityMetadata): Mapped[] => [
  ...columns.filter(({ isVirtual }) => !isVirtual),
  ...relations,
]);

/** Where a relation has the same path as its foreign key, it is the relation. */
export function mappedAt(metadata: EntityMetadata, path: string): Mapped | undefined {
  return mappedOf(metadata).findLast(({ propertyPath }) => propertyPath === path);
}

/** What the database has, or is to have, in these columns of a row. It is `undefined` if one of them is empty. */
export function keyIn(row: object, columns: readonly OrmColumn[]): StoredKey | undefined {
  const values = columns.map((column): unknown => column.getEntityValue(row));
  return values.some((value) => value === undefined || value === null) ? undefined : stored(values, columns);
}

/** Equal for two objects with the same primary key. */
export function textOfKeyIn(row: object, { primaryColumns }: EntityMetadata): string {
  return textOfId(keyIn(row, primaryColumns) ?? []);
}

/** The same among the rows of all tables. */
export function nameOfRow(row: object, metadata: EntityMetadata): string {
  return `${metadata.tablePath} ${textOfKeyIn(row, metadata)}`;
}

export function isRelation(mapped: Mapped): mapped is OrmRelation {
  return 'relationType' in mapped;
}

/** The entity itself, or the embedded in it, that has this property. */
export function holderOf(row: object, { embeddedMetadata }: Mapped): Dictionary | undefined {
  const holder = embeddedMetadata ? valueAt(row, embeddedMetadata.parentPropertyNames) : row;
  return isObject(holder) ? holder : undefined;
}

/** The property that has the value. For a lazy relation that is not its own, which would send a query. */
export function keyOfValue(mapped: Mapped): string {
  return isRelation(mapped) && mapped.isLazy ? lazyKeysOf(mapped.propertyName).value : mapped.propertyName;
}

export function heldIn(row: object, mapped: Mapped): unknown {
  return holderOf(row, mapped)?.[keyOfValue(mapped)];
}

export function rowsIn(row: object, relation: OrmRelation): Dictionary[] {
  const held = heldIn(row, relation);
  return isList(held) ? held.filter(isObject) : isObject(held) ? [held] : [];
}

/** Sets a value, and makes the embeddeds on the way to it. */
export function hold(row: Dictionary, mapped: Mapped, value: unknown): void {
  let holder = row;
  for (const embedded of mapped.embeddedMetadata?.embeddedMetadataTree ?? [])
    holder = (holder[embedded.propertyName] ??= embedded.create()) as Dictionary;
  if (isRelation(mapped) && mapped.isLazy) assignLazy(holder, lazyKeysOf(mapped.propertyName), value);
  else holder[mapped.propertyName] = value;
}

/** Makes a relation one that is not loaded, which `save` passes over. */
export function unload(row: object, relation: OrmRelation): void {
  const { propertyName, isLazy } = relation;
  for (const key of isLazy ? internalKeysOf(propertyName) : [propertyName])
    Reflect.deleteProperty(holderOf(row, relation) ?? {}, key);
}

/** An object of the same class with the same properties. No constructor or setter runs. */
export function shallowCopyOf(
  object: Dictionary,
  copyValue = (value: unknown): unknown => value,
): Dictionary {
  const copy = Object.create(Object.getPrototypeOf(object) as object | null) as Dictionary;
  for (const key of Object.keys(object)) defineKey(copy, key, copyValue(object[key]));
  return copy;
}

/** A copy of a column's value that no change in place can reach, as far as the value shows what is in it. */
export function deepCopyOf(value: unknown, above: readonly object[] = []): unknown {
  if (!isObject(value) || above.includes(value)) return value;
  const inner = (each: unknown): unknown => (isObject(each) ? deepCopyOf(each, [...above, value]) : each);
  if (isList(value)) return value.map(inner);
  if (types.isDate(value)) return new Date(value);
  if (types.isUint8Array(value)) return Uint8Array.prototype.slice.call(value);
  if (types.isSet(value)) return new Set(Array.from(value, inner));
  if (types.isMap(value)) return new Map(Array.from(value, ([key, each]) => [key, inner(each)]));
  return Object.prototype.toString.call(value) === '[object Object]' ? shallowCopyOf(value, inner) : value;
}

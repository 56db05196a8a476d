import { defineKey } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';

/**
 * The names of the properties in which TypeORM keeps a lazy relation, such as `__author__`. The relation's own
 * property is an accessor, and reading it sends a query.
 */
export interface LazyKeys {
  readonly property: string;
  readonly value: string;
  readonly promise: string;
  readonly flag: string;
}

const rowsInPromises = new WeakMap<object, object>();

export function lazyKeysOf(property: string): LazyKeys {
  return {
    property,
    value: `__${property}__`,
    promise: `__promise_${property}__`,
    flag: `__has_${property}__`,
  };
}

export function internalKeysOf(property: string): string[] {
  const { value, promise, flag } = lazyKeysOf(property);
  return [value, promise, flag];
}

/** A lazy relation's value, the promise of a load in flight, or `undefined`. It never runs the accessor. */
export function peekLazy(entity: Dictionary, keys: LazyKeys): unknown {
  // A class field, or a value assigned before `initialize()`, hides the accessor.
  const isField = Object.prototype.propertyIsEnumerable.call(entity, keys.property);
  const assigned: unknown = isField
    ? Object.getOwnPropertyDescriptor(entity, keys.property)?.value
    : undefined;
  if (assigned !== undefined) return assigned;
  const loaded = entity[keys.value];
  if (loaded !== undefined) return loaded;
  const promise = entity[keys.promise] as object | undefined;
  return promise && (rowsInPromises.get(promise) ?? promise);
}

/**
 * Moves a lazy relation's row into a promise, where its accessor and `peekLazy` find it but `save` does not. `save`
 * then goes by the foreign key column, which avoids a fault of older TypeORM versions that stores NULL there.
 */
export function hideFromSave(entity: Dictionary, keys: LazyKeys, row: object): void {
  if (entity[keys.value] !== row) return;
  const promise = Promise.resolve(row);
  rowsInPromises.set(promise, row);
  Reflect.deleteProperty(entity, keys.value);
  Reflect.deleteProperty(entity, keys.flag);
  entity[keys.promise] = promise;
}

/** Sets a lazy relation as its accessor would, also where a class field hides the accessor or none exists yet. */
export function assignLazy(entity: Dictionary, keys: LazyKeys, value: unknown): void {
  if (Object.prototype.propertyIsEnumerable.call(entity, keys.property))
    Reflect.deleteProperty(entity, keys.property);
  Reflect.deleteProperty(entity, keys.promise);
  entity[keys.value] = value;
  entity[keys.flag] = value !== undefined;
  if (keys.property in entity) return;
  Object.defineProperty(entity, keys.property, {
    configurable: true,
    get: () => Promise.resolve(entity[keys.promise] ?? entity[keys.value]),
    set: (assigned: unknown) => defineKey(entity, keys.property, assigned),
  });
}

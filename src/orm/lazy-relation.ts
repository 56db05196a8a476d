import type { Dictionary } from '../contract/objects';

/** Where TypeORM keeps a lazy relation on an entity. The property itself is an accessor that queries. */
export interface LazyKeys {
  readonly property: string;
  readonly value: string;
  readonly promise: string;
  readonly flag: string;
}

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
  return loaded !== undefined ? loaded : entity[keys.promise];
}

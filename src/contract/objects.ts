import { types } from 'node:util';

export type Dictionary<T = unknown> = Record<string, T>;

export function isObject(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null;
}

/** `Array.isArray`, without the `any` that it brings. */
export const isList = Array.isArray as (value: unknown) => value is readonly unknown[];

/** Whether a literal or `JSON.parse` made the value, in this realm or another. */
export function isPlainObject(value: unknown): value is Dictionary {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof value.then === 'function';
}

/** Whether the value is an object that stands for one scalar: a date or bytes. */
export function isScalarObject(value: unknown): value is Date | Uint8Array {
  return types.isDate(value) || types.isUint8Array(value);
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return isObject(value) && typeof (value as Partial<Iterable<unknown>>)[Symbol.iterator] === 'function';
}

/** Adds a key as data, whatever setters the prototype has. */
export function defineKey(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Assigns a key of a plain object. `__proto__` stays data. */
export function setKey<T>(object: Dictionary<T>, key: string, value: T): void {
  if (key === '__proto__') defineKey(object, key, value);
  else object[key] = value;
}

export function valueAt(object: unknown, path: readonly string[]): unknown {
  let value = object;
  for (const name of path) value = isObject(value) ? value[name] : undefined;
  return value;
}

/** Sets a nested key, and makes the plain objects on the way to it. */
export function setValueAt(object: Dictionary, path: readonly string[], value: unknown): void {
  const [name, ...rest] = path as [string, ...string[]];
  if (rest.length === 0) return defineKey(object, name, value);
  if (!Object.hasOwn(object, name)) defineKey(object, name, {});
  setValueAt(object[name] as Dictionary, rest, value);
}

/** The descriptor that `prototype[name]` would use. What every object inherits does not count. */
export function findDescriptor(prototype: object | null, name: string): PropertyDescriptor | undefined {
  for (let holder = prototype; holder !== null;) {
    const parent = Object.getPrototypeOf(holder) as object | null;
    const descriptor = parent === null ? undefined : Object.getOwnPropertyDescriptor(holder, name);
    if (descriptor) return descriptor;
    holder = parent;
  }
  return undefined;
}

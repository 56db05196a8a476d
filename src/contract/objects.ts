import { types } from 'node:util';
import type { Class } from './types';

export type Dictionary<T = unknown> = Record<string, T>;

export function isObject(value: unknown): value is Dictionary {
  return typeof value === 'object' && value !== null;
}

/** `Array.isArray`, without the `any` that it brings. */
export const isList = Array.isArray as (value: unknown) => value is readonly unknown[];

/** Whether a literal or `JSON.parse` made the value, even in another `vm` context, as under Jest. */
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

/** Cuts a list into lists of at most this size. */
export function inChunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) =>
    items.slice(index * size, (index + 1) * size),
  );
}

/** Adds an ordinary property. Unlike an assignment, it never runs a setter of the prototype. */
export function defineKey(object: object, key: string, value: unknown): void {
  Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

/**
 * Assigns a key of a plain object. The key `__proto__` becomes an ordinary one, and does not change the prototype.
 */
export function setKey<T>(object: Dictionary<T>, key: string, value: T): void {
  if (key === '__proto__') defineKey(object, key, value);
  else object[key] = value;
}

/** The value of an own property. It runs no getter, since that may be a hidden member's. */
export function ownValueOf(object: object, key: string): unknown {
  return Object.getOwnPropertyDescriptor(object, key)?.value;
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

/** An object with these values at these dotted paths. */
export function objectOf(paths: readonly string[], values: readonly unknown[]): Dictionary {
  const object: Dictionary = {};
  paths.forEach((path, index) => setValueAt(object, path.split('.'), values[index]));
  return object;
}

/** Finds a property's descriptor along a prototype chain. `Object.prototype`, at its end, is not searched. */
export function findDescriptor(prototype: object | null, name: string): PropertyDescriptor | undefined {
  for (let current = prototype; current !== null;) {
    const parent = Object.getPrototypeOf(current) as object | null;
    const descriptor = parent === null ? undefined : Object.getOwnPropertyDescriptor(current, name);
    if (descriptor) return descriptor;
    current = parent;
  }
  return undefined;
}

/** Whether JavaScript puts this key before all others in an object, as it does with `'2'`. */
export function isIndexKey(key: string): boolean {
  return /^\d+$/.test(key);
}

/** Tells `Car` from `() => Car`, which a compiler may have turned into a `function`. */
export function isClass(value: unknown): value is Class {
  return (
    typeof value === 'function' && Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false
  );
}

/**
 * Whether a value can be a body. Validation pipes give class instances, so those count, but a `Date` or a `Map`
 * does not.
 */
export function isRecord(value: unknown): value is Dictionary {
  return isPlainObject(value) || Object.prototype.toString.call(value) === '[object Object]';
}

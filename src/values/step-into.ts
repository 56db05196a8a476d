import { types } from 'node:util';
import { findDescriptor } from '../contract/objects';
import type { Dictionary } from '../contract/objects';

/** The method that a step such as `fullName()` calls. */
export function methodOfStep(step: string): string | undefined {
  return step.endsWith('()') ? step.slice(0, -2) : undefined;
}

/** The methods to try, in order, if a property is missing: `getAdmin`, `isAdmin` and `hasAdmin` for `admin`. */
export function gettersOfStep(step: string): string[] {
  return ['get', 'is', 'has'].map((verb) => `${verb}${step.charAt(0).toUpperCase()}${step.slice(1)}`);
}

/**
 * Reads one step of a `from` path from a value that has no rules, such as a plain object or a `Map`. Gives
 * `undefined` if there is no such key, property or method.
 */
export function stepInto(value: unknown, step: string): unknown {
  if (types.isMap(value)) {
    const key = [step, Number(step)].find((each) => value.has(each));
    if (key !== undefined) return value.get(key);
  }
  const object = Object(value) as Dictionary;
  const method = methodOfStep(step);
  const found = method === undefined ? read(object, step) : undefined;
  if (found !== undefined && typeof found !== 'function') return found;

  for (const name of method === undefined ? gettersOfStep(step) : [method]) {
    const callable = read(object, name);
    if (typeof callable === 'function') return callable.call(value) as unknown;
  }
  return undefined;
}

/** Reads a property, but not one that every object inherits, such as `__proto__` or `constructor`. */
function read(object: Dictionary, name: string): unknown {
  const inherited =
    name !== 'constructor' && findDescriptor(Object.getPrototypeOf(object) as object | null, name);
  return Object.hasOwn(object, name) || inherited ? object[name] : undefined;
}

import { defineKey } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { classPrototypeOf } from '../orm/rows/partial-row';
import type { ClassModel } from './model';

const originals = new WeakMap<object, object>();

/**
 * Makes a stand-in for a plain copy such as `{ ...user }`: a new object with the copy's data and the prototype of
 * the model's class, so that getters and methods work on it. The copy is not changed.
 */
export function standInFor(copy: Dictionary, model: ClassModel): Dictionary {
  const prototype = model.class?.prototype as object | undefined;
  const isInstance = Object.getPrototypeOf(copy) === prototype || classPrototypeOf(copy) === prototype;
  return prototype === undefined || isInstance ? copy : adopt(copy, prototype);
}

function adopt(copy: Dictionary, prototype: object): Dictionary {
  const adopted = Object.create(prototype) as Dictionary;
  for (const key of Object.keys(copy)) {
    const descriptor = Object.getOwnPropertyDescriptor(copy, key);
    // A getter stays unread until its member is shown.
    if (descriptor?.get) Object.defineProperty(adopted, key, { get: () => copy[key], enumerable: true });
    else defineKey(adopted, key, descriptor?.value);
  }
  originals.set(adopted, copy);
  return adopted;
}

/** The object that `standInFor` made this stand-in for, or else the object itself. */
export function originalOf(object: object): object {
  return originals.get(object) ?? object;
}

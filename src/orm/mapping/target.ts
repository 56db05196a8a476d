import type { EntitySchema } from 'typeorm';
import { isObject } from '../../contract/objects';
import type { Class } from '../../contract/types';

/** A class, or the name of an `EntitySchema` that has none. */
export type Target = Class | string;

/** A class and its ancestors, base class first. */
export function lineageOf(target: Target): Target[] {
  if (typeof target === 'string') return [target];
  const lineage = new Set<Target>([target]);
  for (
    let prototype: unknown = target.prototype;
    isObject(prototype);
    prototype = Object.getPrototypeOf(prototype)
  ) {
    const isBase = Object.getPrototypeOf(prototype) === null;
    if (!isBase && Object.hasOwn(prototype, 'constructor') && typeof prototype.constructor === 'function') {
      lineage.add(prototype.constructor as Class);
    }
  }
  return [...lineage].reverse();
}

export function nameOf(target: Target): string {
  return typeof target === 'string' ? target : target.name || 'an anonymous class';
}

export function isEntitySchema(value: unknown): value is EntitySchema {
  return isObject(value) && value['@instanceof'] === Symbol.for('EntitySchema');
}

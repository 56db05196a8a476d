import { defineKey, type Dictionary, isObject, valueAt } from '../../contract/objects';
import { SerializerError } from '../../errors/serializer-error';
import { nameOf, type Target } from '../mapping/target';
import { copySelected } from './selected-values';
import { exactKeyOf, keepExactKey } from './stored-keys';
import { copyMark } from './visible-marks';

// A partial row stands in for an entity. It has the entity's methods and the columns that the call needs, and
// making it runs no constructor.

/** On the prototype of partial rows: the prototype of their entity. */
const ENTITY_PROTOTYPE = Symbol('entity prototype');

/**
 * The prototype for the partial rows of a class.
 * @param missing The properties that an entity would have and these rows lack. Reading one is an error.
 */
export function partialPrototypeOf(
  target: Target,
  missing: readonly { name: string; isRelation: boolean }[],
): object {
  const base = typeof target === 'string' ? Object.prototype : (target.prototype as object);
  // The rows of an `EntitySchema` must still pass for plain objects, whose prototype has no prototype.
  const prototype = (
    typeof target === 'string' ? Object.create(null, plainMethods()) : Object.create(base)
  ) as object;
  Object.defineProperty(prototype, ENTITY_PROTOTYPE, { value: base });
  for (const { name, isRelation } of missing) {
    Object.defineProperty(prototype, name, {
      get: () => {
        throw notDeclared(`${nameOf(target)}.${name}`, isRelation);
      },
      set(this: object, value: unknown) {
        defineKey(this, name, value);
      },
    });
  }
  return prototype;
}

export function isPartialRow(object: object): boolean {
  return ENTITY_PROTOTYPE in object;
}

/** An object's prototype. For a partial row it is that of its entity. */
export function classPrototypeOf(object: object): unknown {
  return (object as { [ENTITY_PROTOTYPE]?: object })[ENTITY_PROTOTYPE] ?? Object.getPrototypeOf(object);
}

const fetchedForReads = new WeakSet<object>();

/** Keeps a `select: false` column that was fetched for a callback out of the result, and out of `{ ...row }`. */
export function keepForReadsOnly(row: object, path: string): void {
  const names = path.split('.');
  const owner = valueAt(row, names.slice(0, -1));
  if (!isObject(owner)) return;
  fetchedForReads.add(owner);
  const name = names.at(-1) as string;
  if (Object.hasOwn(owner, name)) Object.defineProperty(owner, name, { enumerable: false });
}

/** Whether the `select: false` columns of this entity or embedded were fetched only for a callback. */
export function wasFetchedForReads(object: object): boolean {
  return fetchedForReads.has(object);
}

/** A shallow copy of a row or an entity. */
export function cloneOfRow(row: Dictionary): Dictionary {
  const clone = Object.create(
    Object.getPrototypeOf(row) as object | null,
    Object.getOwnPropertyDescriptors(row),
  ) as Dictionary;
  if (fetchedForReads.has(row)) fetchedForReads.add(clone);
  copyMark(row, clone);
  copySelected(row, clone);
  keepExactKey(clone, exactKeyOf(row));
  return clone;
}

function plainMethods(): PropertyDescriptorMap {
  const methods = Object.entries(Object.getOwnPropertyDescriptors(Object.prototype));
  return Object.fromEntries(methods.filter(([name]) => name !== '__proto__'));
}

function notDeclared(member: string, isRelation: boolean): SerializerError {
  return isRelation
    ? new SerializerError(
        'UNLOADED_RELATION',
        `A callback with @Reads read ${member}, which was not loaded. Name it in @Needs.`,
      )
    : new SerializerError(
        'UNLOADED_COLUMN',
        `A callback read ${member}, which was not selected. Add it to the callback's @Reads or reads.`,
      );
}

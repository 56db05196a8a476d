import { remember } from '../contract/memo';
import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { peekLazy } from '../orm/lazy-relation';
import type { World } from '../plan/inputs';
import { ownerOf } from './related';
import type { Place } from './walk-types';

const copiesByPlace = new WeakMap<Place, Map<object, ClassModel>>();

/** The class of a plain object that a callback took out of a relation of the object being written. */
export function modelOfHeldCopy(value: Dictionary, parent: Place): ClassModel | undefined {
  const owner = ownerOf(parent);
  if (!owner?.plan.model.mapping?.relations.length || !isPlainObject(value)) return undefined;
  const { world } = parent.run.call.planner;
  const declared = remember(copiesByPlace, owner, () => copiesIn(owner.object, owner.plan.model, world)).get(
    value,
  );
  return declared && world.resolver.copyModel(value, declared);
}

/** The plain objects in an object's relations, and in theirs. */
function copiesIn(root: Dictionary, rootModel: ClassModel, { models }: World): Map<object, ClassModel> {
  // A map's iterator also visits what is added on the way.
  const found = new Map<object, ClassModel>([[root, rootModel]]);
  for (const [object, model] of found) {
    for (const { name, mapped, lazy } of model.properties) {
      if (!mapped) continue;
      const held: unknown = lazy
        ? peekLazy(object as Dictionary, lazy)
        : Object.getOwnPropertyDescriptor(object, name)?.value;
      if (!isObject(held)) continue;
      for (const item of isList(held) ? held : [held]) {
        if (isPlainObject(item) && !found.has(item)) found.set(item, models.of(mapped.target));
      }
    }
  }
  return found;
}

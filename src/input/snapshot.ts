import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { InputPass } from './input-pass';

/**
 * Notes the state of the objects that a commit will change, and gives the function that restores it. It reaches
 * their own properties, their accessor columns, and the embeddeds, lists and plain objects inside, which a
 * setter may change in place.
 */
export function snapshot({ changes, hooks }: InputPass): () => void {
  const existing = [...changes, ...hooks].filter(({ draft }) => !draft.isNew);
  const accessors = existing.flatMap(({ draft: { object }, field }) => {
    const { source, rules, name = '' } = field?.member ?? {};
    return source?.kind === 'getter' && !rules?.setter ? [{ object, name, value: object[name] }] : [];
  });

  const objects = new Set<object>(existing.map(({ draft }) => draft.object));
  for (const { object, plan } of existing.map(({ draft }) => draft)) {
    for (const { name } of plan.model.mapping?.embeddeds ?? [])
      if (isObject(object[name])) objects.add(object[name]);
  }
  const saved = new Map<object, PropertyDescriptorMap>();
  // A set's iterator also visits what is added on the way.
  for (const object of objects) {
    const descriptors = Object.getOwnPropertyDescriptors(object as Dictionary);
    saved.set(object, descriptors);
    for (const { value } of Object.values(descriptors))
      if (isList(value) || isPlainObject(value)) objects.add(value);
  }

  return () => {
    for (const { object, name, value } of accessors) if (object[name] !== value) object[name] = value;
    for (const [object, descriptors] of saved) {
      for (const key of Reflect.ownKeys(object))
        if (!Object.hasOwn(descriptors, key)) Reflect.deleteProperty(object, key);
      Object.defineProperties(object, descriptors);
    }
  };
}

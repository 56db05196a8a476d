import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { peekLazy } from '../orm/lazy-relation';
import type { World } from '../plan/inputs';
import type { ObjectPlace } from './walk-types';

/** The plain objects that a call has found in relations, so that they keep their class when a callback takes them out. */
export class HeldCopies {
  private readonly owners = new Set<unknown>();
  private readonly classes = new Map<object, ClassModel>();

  constructor(private readonly world: World) {}

  /** The class of a plain object, if the relations of `owner` lead to it, or those of an earlier owner did. */
  modelOf(value: Dictionary, { source, object, plan }: ObjectPlace): ClassModel | undefined {
    if (!this.owners.has(source)) {
      this.owners.add(source);
      this.search(object, plan.model);
    }
    const declared = this.classes.get(value);
    return declared && this.world.resolver.copyModel(value, declared);
  }

  /** Each copy is searched once per call, however many owners lead to it. */
  private search(root: Dictionary, rootModel: ClassModel): void {
    const unsearched: (readonly [Dictionary, ClassModel])[] = [[root, rootModel]];
    // An array's iterator also visits what is added on the way.
    for (const [object, { properties }] of unsearched) {
      for (const { name, mapped, lazy } of properties) {
        if (!mapped) continue;
        const held: unknown = lazy
          ? peekLazy(object, lazy)
          : Object.getOwnPropertyDescriptor(object, name)?.value;
        if (!isObject(held)) continue;
        for (const item of isList(held) ? held : [held]) {
          if (!isPlainObject(item) || this.classes.has(item)) continue;
          const model = this.world.models.of(mapped.target);
          this.classes.set(item, model);
          unsearched.push([item, model]);
        }
      }
    }
  }
}

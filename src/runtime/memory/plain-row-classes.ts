import { remember } from '../../contract/memo';
import { isList, isObject, isPlainObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { peekLazy } from '../../orm/mapping/lazy-relation';
import type { Target } from '../../orm/mapping/target';
import type { World } from '../../plan/plan-options';

type Unsearched = (readonly [Dictionary, ClassModel])[];

/**
 * Remembers the class of plain objects that stand in relations and embeddeds. Say `article.author` is a plain `{ id,
 * password }`, and a getter returns `this.author`. The getter declares no class, but the object is found in
 * `Article.author`, so the rules of `User` still hide the password.
 *
 * Each object and list is searched once, however many owners lead to it.
 */
export class PlainRowClasses {
  private readonly classes = new Map<object, Set<ClassModel>>();
  private readonly instances = new Set<object>();
  /** How many items of each list have been seen. A hook may add more. */
  private readonly lists = new Map<object, number>();
  private readonly loaded: (readonly [unknown, Target])[] = [];

  constructor(private readonly world: World) {}

  /** The class of a plain object that can be reached from `owner`. If it has several, the rules of all apply. */
  modelOf(value: Dictionary, owner: Dictionary, ownerModel: ClassModel): ClassModel | undefined {
    const { models, resolver } = this.world;
    if (!Object.keys(value).some((key) => models.mappedNames().has(key))) return undefined;
    if (value === owner) return ownerModel;
    // The owner's own members are read anew, since its callbacks may have set them.
    const unsearched: Unsearched = [[owner, ownerModel]];
    for (const [rows, type] of this.loaded.splice(0)) this.note(rows, type, unsearched);
    this.search(unsearched);

    const found = [...(this.classes.get(value) ?? [])].map((model) => resolver.copyModel(value, model));
    return found.length > 0 ? found.reduce((a, b) => resolver.eitherModel(a, b)) : undefined;
  }

  /** Adds rows that the call loaded, which no entity leads to. They are searched only once `modelOf` needs them. */
  addLoaded(rows: unknown, type: Target): void {
    this.loaded.push([rows, type]);
  }

  private search(unsearched: Unsearched): void {
    // An array's iterator also visits what is added on the way.
    for (const [object, { properties }] of unsearched) {
      for (const member of properties) {
        if (member.mapped ?? member.kind === 'embedded')
          this.note(storedIn(object, member), member.type as Target, unsearched);
      }
    }
  }

  private note(held: unknown, type: Target, unsearched: Unsearched): void {
    if (!isList(held)) return this.noteOne(held, type, unsearched);
    if (this.lists.get(held) === held.length) return;
    this.lists.set(held, held.length);
    for (const item of held) this.noteOne(item, type, unsearched);
  }

  private noteOne(item: unknown, type: Target, unsearched: Unsearched): void {
    if (!isObject(item) || this.instances.has(item)) return;
    const { models, resolver } = this.world;
    if (!isPlainObject(item)) {
      this.instances.add(item);
      unsearched.push([item, resolver.ownModel(item)]);
      return;
    }
    const declared = models.of(type);
    const classes = remember(this.classes, item, () => new Set<ClassModel>());
    if (classes.has(declared)) return;
    classes.add(declared);
    for (const model of models.familyOf(declared)) unsearched.push([item, model]);
  }
}

/** What the object stores for a member, read without running a getter. */
function storedIn(object: Dictionary, { name, lazy }: MemberModel): unknown {
  return lazy ? peekLazy(object, lazy) : Object.getOwnPropertyDescriptor(object, name)?.value;
}

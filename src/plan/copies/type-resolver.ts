import { identityOf, remember } from '../../contract/memo';
import { isPlainObject, isScalarObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import { nameOf } from '../../orm/mapping/target';
import { filledFromEntity, writtenAsDto } from './combine-rules';
import { recast } from './recast';

/** Tells which class's rules apply to an object. It reads no relation, so it never fires a query. */
export class TypeResolver {
  private readonly byPrototype = new WeakMap<object, ClassModel>();
  private readonly uncertain = new WeakMap<ClassModel, ClassModel>();
  private readonly eithers = new WeakMap<ClassModel, WeakMap<ClassModel, ClassModel>>();
  private readonly dtos = new WeakMap<ClassModel, WeakMap<ClassModel, ClassModel>>();
  private readonly filled = new WeakMap<ClassModel, Map<string, ClassModel>>();
  private readonly recasts = new WeakMap<ClassModel, WeakMap<ClassModel, ClassModel>>();
  /** TypeORM's `typename` option: the property in which it puts the entity's name on each object that it builds. */
  private readonly typename: string | undefined;

  constructor(private readonly models: Models) {
    this.typename = models.catalog.dataSource?.options.typename;
  }

  /**
   * The model of an object's class. It goes by the prototype, so an own property named `constructor` cannot mislead
   * it.
   */
  ownModel(object: object): ClassModel {
    const prototype = (Object.getPrototypeOf(object) as object | null) ?? Object.prototype;
    return (
      this.byPrototype.get(prototype) ?? remember(this.byPrototype, prototype, () => this.modelOf(prototype))
    );
  }

  /** The model of a plain object that TypeORM marked with its entity's name. */
  markedModel(object: Dictionary): ClassModel | undefined {
    const name = this.typename === undefined ? undefined : object[this.typename];
    const { catalog } = this.models;
    const target = typeof name === 'string' ? catalog.targetOf(name) : undefined;
    return target !== undefined && catalog.isEntity(target) ? this.models.of(target) : undefined;
  }

  /**
   * The model for a plain copy of a `declared` object. If the copy's discriminator or `typename` property names a
   * subclass, it is that one's. Otherwise it is `uncertainModel`.
   */
  copyModel(copy: Dictionary, declared: ClassModel): ClassModel {
    const family = this.models.familyOf(declared);
    if (family.length === 1) return declared;
    const entities = family.filter((model) => model.mapping?.entity === (model.class ?? model.target));
    const told = entities.find(({ mapping, target }) => {
      const { property = '', value } = mapping?.discriminator ?? {};
      const marked = this.typename !== undefined && copy[this.typename] === nameOf(target);
      return marked || (value !== undefined && copy[property] === value);
    });
    return told ?? this.uncertainModel(declared);
  }

  /** The model for an object that may be of any subclass of `declared`. It hides what any of them hides. */
  uncertainModel(declared: ClassModel): ClassModel {
    const otherClasses = this.models.familyOf(declared).slice(1);
    return otherClasses.length === 0
      ? declared
      : remember(this.uncertain, declared, () => ({ ...declared, otherClasses }));
  }

  /** The model for an object that is written as `first`, but may really be a `second`. It hides what either hides. */
  eitherModel(first: ClassModel, second: ClassModel): ClassModel {
    const pairs = remember(this.eithers, first, () => new WeakMap<ClassModel, ClassModel>());
    return remember(pairs, second, () => ({
      ...first,
      otherClasses: [...first.otherClasses, second, ...second.otherClasses],
      heedsOtherMasks: true,
    }));
  }

  /**
   * The model for an object of class `own` where the `type` option or `@Type` names another class. If that is a
   * DTO, the rules of both apply. An entity, or an ancestor of `own`, changes nothing.
   */
  dtoModel(own: ClassModel, named: ClassModel | undefined): ClassModel {
    if (!named || own.lineage.includes(named.target)) return own;
    const dtos = remember(this.dtos, own, () => new WeakMap<ClassModel, ClassModel>());
    return remember(dtos, named, () =>
      this.models.catalog.isEntity(named.target) ? own : writtenAsDto(own, named),
    );
  }

  /** The model for a DTO that was filled with an entity's data. It also hides what the entity hides. */
  filledModel(dto: ClassModel, entity: ClassModel, isInstance: boolean): ClassModel {
    const models = remember(this.filled, dto, () => new Map<string, ClassModel>());
    return remember(models, `${identityOf(entity)} ${isInstance}`, () =>
      filledFromEntity(dto, entity, isInstance),
    );
  }

  /**
   * The model for an object of class `own` that class-transformer's `@Type` shows as another. It hides what either
   * hides.
   */
  recastModel(own: ClassModel, shownAs: ClassModel): ClassModel {
    const recasts = remember(this.recasts, own, () => new WeakMap<ClassModel, ClassModel>());
    return remember(recasts, shownAs, () => recast(own, shownAs, this.uncertainModel(shownAs).otherClasses));
  }

  private modelOf(prototype: object): ClassModel {
    const { constructor } = prototype as { constructor?: unknown };
    return this.models.of(typeof constructor === 'function' ? (constructor as Class) : Object);
  }
}

/** Whether an object whose class has no rules is a copy of a `model` object, rather than a value such as an id. */
export function isCopyOf(object: Dictionary, model: ClassModel): boolean {
  return isPlainObject(object) || (!isScalarObject(object) && sharesMember(object, model));
}

export function sharesMember(object: object, model: ClassModel): boolean {
  return model.properties.some(({ name }) => Object.hasOwn(object, name));
}

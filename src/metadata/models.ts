import { once, remember } from '../contract/memo';
import type { Class } from '../contract/types';
import type { Declaration, VisibleRule } from '../decorators/rules';
import { declarationsOf, index } from '../decorators/storage';
import type { Catalog } from '../orm/mapping/catalog';
import { internalKeysOf } from '../orm/mapping/lazy-relation';
import { lineageOf, nameOf, type Target } from '../orm/mapping/target';
import { buildClass, carriersOf, type Sources } from './build/class-builder';
import { buildMember, type MemberParts } from './build/member-builder';
import type { ClassModel, MemberModel } from './model';

/**
 * The models of all classes, each built on first use. They are never updated: when a decorator is applied later,
 * the serializer makes a new `Models`.
 */
export class Models {
  readonly catalog: Catalog;
  readonly classTransformer: Sources['classTransformer'];
  private readonly ofClass = new WeakMap<Class, ClassModel>();
  private readonly ofName = new Map<string, ClassModel>();
  private readonly visibleRules = new Map<Target, readonly VisibleRule[]>();
  private readonly restricted = new Map<Target, boolean>();
  private readonly families = new WeakMap<ClassModel, readonly ClassModel[]>();

  constructor(private readonly sources: Sources) {
    this.catalog = sources.catalog;
    this.classTransformer = sources.classTransformer;
  }

  of(target: Target): ClassModel {
    const cache = (typeof target === 'string' ? this.ofName : this.ofClass) as Map<Target, ClassModel>;
    return cache.get(target) ?? remember(cache, target, () => this.build(target));
  }

  private build(target: Target): ClassModel {
    const model = buildClass(target, this.sources);
    return this.sources.mappedTypes.withRulesOfSources(model, (source) => this.of(source));
  }

  /**
   * The `@Visible` rules of an entity. It builds no model for a class that has none, since a query may touch classes
   * that are never written.
   */
  visibleRulesOf(target: Target): readonly VisibleRule[] {
    return remember(this.visibleRules, target, () => {
      const carrier = typeof target === 'string' ? carriersOf(target, this.catalog) : lineageOf(target);
      const declares = ({ rules, problems }: Declaration): boolean =>
        rules.visible !== undefined || problems.some((problem) => problem.startsWith('@Visible'));
      return (carrier as Class[]).flatMap(declarationsOf).some(declares) ? this.of(target).visible : [];
    });
  }

  /** Whether any class has `@Visible`. */
  readonly declaresVisible = once((): boolean =>
    [...index.classes].flatMap(declarationsOf).some(({ rules }) => rules.visible !== undefined),
  );

  /** Whether an entity or one of its subclasses has `@Visible`. */
  hasVisibleRules(target: Target): boolean {
    return remember(this.restricted, target, () =>
      [target, ...this.known()].some(
        (each) => lineageOf(each).includes(target) && this.visibleRulesOf(each).length > 0,
      ),
    );
  }

  /** The class and every subclass that is mapped or has decorators. */
  familyOf(model: ClassModel): readonly ClassModel[] {
    return remember(this.families, model, () => {
      const actual = model.class ?? model.target;
      const below = this.known().filter((other) => other !== actual && lineageOf(other).includes(actual));
      return [model, ...below.map((subclass) => this.of(subclass))];
    });
  }

  /** Every class that is an entity or has decorators. */
  readonly known = once((): Target[] => [
    ...new Set([
      ...this.catalog.all('tables').map(({ target }) => target as Target),
      ...index.classes,
      ...this.classTransformer.classes(),
    ]),
  ]);

  /** The members of this name in a class and its subclasses. */
  membersNamed(model: ClassModel, name: string): MemberModel[] {
    return this.familyOf(model).flatMap(({ properties }) =>
      properties.filter((member) => member.name === name),
    );
  }

  /** The names of the properties in which TypeORM keeps lazy relations, such as `__author__`, for all entities. */
  readonly lazyKeys = once((): ReadonlySet<string> => {
    const lazy = this.catalog.all('relations').filter(({ isLazy }) => isLazy);
    return new Set(lazy.flatMap(({ propertyName }) => internalKeysOf(propertyName)));
  });

  /** The name of every mapped member of any class. An object that has none of them cannot be a copy of an entity. */
  readonly mappedNames = once((): ReadonlySet<string> => {
    const members = (['columns', 'embeddeds', 'relations'] as const).flatMap((list) =>
      this.catalog.all(list),
    );
    return new Set(members.map(({ propertyName }) => propertyName));
  });

  /** A member that the class did not declare: an own property, or a step of a path. */
  adHocMember(model: ClassModel, parts: MemberParts): MemberModel {
    return buildMember(parts, {
      className: nameOf(model.target),
      prototype: (model.class?.prototype ?? null) as object | null,
      catalog: this.catalog,
      naming: this.sources.naming,
      defaultGroups: () => model.groups,
    });
  }
}

/** An entity, and under single-table inheritance its subclasses. */
export function tableModelsOf(model: ClassModel, models: Models): readonly ClassModel[] {
  const isEntity = (each: ClassModel): boolean =>
    each === model || each.mapping?.entity === (each.class ?? each.target);
  return model.mapping?.discriminator ? models.familyOf(model).filter(isEntity) : [model];
}

import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import type { ObjectPlan, ValuePlan } from '../plan';
import { viewCovers } from '../views/shape-lookup';
import { reachOf } from '../visibility/narrowing';
import { type MaybeKey, PathFollower } from './path-follower';

/** The keys that a call has seen and that no class declares: own properties, and keys that hooks added. */
export type UndeclaredKeys = Readonly<
  Record<'ownKeys' | 'addedKeys', ReadonlyMap<ClassModel, ReadonlySet<string>>>
>;

/**
 * The plans to check paths against: those of the root's class, its subclasses and the other classes in its table. A
 * page that holds only cars could have held vans, so a field of `Van` is no mistake.
 */
export function rootPlansOf(model: ClassModel, root: ValuePlan): ObjectPlan[] {
  const { scope } = root.untyped;
  const { models, resolver } = scope.planner.world;
  const table = model.mapping?.discriminator && model.lineage.find((each) => models.catalog.isEntity(each));
  const others = models
    .familyOf(table ? models.of(table) : model)
    .filter((each) => each.class !== model.class);
  const dto = model.keptNames ? undefined : model.pairedClasses[0];
  const family = new Set([model, ...others.map((each) => resolver.dtoModel(each, dto))]);
  const isShaped = (each: ClassModel): boolean => each === model || viewCovers(each, root.scope);
  return [...family].filter(isShaped).map((each) => scope.planOf(each));
}

/**
 * Checks `fields` or `omit` against plans that were made without them. Only shown members count, so a client gets the
 * same error for a hidden name as for an unknown one.
 * @returns Whether the paths are valid for any objects of these classes, so that the answer can be cached.
 */
export function checkOutputPaths(
  option: string,
  paths: readonly Path[],
  roots: readonly ObjectPlan[],
  { ownKeys, addedKeys }: UndeclaredKeys,
): boolean {
  let certain = true;
  const keysOf = (plan: ObjectPlan, prefix = '', inlining: readonly ObjectPlan[] = []): MaybeKey[] => {
    if (inlining.includes(plan) || plan.handler) return [undefined];
    const own = ownKeys.get(plan.model);
    const added = addedKeys.get(plan.model);
    const isHooked = plan.postHooks.length > 0;
    if (plan.planOwnProperty || isHooked) certain = false;
    const revealed = [...(own ?? [])].flatMap((key) => plan.planOwnProperty?.(key) ?? []);
    // What `toJSON` leaves out is hidden too, unless it is a relation that was not loaded.
    const declared = plan.members.filter(({ relation }) => plan.layout !== 'toJson' || relation);
    const known = [...declared, ...revealed].flatMap((member): MaybeKey[] => {
      const guarded = member.guards.some(({ kind }) => kind !== 'notOnlyForReads') || plan.veto !== undefined;
      if (member.inlinePrefix === undefined) return [{ key: prefix + member.key, member, guarded }];
      if (reachOf(member) !== 'class') return [undefined];
      return member.valuePlan
        .plans()
        .flatMap((inner) => keysOf(inner, prefix + member.inlinePrefix, [...inlining, plan]))
        .map((inner) => (inner && guarded ? { ...inner, guarded } : inner));
    });
    const isUnseen = (plan.planOwnProperty && !own) || (isHooked && !added);
    return [
      ...known,
      ...[...(added ?? [])].map((key) => ({ key: prefix + key })),
      ...(isUnseen ? [undefined] : []),
    ];
  };

  const follower = new PathFollower(option, roots, keysOf);
  for (const path of paths) follower.follow(path);
  return certain;
}

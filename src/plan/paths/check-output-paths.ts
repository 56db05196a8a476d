import { quote, suggest } from '../../errors/wording';
import { badPaths } from '../../exclusion/parse-paths';
import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import type { MemberPlan, ObjectPlan, ValuePlan } from '../plan';
import { viewCovers } from '../views/shape-lookup';
import { reachOf } from '../visibility/narrowing';

/** The keys that a call has seen and that no class declares: own properties, and keys that hooks added. */
export type UndeclaredKeys = Readonly<
  Record<'ownKeys' | 'addedKeys', ReadonlyMap<ClassModel, ReadonlySet<string>>>
>;

interface OutputKey {
  readonly key: string;
  readonly member?: MemberPlan;
  /** A condition, a strategy or a rule of its class may hide it from this very client, so no error offers it. */
  readonly guarded?: boolean;
}

/** `undefined` stands for keys that cannot be known. */
type MaybeKey = OutputKey | undefined;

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

  for (const path of paths) followOutputPath(option, path, roots, keysOf);
  return certain;
}

function followOutputPath(
  option: string,
  path: Path,
  roots: readonly ObjectPlan[],
  keysOf: (plan: ObjectPlan) => MaybeKey[],
): void {
  let plans = roots;
  let isBelowGuard = false;
  for (const name of path) {
    const keys = plans.flatMap((plan) => keysOf(plan));
    const known = keys.filter((each) => each !== undefined);
    const matches = known.filter(({ key }) => name === '*' || key === name);
    if (known.length < keys.length || matches.some(({ member }) => !member || reachOf(member) === 'unknown'))
      return;
    if (matches.length === 0 && (name !== '*' || plans.length === 0)) {
      const offers = isBelowGuard ? [] : known.filter(({ guarded }) => !guarded).map(({ key }) => key);
      const advice = plans.length > 0 ? suggest(name, offers) : ' It leads into a value that has no fields.';
      throw badPaths(
        option,
        `${option} has an unknown name in ${quote(path.join('.'))}.${advice}`,
        path.join('.'),
      );
    }
    const valuePlans = matches.flatMap(({ member, guarded }) =>
      member && reachOf(member) === 'class' ? [{ valuePlan: member.valuePlan, guarded }] : [],
    );
    isBelowGuard ||= valuePlans.some(({ guarded }) => guarded);
    plans = [...new Set(valuePlans.flatMap(({ valuePlan }) => valuePlan.plans()))];
  }
}

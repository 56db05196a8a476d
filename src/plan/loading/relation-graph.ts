import { identityOf, remember, rememberEach } from '../../contract/memo';
import { isSerializerError } from '../../errors/serializer-error';
import { type ClassModel, labelOf } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan, RelationPlan, ValuePlan } from '../plan';
import { isLoadedAlong, type RelationStep } from '../visibility/relations';
import { readsOf, type ShownRelation } from './reads';

/** Rows that are written by one plan, and a relation that they were reached by. There is one object for equal stops. */
export interface Stop {
  readonly plan: ObjectPlan;
  readonly via: RelationStep | undefined;
}

/** The plans that the rows of a relation or a query are written by, or why that cannot be told from their class. */
export type Readers = { readonly plans: readonly ObjectPlan[]; readonly reason?: string | undefined };

/** A chain such as `@MaxDepth(100000)` has a plan for each level. Past this many, the rest counts as unknown. */
const MOST_STOPS = 2000;
/**
 * The same for the scopes and plans of a client's lists. Named paths need about two for each object that they name,
 * but `*.*.*.id` needs a plan for each class at each level.
 */
const MOST_NARROWED = { named: 200, withWildcards: 40 };

/**
 * Every stop that can be reached from these along relations that are loaded or eager, and whether that is all of them.
 * @param isWanted The stops that it refuses are not followed, and are given as `beyond`.
 */
export function stopsFrom(
  starts: readonly Stop[],
  isWanted: (stop: Stop) => boolean = () => true,
): { stops: Stop[]; beyond: Stop[]; isComplete: boolean } {
  const [stops, beyond] = [new Set<Stop>(), new Set<Stop>()];
  const add = (stop: Stop): unknown => (isWanted(stop) ? stops : beyond).add(stop);
  starts.forEach(add);
  let isComplete = true;
  // A set's iterator also visits what is added on the way.
  for (const stop of stops) {
    isComplete = stops.size <= MOST_STOPS && !isTooWide(stop);
    if (!isComplete) break;
    stopsBelow(stop).forEach(add);
  }
  return { stops: [...stops], beyond: [...beyond], isComplete };
}

/** Whether a stop's plan was made for one client's lists. */
export function isNarrowed({ plan }: Stop): boolean {
  return plan.scope.planner.shared !== undefined;
}

function isTooWide(stop: Stop): boolean {
  const { planner, fields } = stop.plan.scope;
  return isNarrowed(stop) && planner.size > MOST_NARROWED[fields.hasWildcards ? 'withWildcards' : 'named'];
}

const stopsByPlan = new WeakMap<ObjectPlan, Map<string, Stop>>();

/** Relations lead to the same stop if the same is loaded after them, and both or neither lie in an embedded. */
export function stopAt(plan: ObjectPlan, via?: RelationStep): Stop {
  const loaded = readsOf(plan).relations.map((relation) => Number(isLoadedAfter(relation, via)));
  const key = `${loaded.join('')} ${via?.path.includes('.') ?? false}`;
  return remember(
    remember(stopsByPlan, plan, () => new Map<string, Stop>()),
    key,
    () => ({ plan, via }),
  );
}

export function keyOfStop(stop: Stop): string {
  return String(identityOf(stop));
}

/** The stops of a relation's rows. */
export const stopsAfter = rememberEach((relation: ShownRelation): readonly Stop[] =>
  readersOf(relation.plan).plans.map((plan) => stopAt(plan, stepOf(relation))),
);

/** The stops that are one step further: the objects inside a stop's JSON columns, and the rows of its relations. */
export const stopsBelow = rememberEach((stop: Stop): readonly Stop[] => [
  ...readsOf(stop.plan).inner.map((plan) => stopAt(plan)),
  ...relationsAt(stop).flatMap(stopsAfter),
]);

/** The relations whose rows may be written at a stop, though nobody joined them. */
export const relationsAt = rememberEach(({ plan, via }: Stop): readonly ShownRelation[] =>
  readsOf(plan).relations.filter(
    (relation) => relation.plan.member.mapped?.eager || isLoadedAfter(relation, via),
  ),
);

export function isLoadedAfter(next: ShownRelation, via: RelationStep | undefined): boolean {
  const isCount = next.subset !== undefined && next.subset.gives !== 'rows';
  return isLoadedAlong(next.plan.relation as RelationPlan, stepOf(next), via && !isCount ? [via] : []);
}

function stepOf({ path, plan, owner }: ShownRelation): RelationStep {
  return { path, owner, mapped: plan.member.mapped as RelationMapping };
}

export type RelationName = Pick<ShownRelation, 'owner' | 'path' | 'subset'>;

/** Equal for the uses of one relation, also by the subclasses of one table. */
export function relationKeyOf({ owner, path, subset }: RelationName): string {
  const entity = owner.mapping?.ownerOf(path) ?? owner.target;
  return `${typeof entity === 'string' ? entity : identityOf(entity)} ${path}${subset ? ` ${identityOf(subset)}` : ''}`;
}

const readers = new WeakMap<MemberPlan, Readers>();

export function readersOf(plan: MemberPlan): Readers {
  return remember(readers, plan, () => {
    const { member, valuePlan, transforms } = plan;
    const reason = transforms.length > 0 ? `the transform of ${labelOf(member)} gets the rows` : undefined;
    const found = readersAt(valuePlan, () => valuePlan.declared, member.mapped?.many === true);
    return { plans: reason ? [] : found.plans, reason: reason ?? found.reason };
  });
}

/**
 * @param modelOf The class of the rows. Looking at it may throw, since no row of it may ever have been written.
 * @param isList Whether the value is a list of rows, so that a view's path may step into the list itself.
 */
export function readersAt(
  valuePlan: ValuePlan,
  modelOf: () => ClassModel | undefined,
  isList: boolean,
): Readers {
  try {
    const model = modelOf();
    if (!model?.mapping) return { plans: [], reason: 'their mapping is not known' };
    const { form, scope, path } = valuePlan;
    const family = tableModelsOf(model, scope.planner.world.models);
    const idPlans = (): ObjectPlan[] => family.map((each) => scope.idPlanOf(each).reference);
    if (form.kind === 'id' && form.toId) return { plans: idPlans(), reason: 'a toId gets the rows' };
    if (isList && path?.each === false) {
      const [step = ''] = path.steps;
      if (step === 'length') return { plans: idPlans() };
      if (!/^\d+$/.test(step)) return { plans: idPlans(), reason: `a view reads ${step} of their list` };
      const item = readersOf(valuePlan.dataStep(true));
      return { plans: [...idPlans(), ...item.plans], reason: item.reason };
    }
    if (form.kind !== 'object') return { plans: idPlans() };
    const plans = family.map((each) => valuePlan.planOfInstance(each));
    const certain = plans.filter((plan) => plan !== undefined);
    return {
      plans: certain,
      reason: certain.length < plans.length ? 'they are written as another class' : undefined,
    };
  } catch (error) {
    // The walk reports the mistake if it comes to such a row.
    if (isSerializerError(error)) return { plans: [], reason: 'their class or view has a mistake' };
    throw error;
  }
}

import { identityOf, remember } from '../../contract/memo';
import { isSerializerError } from '../../errors/serializer-error';
import { type ClassModel, labelOf } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan, RelationPlan, ValuePlan } from '../plan';
import { isLoadedAlong, type RelationStep } from '../visibility/relations';
import { readsOf, type ShownRelation } from './reads';

/** Rows that are written by one plan, and the relation that they were reached by. */
export interface Stop {
  readonly plan: ObjectPlan;
  readonly via: ShownRelation | undefined;
}

/** The plans that the rows of a relation or a query are written by, or why that cannot be told from their class. */
export type Readers = { readonly plans: readonly ObjectPlan[]; readonly reason?: string | undefined };

/** A chain such as `@MaxDepth(100000)` has a plan for each level. Past this many, the rest counts as unknown. */
const MOST_STOPS = 2000;

/** Every stop that can be reached from these along relations that are loaded or eager, and whether that is all of them. */
export function stopsFrom(starts: readonly Stop[]): { stops: Stop[]; isComplete: boolean } {
  const stops = new Map<string, Stop>();
  const add = (stop: Stop): unknown => remember(stops, keyOfStop(stop), () => stop);
  starts.forEach(add);
  // A map's iterator also visits what is added on the way.
  for (const stop of stops.values()) {
    if (stops.size > MOST_STOPS) return { stops: [...stops.values()], isComplete: false };
    stopsBelow(stop).forEach(add);
  }
  return { stops: [...stops.values()], isComplete: true };
}

export function keyOfStop({ plan, via }: Stop): string {
  return `${plan.index} ${via ? relationKeyOf(via) : ''}`;
}

/** The stops that are one step further: the objects inside a stop's JSON columns, and the rows of its relations. */
export function stopsBelow(stop: Stop): Stop[] {
  return [
    ...readsOf(stop.plan).inner.map((plan) => ({ plan, via: undefined })),
    ...relationsAt(stop).flatMap((via) => readersOf(via.plan).plans.map((plan) => ({ plan, via }))),
  ];
}

/** The relations whose rows may be written at a stop, though nobody joined them. */
export function relationsAt({ plan, via }: Stop): ShownRelation[] {
  return readsOf(plan).relations.filter(
    (relation) => relation.plan.member.mapped?.eager || isLoadedAfter(relation, via),
  );
}

export function isLoadedAfter(next: ShownRelation, via: ShownRelation | undefined): boolean {
  const stepOf = ({ path, plan, owner }: ShownRelation): RelationStep => ({
    path,
    owner,
    mapped: plan.member.mapped as RelationMapping,
  });
  const isCount = next.subset !== undefined && next.subset.gives !== 'rows';
  return isLoadedAlong(
    next.plan.relation as RelationPlan,
    stepOf(next),
    via && !isCount ? [stepOf(via)] : [],
  );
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

import type { MemberPlan, ObjectPlan } from '../plan';
import { reachOf } from '../visibility/narrowing';

/** A shown member, and the plan of the object that has it. */
export interface RouteStep {
  readonly owner: ObjectPlan;
  readonly plan: MemberPlan;
}

/**
 * The ways to an output key of an object. Each ends with the member that has the key, after those that inline it.
 * @param replan Gives the plan to look in, for the object and for each that it inlines.
 */
export function routesTo(
  key: string,
  given: ObjectPlan,
  replan = (plan: ObjectPlan): ObjectPlan => plan,
  inlining: readonly ObjectPlan[] = [],
): RouteStep[][] {
  const owner = replan(given);
  if (inlining.includes(owner)) return [];
  return owner.members.flatMap((plan): RouteStep[][] => {
    const { inlinePrefix, valuePlan } = plan;
    if (inlinePrefix === undefined) return plan.key === key ? [[{ owner, plan }]] : [];
    if (!key.startsWith(inlinePrefix) || reachOf(plan) !== 'class') return [];
    return valuePlan
      .plans()
      .flatMap((inner) => routesTo(key.slice(inlinePrefix.length), inner, replan, [...inlining, owner]))
      .map((route) => [{ owner, plan }, ...route]);
  });
}

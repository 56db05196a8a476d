import type { MemberPlan, ObjectPlan } from '../plan';
import { reachOf } from '../visibility/narrowing';

/** A shown member, and the plan of the object that has it. */
export interface RouteStep {
  readonly owner: ObjectPlan;
  readonly plan: MemberPlan;
}

/** The ways to an output key of an object. Each ends with the member that has the key, after those that inline it. */
export function routesTo(
  key: string,
  owner: ObjectPlan,
  inlining: readonly ObjectPlan[] = [],
): RouteStep[][] {
  if (inlining.includes(owner)) return [];
  return owner.members.flatMap((plan): RouteStep[][] => {
    const { inlinePrefix, valuePlan } = plan;
    if (inlinePrefix === undefined) return plan.key === key ? [[{ owner, plan }]] : [];
    if (!key.startsWith(inlinePrefix) || reachOf(plan) !== 'class') return [];
    return valuePlan
      .plans()
      .flatMap((inner) => routesTo(key.slice(inlinePrefix.length), inner, [...inlining, owner]))
      .map((route) => [{ owner, plan }, ...route]);
  });
}

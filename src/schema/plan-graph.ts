import { remember } from '../contract/memo';
import type { Target } from '../orm/mapping/target';
import type { MemberPlan, ObjectPlan } from '../plan/plan';

/**
 * For each plan that the roots reach, its own class and the classes of the objects that may enclose it. A relation
 * to one of those may be a cycle, which is written differently.
 */
export function ancestorsByPlan(roots: readonly ObjectPlan[]): Map<ObjectPlan, Set<Target>> {
  const ancestors = new Map(roots.map((plan) => [plan, new Set([plan.model.target])]));
  // A set's iterator also visits what is added on the way, and a plan is added again whenever its set grows.
  const changed = new Set(roots);
  for (const plan of changed) {
    changed.delete(plan);
    for (const below of plan.members.flatMap(plansOf)) {
      const known = remember(ancestors, below, () => new Set<Target>());
      const { size } = known;
      for (const target of [...(ancestors.get(plan) ?? []), below.model.target]) known.add(target);
      if (known.size > size) changed.add(below);
    }
  }
  return ancestors;
}

/** The plans of the objects that a member is known to hold. */
export function plansOf({ valuePlan, transforms, member }: MemberPlan): readonly ObjectPlan[] {
  const startsAtList = valuePlan.path?.each === false && member.mapped?.many;
  if (valuePlan.form.kind !== 'object' || transforms.length > 0 || valuePlan.dependsOnOwner || startsAtList)
    return [];
  const { declared } = valuePlan;
  const plans = declared ? valuePlan.plans() : [];
  // class-transformer's `@Type` may show them as an unrelated class, whose members they need not have.
  return plans.some(({ model }) => declared && model.lineage.includes(declared.target)) ? plans : [];
}

import { remember } from '../contract/memo';
import type { Target } from '../orm/mapping/target';
import type { ObjectPlan } from '../plan/plan';
import { plansOf } from '../plan/plans-of';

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

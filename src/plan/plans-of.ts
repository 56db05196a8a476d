import type { MemberPlan, ObjectPlan } from './plan';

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

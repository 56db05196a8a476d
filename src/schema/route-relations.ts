import type { EntityForm, MemberPlan, ObjectPlan } from '../plan/plan';
import { idPlansOf, idRuleOf } from '../plan/visibility/ids';
import { idFormOf, isExpanded, type RelationStep } from '../plan/visibility/relations';

// The schema of a route's response has only the relations that the route gives. That of `schema` has all that are shown.

export interface RouteOptions {
  /** False under `load: false`. */
  readonly loads: boolean;
  /** Whether the expanded relations are those that a client may `include`, and so may as well not. */
  readonly mayInclude: boolean;
}

/** What a relation is written as when the client does not include it, if that is an id. */
export function formUnlessIncluded(
  { member }: MemberPlan,
  { scope }: ObjectPlan,
  route: RouteOptions,
): EntityForm | undefined {
  return route.mayInclude && member.relation && isExpanded(member, scope)
    ? idFormOf(member, scope)
    : undefined;
}

/** Whether the key of a relation is always there once it is loaded, wherever its object stands. */
export function isAlwaysLoaded(
  member: MemberPlan,
  owner: ObjectPlan,
  via: RelationStep | undefined,
  route: RouteOptions,
): boolean {
  if (!route.loads || (route.mayInclude && isExpanded(member.member, owner.scope))) return false;
  const { relation, guards, transforms, finish, valuePlan } = member;
  const { mapped } = member.member;
  if (!relation || !mapped || guards.length + transforms.length + finish.length > 0 || valuePlan.path)
    return false;
  if (
    relation.load === 'never' ||
    (relation.load === 'once' && via) ||
    relation.ifMissing().loads === 'nothing'
  )
    return false;
  const { form, declared, scope } = valuePlan;
  if (form.kind === 'omit' || (form.kind === 'id' && form.toId) || !declared) return false;
  const isWritten =
    form.kind === 'object'
      ? valuePlan.plans().every(({ mayDrop, handler }) => !mayDrop && !handler)
      : idPlansOf(declared, scope).every(
          (plan) => !plan.reference.mayDrop && idRuleOf(form, plan) === 'stored',
        );
  return mapped.many || isWritten;
}

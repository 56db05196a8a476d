import type { EntityForm, MemberPlan, ObjectPlan } from '../plan/plan';
import { idPlansOf, idRuleOf } from '../plan/visibility/ids';
import {
  idFormOf,
  isExpanded,
  isLoadedAlong,
  leadsStraightBack,
  type RelationStep,
  stepOf,
} from '../plan/visibility/relations';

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

/** Whether a to-one relation may be `null`, as it also is where its row is soft-deleted. */
export function mayBeNull({ member, valuePlan }: MemberPlan): boolean {
  const isSoftDeletable = valuePlan.declared?.columns.some(({ column }) => column.softDelete);
  return !member.mapped?.many && Boolean(member.mapped?.nullable || isSoftDeletable);
}

/**
 * Whether a route always gives the key of a relation.
 * @param mayRepeat Whether the way to its object may have followed the same relation already.
 */
export function isAlwaysLoaded(
  member: MemberPlan,
  owner: ObjectPlan,
  via: RelationStep | undefined,
  route: RouteOptions,
  mayRepeat: () => boolean,
): boolean {
  const { relation, guards, transforms, finish, valuePlan } = member;
  const step = stepOf(member, owner);
  if (!relation || !step || guards.length + transforms.length > 0 || valuePlan.path) return false;
  if (finish.some((each) => each !== 'skipNull' || mayBeNull(member))) return false;
  const forms = [valuePlan.form, formUnlessIncluded(member, owner, route) ?? valuePlan.form];
  if (!forms.every((form) => isWrittenAs(form, member)) || !isLoadedAlong(relation, step, [])) return false;

  if (owner.scope.load?.touches(member.member.name)) return true;
  if (!route.loads) return false;
  const mayBeUnincluded = route.mayInclude && isExpanded(member.member, owner.scope);
  if (relation.load === 'always' && !mayBeUnincluded) return true;
  // What is left is loaded once on each way. Of those that a client may include, the decorated ones are loaded anyway.
  if (mayBeUnincluded && !member.member.decorated) return false;
  return !via || (!leadsStraightBack(via, step) && !mayRepeat());
}

/** Whether a loaded relation keeps its key in this form, whatever its row. */
function isWrittenAs(form: EntityForm, { member, valuePlan }: MemberPlan): boolean {
  const { declared, scope } = valuePlan;
  if (form.kind === 'omit' || (form.kind === 'id' && form.toId) || !declared) return false;
  if (member.mapped?.many) return true;
  return form.kind === 'object'
    ? valuePlan.plans().every(({ mayDrop, handler }) => !mayDrop && !handler)
    : idPlansOf(declared, scope).every(
        (plan) => !plan.reference.mayDrop && idRuleOf(form, plan) === 'stored',
      );
}

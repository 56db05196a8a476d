import type { ClassModel } from '../../metadata/model';
import { isStored } from '../../metadata/model';
import type { MemberPlan, Scope } from '../plan';
import { idRuleOf } from './ids';

/** Why nothing can be written for a relation: the depth limit cuts it, or its automatic id is hidden. */
export function formVeto({ member, valuePlan, transforms }: MemberPlan): string | undefined {
  const { form } = valuePlan;
  if (form.kind === 'object' || !valuePlan.declared) return undefined;
  if (form.kind === 'omit') return 'it lies beyond the depth limit';
  if (
    (form.kind === 'id' && !form.automatic) ||
    transforms.length > 0 ||
    !(isStored(member) || member.source.kind === 'subset')
  )
    return undefined;
  return idRuleOf(form, valuePlan.scope.idPlanOf(valuePlan.declared)) !== 'hidden'
    ? undefined
    : `${valuePlan.declared.name} shows no key to write for it`;
}

export function fieldsVeto(plan: MemberPlan, scope: Scope): string | undefined {
  return scope.fields.narrows && isLeftOut(plan, scope) ? 'fields or omit leaves it out' : undefined;
}

/** What a `fields` path can name below a member: nothing, the members of its class, or keys that are not known yet. */
export function reachOf({ member, valuePlan, transforms, finish }: MemberPlan): 'none' | 'class' | 'unknown' {
  if (valuePlan.path || (member.column && valuePlan.scope.mode.kind === 'shape')) return 'unknown';
  if (member.column || member.kind === 'relationId' || member.kind === 'discriminator') return 'none';
  if (member.relation && valuePlan.form.kind === 'id') return 'none';
  if (member.source.kind === 'subset' && !member.relation && transforms.length === 0) return 'none';
  const isKnown = valuePlan.form.kind === 'object' && transforms.length === 0 && !finish.includes('values');
  return isKnown && valuePlan.declared ? 'class' : 'unknown';
}

/** An inlined member has no key of its own, and is left out if all of its keys are. */
function isLeftOut(plan: MemberPlan, { fields, planner }: Scope): boolean {
  const { valuePlan, inlinePrefix } = plan;
  // What the server omits stays omitted when a DTO gives it another name.
  const { originalKey } = plan.member;
  if (originalKey !== undefined && fields.onlyOmitLists.hides(originalKey)) return true;
  if (inlinePrefix === undefined)
    return valuePlan.key !== undefined && fields.hides(valuePlan.key, reachOf(plan) !== 'none');

  const inner = fields.withinPrefix(inlinePrefix);
  const mayShow = ({ open, properties }: ClassModel): boolean =>
    open || properties.some(({ rules, serializedName }) => rules.inline ?? !inner.hides(serializedName));
  const family = valuePlan.declared && planner.world.models.familyOf(valuePlan.declared);
  return inner.hidesAll || (family !== undefined && !family.some(mayShow));
}

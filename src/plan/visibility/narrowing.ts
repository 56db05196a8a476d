import { isStored } from '../../metadata/model';
import type { ClassModel } from '../../metadata/model';
import type { MemberPlan, Scope } from '../plan';

/** Why nothing can be written for a relation: the depth limit cuts it, or its automatic id is hidden. */
export function formVeto({ member, site, transforms }: MemberPlan): string | undefined {
  const { form } = site;
  if (form.kind === 'object' || !site.declared) return undefined;
  if (form.kind === 'omit') return 'it lies beyond the depth limit';
  if ((form.kind === 'id' && !form.automatic) || transforms.length > 0 || !isStored(member)) return undefined;
  return site.scope.keyPlanOf(site.declared).shown
    ? undefined
    : `${site.declared.name} shows no key to write for it`;
}

export function fieldsVeto(plan: MemberPlan, scope: Scope): string | undefined {
  return scope.fields.narrows && isLeftOut(plan, scope) ? 'fields or omit leaves it out' : undefined;
}

/** Whether `fields` paths can lead into a member: never, into its class's members, or into who knows what. */
export function reachOf({ member, site, transforms, finish }: MemberPlan): 'none' | 'class' | 'unknown' {
  if (site.path || (member.column && site.scope.treatment.kind === 'shape')) return 'unknown';
  if (member.column || member.kind === 'relationId' || member.kind === 'discriminator') return 'none';
  if (member.relation && site.form.kind === 'id') return 'none';
  const isKnown = site.form.kind === 'object' && transforms.length === 0 && !finish.includes('values');
  return isKnown && site.declared ? 'class' : 'unknown';
}

/** An inlined member has no key of its own, and is left out if all of its keys are. */
function isLeftOut(plan: MemberPlan, { fields, planner }: Scope): boolean {
  const { site, inlinePrefix } = plan;
  // What the server omits stays omitted when a DTO gives it another name.
  const { originalKey } = plan.member;
  if (originalKey !== undefined && fields.omitting.hides(originalKey)) return true;
  if (inlinePrefix === undefined)
    return site.key !== undefined && fields.hides(site.key, reachOf(plan) !== 'none');

  const inner = fields.within(inlinePrefix);
  const mayShow = ({ open, properties }: ClassModel): boolean =>
    open || properties.some(({ rules, serializedName }) => rules.inline ?? !inner.hides(serializedName));
  const family = site.declared && planner.world.models.familyOf(site.declared);
  return inner.hidesAll || (family !== undefined && !family.some(mayShow));
}

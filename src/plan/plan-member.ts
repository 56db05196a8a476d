import type { ConditionRule } from '../decorators/rules';
import { stepInto } from '../handlers/step-into';
import { isStored, labelOf } from '../metadata/model';
import type { ClassModel, MemberModel } from '../metadata/model';
import { shownAsOf, typeOf } from './foreign-values';
import type { Decision, Form, MemberPlan, Scope, Site } from './plan';
import { checkedNeed } from './plan-needs';
import { isHop, planForm, planRelation } from './plan-relation';
import { planTreatment } from './plan-treatment';
import type { Handling } from './plan-treatment';
import { declaredColumns } from './required-columns';
import { scopeBelow } from './scope-below';
import { ALL_OF_EMBEDDED, RESHAPED, USUAL } from './shape';
import type { Fallback, PathTreatment, Treatment } from './shape';
import { PlannedSite } from './site';
import { fieldsVeto, formVeto } from './visibility/narrowing';
import { counterpartsIn } from './visibility/rivals';
import type { Request } from './visibility/rules';
import { memberGuards, memberStrategyVeto, memberVeto, showIfGuards } from './visibility/verdicts';

/** A member to be planned, with what a view asks of it. Its key is its `serializedName`. */
export interface Candidate {
  readonly member: MemberModel;
  readonly request: Request;
  readonly treatment?: Treatment;
  /** Its place in a view. */
  readonly place?: string;
  readonly condition?: ConditionRule | undefined;
  readonly fallback?: Fallback | undefined;
  /** A step of a path has no key of its own. */
  readonly keyless?: boolean;
}

/** Decides whether a member is shown, and how. */
export function decide(candidate: Candidate, model: ClassModel, scope: Scope): Decision {
  const subject = { member: candidate.member, request: candidate.request, model, scope };
  const hidden = (veto: string): Decision => ({ member: candidate.member, plan: undefined, veto });
  const ruledOut = memberVeto(subject);
  if (ruledOut) return hidden(ruledOut);

  const plan = planMember({ ...candidate, member: withRivalType(candidate.member, model) }, scope);
  const veto = formVeto(plan) ?? fieldsVeto(plan, scope) ?? memberStrategyVeto(subject);
  if (veto) return hidden(veto);
  const guards = [
    ...memberGuards(subject),
    ...showIfGuards(candidate.condition ? [candidate.condition] : [], model, scope),
  ];
  const needs = candidate.member.needs.map((path) => checkedNeed(path, candidate.member, model, scope));
  const reads = declaredColumns(candidate.member.reads, model, scope);
  return {
    member: candidate.member,
    plan: Object.freeze({ ...plan, guards, needs, reads }),
    veto: undefined,
  };
}

/** What follows the first step of a path. */
export function afterFirstStep(path: PathTreatment): Pick<Candidate, 'treatment' | 'fallback' | 'place'> {
  const steps = path.steps.slice(1);
  const treatment = steps.length > 0 ? { ...path, steps, each: false } : path.then;
  return { treatment, fallback: path.fallback, place: path.fallback.place };
}

export function planLooseSite(name: string, scope: Scope): Site {
  const { models } = scope.planner.world;
  const member = models.adHocMember(models.of(Object), { name, kind: 'virtual' });
  return planMember({ member: { ...member, serializedName: name }, request: 'named' }, scope).site;
}

function planMember(candidate: Candidate, scope: Scope, inheritedForm?: Form): MemberPlan {
  const { member, place, keyless, fallback } = candidate;
  const { rules } = member;
  const handling = planTreatment(member, candidate.treatment ?? USUAL, place ?? labelOf(member), scope);
  const form = inheritedForm ?? planForm(member, handling, scope);
  const inlines =
    rules.inline && place === undefined && candidate.request === 'listed' && form.kind === 'object';
  const inlinePrefix = inlines ? (rules.inline?.prefix ?? '') : undefined;
  const key = keyless || inlines ? undefined : member.serializedName;
  const treatment = treatmentBelow(member, handling, scope);

  const site = new PlannedSite({
    ...{ member, key, inlinePrefix, form, planStep },
    world: scope.planner.world,
    hop: isHop(member),
    path: treatment.kind === 'path' ? treatment : undefined,
    scope: () => scopeBelow(scope, { member, key, inlinePrefix, treatment }),
    type: typeOf(member),
    shownAs: shownAsOf(member),
  });
  const skips = [
    ...(rules.skipWhenEmpty ? (['skipEmpty'] as const) : []),
    ...(scope.planner.options.skipNull && !keyless ? (['skipNull'] as const) : []),
  ];
  return {
    ...{ member, site, fallback, inlinePrefix, guards: [], needs: [], reads: undefined },
    key: inlines ? `\0${member.name}` : member.serializedName,
    relation:
      member.relation && isStored(member)
        ? planRelation(site, handling, scope, place !== undefined)
        : undefined,
    transforms: handling.transforms,
    keepsScalars:
      handling.transforms.length === 0 && !site.path && !scope.planner.world.registry.handlesScalars,
    finish: [...handling.finish, ...skips],
  };
}

function treatmentBelow(member: MemberModel, { treatment, transforms }: Handling, scope: Scope): Treatment {
  if (treatment.kind !== 'usual') return treatment;
  const isEmbedded = member.kind === 'embedded';
  // An embedded's relations are its entity's.
  if (transforms.length === 0)
    return isEmbedded && scope.treatment.kind === 'all' ? ALL_OF_EMBEDDED : treatment;
  // A transformer may give a relation any shape, so its plain results are not taken for whole entities.
  const isTyped = member.rules.type !== undefined || member.foreign?.type !== undefined;
  return !isTyped && (member.mapped || isEmbedded) ? RESHAPED : treatment;
}

/** Plans a step into a list, a map or other plain data. The items of a relation's list keep its class. */
function planStep(site: Site, isCollection: boolean): MemberPlan {
  const { scope } = site;
  const path = site.path as PathTreatment;
  const name = path.steps[0] as string;
  const { models } = scope.planner.world;
  const member = models.adHocMember(models.of(Object), {
    name,
    kind: 'step',
    source: { kind: 'function', compute: (value) => stepInto(value, name) },
  });
  const typed = { ...member, type: isCollection ? site.member?.type : undefined };
  return planMember(
    { member: typed, request: 'named', keyless: true, ...afterFirstStep(path) },
    scope,
    site.form.kind === 'object' ? undefined : site.form,
  );
}

/** A class that stands in for an entity may not say what its members hold, but the entity does. */
function withRivalType(member: MemberModel, model: ClassModel): MemberModel {
  if (member.type !== undefined) return member;
  const type = model.rivals
    .flatMap((rival) => counterpartsIn(rival, member))
    .find((other) => other.type)?.type;
  return type === undefined ? member : { ...member, type };
}

import type { ConditionRule } from '../decorators/rules';
import { hasClassTransformerType } from '../metadata/class-transformer/member-rules';
import { measureOf } from '../metadata/measure-of';
import {
  type ClassModel,
  holdsRelatedRows,
  isHop,
  labelOf,
  type MemberModel,
  type SubsetSource,
} from '../metadata/model';
import { stepInto } from '../values/step-into';
import { shownAsOf, typeOf } from './class-transformer/values';
import { counterpartsIn } from './copies/other-classes';
import type { Decision, EntityForm, Mask, MemberPlan, Scope, ValuePlan } from './plan';
import { checkedNeed } from './plan-needs';
import { planSubset, rowsMemberOf, withVisibleIdsOnly } from './plan-subset';
import { type MemberSteps, planTransforms } from './plan-transforms';
import { scopeBelow } from './scope-below';
import { declaredColumns } from './strict/required-columns';
import { LazyValuePlan } from './value-plan';
import { measuredColumnVeto } from './views/measured-column';
import {
  ALL_OF_EMBEDDED,
  type Fallback,
  type PathMode,
  TRANSFORM_RESULT,
  USUAL,
  type WriteMode,
} from './views/shape';
import { isShownAsStored, masksOf } from './visibility/masks';
import { fieldsVeto, formVeto } from './visibility/narrowing';
import { planForm, planRelation } from './visibility/relations';
import type { Request } from './visibility/rules';
import { memberGuards, memberStrategyVeto, memberVeto, showIfGuards } from './visibility/vetoes-and-guards';

const ID: EntityForm = { kind: 'id', automatic: false };

/** A member to be planned, with what a view asks of it. Its key is its `serializedName`. */
export interface Candidate {
  readonly member: MemberModel;
  readonly request: Request;
  readonly mode?: WriteMode;
  /** Where a view names it, for messages. */
  readonly location?: string;
  readonly condition?: ConditionRule | undefined;
  readonly fallback?: Fallback | undefined;
  /** The relations that a view's `count` or `compute` is made of. What hides one of them hides the member too. */
  readonly madeOf?: readonly MemberModel[];
  /** A step of a path has no key of its own. */
  readonly keyless?: boolean;
}

/** Decides whether a member is shown, and how. */
export function decide(candidate: Candidate, model: ClassModel, scope: Scope): Decision {
  const subject = { member: candidate.member, request: candidate.request, model, scope };
  const hidden = (veto: string): Decision => ({ member: candidate.member, plan: undefined, veto });
  const relations = (candidate.madeOf ?? []).map((member) => ({ ...subject, member }));
  const ruledOut = [subject, ...relations].map(memberVeto).find(Boolean);
  if (ruledOut) return hidden(ruledOut);

  const member = withVisibleIdsOnly(withTypeFromOtherClass(candidate.member, model), model, scope);
  const plan = planMember({ ...candidate, member }, scope);
  const veto =
    formVeto(plan) ??
    (plan.subset && candidate.madeOf && measuredColumnVeto(plan.subset, String(candidate.location))) ??
    fieldsVeto(plan, scope) ??
    [subject, ...relations].map(memberStrategyVeto).find(Boolean);
  if (veto) return hidden(veto);
  const guards = [
    ...relations.flatMap((each) =>
      memberGuards(each).map((guard) =>
        guard.kind === 'strategy' ? { ...guard, about: each.member } : guard,
      ),
    ),
    ...memberGuards(subject),
    ...showIfGuards(candidate.condition ? [candidate.condition] : [], model, scope),
  ];
  const needs = candidate.member.needs.map((path) => checkedNeed(path, candidate.member, model, scope));
  const reads = declaredColumns(candidate.member.reads, model, scope);
  const masks = withMaskOfView(masksOf(candidate.member, model, scope), candidate.mode, plan);
  return {
    member: candidate.member,
    plan: Object.freeze({
      ...plan,
      masks,
      isShownAsStored: isShownAsStored(member, masks),
      guards,
      needs,
      reads,
    }),
    veto: undefined,
  };
}

/** A view's transformer or path replaces the value too. The transformer `'id'` on a relation only picks its form. */
function withMaskOfView(
  masks: readonly Mask[],
  asked: WriteMode | undefined,
  { valuePlan }: MemberPlan,
): readonly Mask[] {
  const picksForm = asked?.kind === 'transformer' && asked.name === 'id' && valuePlan.form.kind === 'id';
  const replaces = valuePlan.path !== undefined || (asked?.kind === 'transformer' && !picksForm);
  return replaces
    ? [...masks, { effect: 'replaces', name: 'view', rule: asked, isReversible: false }]
    : masks;
}

/**
 * What is left of a path after its first step: of `'author.company.name'`, the path `'company.name'`.
 * @param member What the step names. After a to-many relation, `*` means that the rest is followed from each row.
 */
export function afterFirstStep(
  path: PathMode,
  member?: MemberModel,
): Pick<Candidate, 'mode' | 'fallback' | 'location'> {
  const each = path.steps[1] === '*' && member?.mapped?.many === true && member.transforms.length === 0;
  const steps = path.steps.slice(each ? 2 : 1);
  const mode = steps.length > 0 ? { ...path, steps, each } : path.then;
  return { mode, fallback: path.fallback, location: path.fallback.location };
}

export function planStandaloneValue(name: string, scope: Scope): ValuePlan {
  const { models } = scope.planner.world;
  const member = models.adHocMember(models.of(Object), { name, kind: 'virtual' });
  return planMember({ member: { ...member, serializedName: name }, request: 'named' }, scope).valuePlan;
}

function planMember(candidate: Candidate, scope: Scope, inheritedForm?: EntityForm): MemberPlan {
  const { member, location, keyless, fallback } = candidate;
  const { rules } = member;
  const steps = planTransforms(member, candidate.mode ?? USUAL, location ?? labelOf(member), scope);
  const form = inheritedForm ?? planForm(member, steps, scope);
  const inlines =
    rules.inline && location === undefined && candidate.request === 'listed' && form.kind === 'object';
  const inlinePrefix = inlines ? (rules.inline?.prefix ?? '') : undefined;
  const key = keyless || inlines ? undefined : member.serializedName;
  const mode = modeBelow(member, steps, scope);

  const valuePlan = new LazyValuePlan({
    member,
    key,
    inlinePrefix,
    form,
    planStep,
    world: scope.planner.world,
    hop: isHop(member),
    path: mode.kind === 'path' ? mode : undefined,
    scope: () => scopeBelow(scope, { member, key, inlinePrefix, mode }),
    type: typeOf(member),
    shownAs: shownAsOf(member),
  });
  const skips = [
    ...(rules.skipWhenEmpty ? (['skipEmpty'] as const) : []),
    ...(scope.planner.options.skipNull && !keyless ? (['skipNull'] as const) : []),
  ];
  const { source } = member;
  const planOfRows = (subset: SubsetSource): MemberPlan =>
    member.mapped ? plan : planMember({ member: rowsMemberOf(member, subset), request: 'named' }, scope, ID);
  const plan: MemberPlan = {
    member,
    valuePlan,
    fallback,
    inlinePrefix,
    guards: [],
    needs: [],
    reads: undefined,
    masks: [],
    isShownAsStored: false,
    subset:
      source.kind === 'subset'
        ? planSubset(
            source,
            () => planOfRows(source),
            measureOf(source, member.className, scope.planner.world.models),
          )
        : undefined,
    visibleRows:
      source.kind === 'visibleIds' ? planSubset(source.rows, () => planOfRows(source.rows)) : undefined,
    key: inlines ? `\0${member.name}` : member.serializedName,
    relation: holdsRelatedRows(member)
      ? planRelation(valuePlan, steps, scope, { named: location !== undefined, fallback })
      : undefined,
    transforms: steps.transforms,
    writesScalarsDirectly:
      steps.transforms.length === 0 && !valuePlan.path && !scope.planner.world.registry.handlesScalars,
    finish: [...steps.finish, ...skips],
    needsPlainData: steps.finish.length > 0 || rules.skipWhenEmpty === true,
  };
  return plan;
}

function modeBelow(member: MemberModel, { mode, transforms }: MemberSteps, scope: Scope): WriteMode {
  if (mode.kind !== 'usual') return mode;
  const isEmbedded = member.kind === 'embedded';
  // If a view asks for all members of an entity, with relations as ids, that holds inside its embeddeds too.
  if (transforms.length === 0) return isEmbedded && scope.mode.kind === 'all' ? ALL_OF_EMBEDDED : mode;
  // A transformer may return any shape, so a plain result is written by its own keys, not as a whole entity.
  const isTyped = member.rules.type !== undefined || hasClassTransformerType(member);
  return !isTyped && (member.mapped || isEmbedded) ? TRANSFORM_RESULT : mode;
}

/** Plans a step into a list, a map or other plain data. The items of a relation's list keep its class. */
function planStep(valuePlan: ValuePlan, isCollection: boolean): MemberPlan {
  const { scope } = valuePlan;
  const path = valuePlan.path as PathMode;
  const name = path.steps[0] as string;
  const { models } = scope.planner.world;
  const member = models.adHocMember(models.of(Object), {
    name,
    kind: 'step',
    source: { kind: 'function', compute: (value) => stepInto(value, name) },
  });
  const typed = { ...member, type: isCollection ? valuePlan.member?.type : undefined };
  return planMember(
    { member: typed, request: 'named', keyless: true, ...afterFirstStep(path) },
    scope,
    valuePlan.form.kind === 'object' ? undefined : valuePlan.form,
  );
}

/** A DTO may declare `author` without a type. It then takes the type that the entity's `author` has. */
function withTypeFromOtherClass(member: MemberModel, model: ClassModel): MemberModel {
  if (member.type !== undefined) return member;
  const type = model.otherClasses
    .flatMap((otherClass) => counterpartsIn(otherClass, member))
    .find((other) => other.type)?.type;
  return type === undefined ? member : { ...member, type };
}

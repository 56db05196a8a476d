import type { MemberModel } from '../metadata/model';
import { labelOf } from '../metadata/model';
import { permanentVeto } from '../metadata/permanent-rules';
import { lacksReadsReason, readsOf } from '../plan/loading/reads';
import type { Decision, MemberPlan, ObjectPlan, RelationPlan } from '../plan/plan';
import { reachOf } from '../plan/visibility/narrowing';
import type { WholeEntities } from './explain-whole-entities';

/** Why one member is shown or hidden. A list of these prints well with `console.table`. */
export interface Explanation {
  /** The member's name. */
  property: string;
  /** Its output key. For an inlined member, its prefix and `*`. */
  key: string;
  /** Whether the call can show it. `reason` says what that still depends on. */
  shown: boolean;
  /** Whether a body may write it. It is set under `direction: 'input'`, and `reason` is then about this. */
  writable?: boolean;
  /** Why, in words. They are for people, and may change. */
  reason: string;
}

/** What `explain` gives: a row per member. */
export interface Explanations extends Array<Explanation> {
  /** Where `find` and loading have to fetch whole entities rather than the needed columns, and why. */
  readonly wholeEntities: WholeEntities[];
}

const WAYS_TO_BE_LOADED: Readonly<Record<RelationPlan['load'], string>> = {
  never: 'it is joined or named in load',
  once: 'it is joined or an async call loads it',
  always: 'it is joined or an async call loads it',
};

/** Says for each member of a plan whether it is shown, and why. */
export function explainPlan(plan: ObjectPlan): Explanation[] {
  const { model, decisions } = plan;
  const isDecided = (member: MemberModel): boolean =>
    decisions.some((each) => each.member.name === member.name);
  const notInView = model.properties
    .filter((member) => !isDecided(member))
    .map((member): Decision => ({
      member,
      plan: undefined,
      veto: permanentVeto(member, model) ?? 'the view does not name it',
    }));

  return [...decisions, ...notInView].map(({ member, plan: shown, veto }) => {
    const hidden = veto ?? (plan.veto && `the whole object is dropped: ${plan.veto}`);
    return {
      property: member.name,
      key: shown?.inlinePrefix === undefined ? member.serializedName : `${shown.inlinePrefix}*`,
      shown: hidden === undefined,
      reason:
        hidden ??
        reasonToShow(shown as MemberPlan, plan) +
          remarkOn(shown as MemberPlan) +
          remarkOnSubset(shown as MemberPlan) +
          remarkOnReads(member, plan),
    };
  });
}

function reasonToShow(
  { guards, relation, subset, member, valuePlan: { form } }: MemberPlan,
  { layout, handler, loads }: ObjectPlan,
): string {
  const ifs = [
    handler && 'the handler of its class gives the object back',
    layout === 'toJson' && 'toJSON gives it',
    guards.some(({ kind }) => kind === 'condition') && 'its condition holds',
    guards.some(({ kind }) => kind === 'strategy') && 'no strategy skips it',
    subset && 'an async call queries it',
    member.source.kind === 'selected' && 'the query builder selects it',
    relation &&
      !subset &&
      (loads && member.mapped ? WAYS_TO_BE_LOADED[relation.load] : 'the object holds it'),
  ].filter((each) => typeof each === 'string');
  const how =
    relation && (form.kind === 'id' || form.kind === 'reference') ? `shown by ${form.kind}` : 'shown';
  return ifs.length > 0 ? `${how} if ${ifs.join(', and ')}` : 'no rule hides it';
}

/** Groups apply at every depth, so a shown relation or embedded can turn out empty. */
function remarkOn(plan: MemberPlan): string {
  const isEmpty = ({ veto, members, planOwnProperty, handler, layout }: ObjectPlan): boolean =>
    veto !== undefined || (members.length === 0 && !planOwnProperty && !handler && layout !== 'toJson');
  const below = reachOf(plan) === 'class' ? plan.valuePlan.plans() : [];
  return below.length > 0 && below.every(isEmpty)
    ? `, but no member of ${String(plan.valuePlan.declared?.name)} is shown`
    : '';
}

function remarkOnSubset({ subset }: MemberPlan): string {
  if (subset?.judgedBy() !== 'code') return '';
  return `; a condition or a strategy may drop its rows, so ${subset.measure ? 'the call fails' : 'they are all loaded'}. @Visible avoids that`;
}

function remarkOnReads(member: MemberModel, plan: ObjectPlan): string {
  const lacksReads =
    plan.model.mapping &&
    readsOf(plan).causes.some(({ reason }) => reason === lacksReadsReason(labelOf(member)));
  return lacksReads ? '; it has no @Reads, so whole entities are fetched' : '';
}

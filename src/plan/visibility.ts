import type { Condition } from '../contract/context';
import type { ExcludeRule } from '../decorators/rules';
import type { ClassModel, MemberModel } from '../metadata/model';
import { foreignOptionsVeto, foreignVeto } from './foreign';
import type { Guard, Scope } from './plan';
import { strategyGuards, strategyVeto } from './strategies';

/**
 * How a member came to be considered.
 * - `'listed'`: it is one of its class's members.
 * - `'named'`: a view or a transformer's result names it, which stands in for the group `Default`.
 * - `'key'`: it is part of a key, which only its own rules can hide.
 */
export type Request = 'listed' | 'named' | 'key';

interface Case {
  readonly member: MemberModel;
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly request: Request;
}

/** Gives the reason to hide a member, or nothing. One reason is enough. */
type Rule<Subject = Case> = (subject: Subject) => string | false | undefined;

/** These hide a member from every call. */
const PERMANENT_RULES: readonly Rule<Pick<Case, 'member' | 'model'>>[] = [
  ({ member }) => member.excludes.some(isBare) && 'it has @Exclude',
  ({ member }) => member.foreign?.excluded && "it has class-transformer's @Exclude",
  ({ member }) => member.replaced && 'a virtual property has taken its name',
  ({ member, model }) =>
    model.policy === 'all' && !member.exposed && "the policy is 'all' and it has no @Expose",
  ({ member }) =>
    member.column?.selected === false && !member.exposed && 'it is select: false and has no @Expose',
];

const CALL_RULES: readonly Rule[] = [
  ({ member, scope }) => excludedByGroups(member.excludes, scope),
  ({ member, scope, request }) =>
    member.kind !== 'discriminator' &&
    (request === 'listed' || member.groups.length > 0) &&
    scope.groups.shouldSkipProperty(member) &&
    `none of its groups (${member.groups.join(', ') || 'Default'}) is asked for`,
  ({ member, scope, request }) =>
    request !== 'key' &&
    scope.planner.options.version?.shouldSkipProperty(member) &&
    '@Since or @Until leaves out this version',
  ({ member, scope }) => foreignVeto(member, scope),
];

export function permanentVeto(member: MemberModel, model: ClassModel): string | undefined {
  return firstReason(PERMANENT_RULES, { member, model });
}

/** Why the rules of the class hide a member in this scope. */
export function memberVeto(subject: Case): string | undefined {
  const { member, model, scope } = subject;
  return ownVeto(subject) ?? foreignOptionsVeto(member, model, scope) ?? rivalVeto(subject);
}

/** Why a user's strategy hides a member. It is asked last, and so only about what would be shown. */
export function memberStrategyVeto({ member, scope, request }: Case): string | undefined {
  return request === 'key' ? undefined : strategyVeto('shouldSkipProperty', member, scope);
}

/** What must still hold for each object, once nothing vetoes the member. */
export function memberGuards({ member, model, scope, request }: Case): Guard[] {
  const members = [member, ...model.rivals.flatMap((rival) => counterpartsIn(rival, member))];
  return [
    ...conditions(
      members.flatMap(({ showIf }) => showIf),
      true,
    ),
    ...conditions(
      members.flatMap(({ excludes }) => excludes.flatMap((rule) => rule.if ?? [])),
      false,
    ),
    ...(request === 'key' ? [] : strategyGuards('shouldSkipProperty', scope)),
  ];
}

/** Why no object of a class is written in this scope. */
export function classVeto(model: ClassModel, scope: Scope): string | undefined {
  return firstReason(
    [model, ...model.rivals].map((each) => () => {
      return excludedByGroups(each.excludes, scope) || strategyVeto('shouldSkipClass', each, scope);
    }),
    undefined,
  );
}

export function classGuards(model: ClassModel, scope: Scope): Guard[] {
  const excludes = [model, ...model.rivals].flatMap((each) => each.excludes);
  return [
    ...conditions(
      excludes.flatMap((rule) => rule.if ?? []),
      false,
    ),
    ...strategyGuards('shouldSkipClass', scope),
  ];
}

export function conditions(tests: readonly Condition[], showsIf: boolean): Guard[] {
  return [...new Set(tests)].map((test) => ({ kind: 'condition', test, showsIf }));
}

/** The members of a rival class that hold or compute the same thing. */
export function counterpartsIn(rival: ClassModel, { name, kind }: MemberModel): MemberModel[] {
  return rival.properties.filter(
    (other) => other.name === name && (other.kind === 'virtual') === (kind === 'virtual'),
  );
}

function ownVeto(subject: Case): string | undefined {
  return firstReason(PERMANENT_RULES, subject) ?? firstReason(CALL_RULES, subject);
}

function rivalVeto({ member, model, scope }: Case): string | undefined {
  const hides = (rival: ClassModel): boolean => {
    if (hasOtherToJson(rival, model) && !member.column?.primary) return true;
    const counterparts = counterpartsIn(rival, member);
    if (counterparts.length === 0)
      return member.kind === 'undeclared' && (!rival.open || rival.policy === 'all');
    const isSubclass = rival.lineage.includes(model.target);
    return counterparts.some(
      (other) =>
        ownVeto({ member: other, model: rival, scope, request: 'named' }) !== undefined ||
        (isSubclass && (!writesAlike(member, other) || strategyVeto('shouldSkipProperty', other, scope))),
    );
  };
  const rival = model.rivals.find(hides);
  return rival && `the object may be a ${rival.name}, which hides it`;
}

/** There is no telling what a subclass's `toJSON` would hide. */
function hasOtherToJson(rival: ClassModel, model: ClassModel): boolean {
  const toJsonOf = (each: ClassModel): unknown =>
    (each.class?.prototype as { toJSON?: unknown } | undefined)?.toJSON;
  return rival.usesToJson && rival.lineage.includes(model.target) && toJsonOf(rival) !== toJsonOf(model);
}

/** A subclass may mask a value as well as hide it. */
function writesAlike(a: MemberModel, b: MemberModel): boolean {
  const recipe = ({ rules, transforms, foreign }: MemberModel): unknown[] => [
    ...[rules.getter, rules.asId, rules.nestedGroups, rules.maxDepth],
    ...[...transforms, ...(foreign?.transforms ?? [])],
  ];
  const [left, right] = [recipe(a), recipe(b)];
  return left.length === right.length && left.every((part, index) => part === right[index]);
}

function excludedByGroups(excludes: readonly ExcludeRule[], scope: Scope): string | false {
  return (
    excludes.some(({ groups }) => groups && scope.groups.asksFor(groups)) &&
    '@Exclude names one of the groups'
  );
}

function isBare(rule: ExcludeRule): boolean {
  return !rule.if && !rule.groups;
}

function firstReason<Subject>(rules: readonly Rule<Subject>[], subject: Subject): string | undefined {
  for (const rule of rules) {
    const reason = rule(subject);
    if (reason) return reason;
  }
  return undefined;
}

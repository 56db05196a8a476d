import type { ExcludeRule } from '../../decorators/rules';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Scope } from '../plan';
import { foreignVeto, unexposedVeto } from './foreign';

/**
 * How a member came to be considered.
 * - `'listed'`: it is one of its class's members.
 * - `'named'`: a view or a transformer's result names it, which stands in for the group `Default`.
 * - `'key'`: it is part of a key, which only its own rules can hide.
 */
export type Request = 'listed' | 'named' | 'key';

export interface Case {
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
  ({ member }) => member.leftOutBy && `it is written as ${member.leftOutBy}, which does not have it`,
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
  ({ member, request }) => request === 'listed' && unexposedVeto(member),
];

export function permanentVeto(member: MemberModel, model: ClassModel): string | undefined {
  return firstReason(PERMANENT_RULES, { member, model });
}

/** Why a member's own class hides it in this scope. */
export function ownVeto(subject: Case): string | undefined {
  return firstReason(PERMANENT_RULES, subject) ?? firstReason(CALL_RULES, subject);
}

export function excludedByGroups(excludes: readonly ExcludeRule[], scope: Scope): string | false {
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

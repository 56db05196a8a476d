import type { ExcludeRule } from '../../decorators/rules';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { permanentVeto } from '../../metadata/permanent-rules';
import { classTransformerVeto, unexposedVeto } from '../class-transformer/hiding';
import type { Scope } from '../plan';

/**
 * Why a member is being considered.
 * - `'listed'`: it is one of its class's members.
 * - `'named'`: a view or a transformer's result names it, so it does not need the group `Default`.
 * - `'key'`: it is part of the primary key in an id or a reference, so only its own rules can hide it.
 */
export type Request = 'listed' | 'named' | 'key';

export interface MemberInScope {
  readonly member: MemberModel;
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly request: Request;
}

/** Gives the reason to hide a member, or nothing. One reason is enough. */
type Rule = (subject: MemberInScope) => string | false | undefined;

/** These depend on the call. Those that hide a member from every call are in `metadata/permanent-rules.ts`. */
const CALL_RULES: readonly Rule[] = [
  ({ member, scope }) => excludedByGroups(member.excludes, scope),
  ({ member, model, scope, request }) =>
    member.kind !== 'discriminator' &&
    (member.groups.length > 0 || (request === 'listed' && !isNonEntityOutsideResult(model, scope))) &&
    scope.groups.shouldSkipProperty(member) &&
    `none of its groups (${member.groups.join(', ') || 'Default'}) is asked for`,
  ({ member, scope, request }) =>
    request !== 'key' &&
    scope.planner.options.version?.shouldSkipProperty(member) &&
    '@Since or @Until leaves out this version',
  ({ member, scope }) => classTransformerVeto(member, scope),
  ({ member, request }) => request === 'listed' && unexposedVeto(member),
];

/** Why a member's own class hides it in this scope. */
export function ownVeto(subject: MemberInScope): string | undefined {
  return permanentVeto(subject.member, subject.model) ?? firstReason(subject);
}

export function excludedByGroups(excludes: readonly ExcludeRule[], scope: Scope): string | false {
  return (
    excludes.some(({ groups }) => groups && scope.groups.asksFor(groups)) &&
    '@Exclude names one of the groups'
  );
}

/**
 * Whether this is a class in an error's body or the like, and no entity. A route's groups were chosen for its
 * entities, so they do not hide the ungrouped members of such a class.
 */
function isNonEntityOutsideResult({ columns, otherClasses }: ClassModel, scope: Scope): boolean {
  return scope.planner.options.outsideResult && columns.length === 0 && otherClasses.length === 0;
}

function firstReason(subject: MemberInScope): string | undefined {
  for (const rule of CALL_RULES) {
    const reason = rule(subject);
    if (reason) return reason;
  }
  return undefined;
}

import { classTransformerExcludes } from './class-transformer/member-rules';
import type { ClassModel, MemberModel } from './model';

type Rule = (member: MemberModel, model: ClassModel) => string | false | undefined;

/** These hide a member from every call, so they need no plan. The rules that depend on a call are in `plan/visibility`. */
const PERMANENT_RULES: readonly Rule[] = [
  ({ excludes }) => excludes.some((rule) => !rule.if && !rule.groups) && 'it has @Exclude',
  (member) => classTransformerExcludes(member) && "it has class-transformer's @Exclude",
  ({ leftOutBy }) => leftOutBy && `it is written as ${leftOutBy}, which does not have it`,
  ({ replaced }) => replaced && 'a virtual property has taken its name',
  ({ exposed }, { policy }) => policy === 'all' && !exposed && "the policy is 'all' and it has no @Expose",
  ({ column, exposed }) => column?.selected === false && !exposed && 'it is select: false and has no @Expose',
];

/** The reason why a member is hidden from every call, or `undefined` if some call may show it. */
export function permanentVeto(member: MemberModel, model: ClassModel): string | undefined {
  return PERMANENT_RULES.map((rule) => rule(member, model) || undefined).find((reason) => reason);
}

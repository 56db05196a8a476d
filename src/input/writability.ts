import { findDescriptor } from '../contract/objects';
import { hasClassTransformerType } from '../metadata/class-transformer/member-rules';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Decision, Scope } from '../plan/plan';
import { idOptionsOf } from '../plan/visibility/relations';

/** What makes a member writable: its own `@Writable`, its class's, or nothing. */
export type OpenedBy = 'own' | 'class' | undefined;

export interface Subject {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly decisions: readonly Decision[];
  /** The object is the value of a writable member, which acts like `@Writable` on its class. */
  readonly openedByParent: boolean;
}

/**
 * Whether input may write a member, and why. A class's `@Writable` covers only members that the output plan shows.
 */
export function openedByOf(decision: Decision, subject: Subject): OpenedBy {
  if (decision.member.rules.writable)
    return isOpenByOwnRule(decision.member, subject.scope) ? 'own' : undefined;
  // `author` and `authorId` change the same column, so a class's `@Writable` covers one only if the other is
  // writable too.
  const isOpen = (partner: Decision): boolean =>
    partner.member.rules.writable
      ? isOpenByOwnRule(partner.member, subject.scope)
      : isOpenByClass(partner, subject);
  return isOpenByClass(decision, subject) &&
    relationOrColumnsOf(decision.member, subject.decisions).every(isOpen)
    ? 'class'
    : undefined;
}

/** Whether input may enter an embedded that has no `@Writable` itself, to reach the members inside that have one. */
export function isPassable({ member, plan }: Decision): boolean {
  return (
    member.kind === 'embedded' &&
    !member.rules.readOnly &&
    !member.rules.writable &&
    plan !== undefined &&
    !isConditional(plan) &&
    isReversible(member, undefined)
  );
}

function isOpenByOwnRule(member: MemberModel, { groups, planner }: Scope): boolean {
  const needed = member.rules.writable?.groups ?? member.groups;
  return (
    (needed.length === 0 || groups.asksFor(needed)) && !planner.options.version?.shouldSkipProperty(member)
  );
}

function isOpenByClass({ member, plan }: Decision, { model, scope, openedByParent }: Subject): boolean {
  const { writable } = model;
  const isClassOpen = writable ? !writable.groups || scope.groups.asksFor(writable.groups) : openedByParent;
  if (!isClassOpen || !plan || member.rules.readOnly || isConditional(plan) || plan.transforms.length > 0)
    return false;
  if (!isReversible(member, scope) || !canAssign(member, model)) return false;

  const { column, mapped, kind } = member;
  if (column)
    return !column.primary && !column.managed && column.name !== model.mapping?.discriminator?.property;
  return kind === 'embedded' || (mapped !== undefined && mapped.owning && !mapped.many);
}

function isConditional({ guards }: NonNullable<Decision['plan']>): boolean {
  return guards.some(({ kind }) => kind === 'condition');
}

/**
 * Whether the member's output can be turned back into its value. A transform, or a getter without a setter,
 * prevents that.
 */
function isReversible(member: MemberModel, scope: Scope | undefined): boolean {
  const { rules, transforms, column, type } = member;
  const ids = scope && idOptionsOf(member, scope);
  if (transforms.length > 0 || (rules.getter && !rules.setter) || (ids?.toId && !ids.fromId)) return false;
  // A JSON column that is shown through a class may hold more than the client saw.
  return !column || (type === undefined && !hasClassTransformerType(member)) || column.kind !== 'json';
}

function canAssign({ source, rules }: MemberModel, model: ClassModel): boolean {
  if (rules.setter || source.kind === 'property') return true;
  return (
    source.kind === 'getter' &&
    findDescriptor(model.class?.prototype as object, source.name)?.set !== undefined
  );
}

function relationOrColumnsOf(member: MemberModel, decisions: readonly Decision[]): Decision[] {
  return decisions.filter(({ member: other }) =>
    member.mapped
      ? other.column && member.mapped.foreignKeys.includes(other.name)
      : member.column && other.mapped?.foreignKeys.includes(member.name),
  );
}

/**
 * Whether input may name only rows that the relation already holds. That is so for a one-to-many or the inverse
 * side of a one-to-one, where saving any other row would take it away from its current owner.
 */
export function takesOnlyCurrentRows({ mapped }: MemberModel): boolean {
  return mapped !== undefined && !mapped.owning && mapped.kind !== 'many-to-many';
}

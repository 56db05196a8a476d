import { findDescriptor } from '../contract/objects';
import { hasClassTransformerType } from '../metadata/class-transformer/member-rules';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Decision, Scope } from '../plan/plan';
import { idOptionsOf } from '../plan/visibility/relations';

/** How a member is open to input: by its own `@Writable`, by its class's, or not at all. */
export type OpenedBy = 'own' | 'class' | undefined;

export interface Subject {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly decisions: readonly Decision[];
  /** The object is the value of an open member, which opens it as `@Writable` on its class would. */
  readonly inherited: boolean;
}

/** Whether input may write a member. What is shown was decided by the plan, and is only read here. */
export function openedByOf(decision: Decision, subject: Subject): OpenedBy {
  if (decision.member.rules.writable)
    return isOpenByOwnRule(decision.member, subject.scope) ? 'own' : undefined;
  // A relation and its foreign key column are one thing under two names, so both must be open.
  const isOpen = (partner: Decision): boolean =>
    partner.member.rules.writable
      ? isOpenByOwnRule(partner.member, subject.scope)
      : isOpenByClass(partner, subject);
  return isOpenByClass(decision, subject) &&
    relationOrColumnsOf(decision.member, subject.decisions).every(isOpen)
    ? 'class'
    : undefined;
}

/** Whether input may reach the members of an embedded that is not open itself, as far as those are. */
export function isPassable({ member, plan }: Decision): boolean {
  return (
    member.kind === 'embedded' &&
    !member.rules.readOnly &&
    !member.rules.writable &&
    plan !== undefined &&
    !isConditional(plan) &&
    hasWayBack(member, undefined)
  );
}

function isOpenByOwnRule(member: MemberModel, { groups, planner }: Scope): boolean {
  const needed = member.rules.writable?.groups ?? member.groups;
  return (
    (needed.length === 0 || groups.asksFor(needed)) && !planner.options.version?.shouldSkipProperty(member)
  );
}

function isOpenByClass({ member, plan }: Decision, { model, scope, inherited }: Subject): boolean {
  const { writable } = model;
  const isClassOpen = writable ? !writable.groups || scope.groups.asksFor(writable.groups) : inherited;
  if (!isClassOpen || !plan || member.rules.readOnly || isConditional(plan) || plan.transforms.length > 0)
    return false;
  if (!hasWayBack(member, scope) || !canAssign(member, model)) return false;

  const { column, mapped, kind } = member;
  if (column)
    return !column.primary && !column.managed && column.name !== model.mapping?.discriminator?.property;
  return kind === 'embedded' || (mapped !== undefined && mapped.owning && !mapped.many);
}

function isConditional({ guards }: NonNullable<Decision['plan']>): boolean {
  return guards.some(({ kind }) => kind === 'condition');
}

function hasWayBack(member: MemberModel, scope: Scope | undefined): boolean {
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

/** Whether a relation takes only the rows that it holds already. Saving another would take it from its owner. */
export function takesOnlyOwn({ mapped }: MemberModel): boolean {
  return mapped !== undefined && !mapped.owning && mapped.kind !== 'many-to-many';
}

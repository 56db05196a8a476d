import { findDescriptor } from '../contract/objects';
import type { WritableRule } from '../decorators/rules';
import { warn } from '../errors/failures';
import { hasClassTransformerType } from '../metadata/class-transformer/member-rules';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Decision, MemberPlan, Scope } from '../plan/plan';

/** What makes a member writable: its own `@Writable`, its class's, or nothing. */
export type OpenedBy = 'own' | 'class' | undefined;

/** What decides about an object's members, besides their rules and the call's groups. */
export interface Circumstances {
  /** The object is the value of a writable member, which acts like `@Writable` on its class. */
  readonly openedByParent?: boolean | undefined;
  /** The object is a new row whose key comes partly from its parent. The client must give the other parts. */
  readonly takesKey?: boolean | undefined;
  /** The members that write a column which the server sets. */
  readonly preset?: readonly string[] | undefined;
  /** The `@Writable({ if })` rules whose conditions do not hold for this object. */
  readonly failed?: readonly WritableRule[] | undefined;
}

export interface Subject extends Circumstances {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly decisions: readonly Decision[];
}

const NOT_COVERED = "a class's @Writable covers only columns, embeddeds and owning to-one relations";

export function openedByOf(decision: Decision, subject: Subject): OpenedBy {
  if (closedBecause(decision, subject) !== undefined) return undefined;
  return decision.member.rules.writable ? 'own' : 'class';
}

/** Why input may not write a member, in the words that `explain` shows, or `undefined` if it may. */
export function closedBecause(decision: Decision, subject: Subject): string | undefined {
  if (subject.preset?.includes(decision.member.name)) return 'the server sets it';
  const reason = closedByItself(decision, subject);
  if (reason !== undefined || decision.member.rules.writable) return reason;
  // `author` and `authorId` change the same column, so a class's `@Writable` covers one only if the other is
  // writable too.
  const partner = relationOrColumnsOf(decision.member, subject.decisions).find(
    (each) => closedByItself(each, subject) !== undefined,
  );
  return partner && `it changes the same column as ${partner.member.name}, which is closed`;
}

/** Whether input may enter an embedded that has no `@Writable` itself, to reach the members inside that have one. */
export function isPassable({ member, plan }: Decision, { model, failed, preset }: Subject): boolean {
  return (
    !preset?.includes(member.name) &&
    !(model.writable && failed?.includes(model.writable)) &&
    member.kind === 'embedded' &&
    !member.rules.readOnly &&
    !member.rules.writable &&
    plan !== undefined &&
    !isConditional(plan) &&
    member.transforms.length === 0 &&
    (!member.rules.getter || member.rules.setter !== undefined)
  );
}

/**
 * Whether input may name only rows that the relation already holds. That is so for a one-to-many or the inverse
 * side of a one-to-one, where saving any other row would take it away from its current owner.
 */
export function takesOnlyCurrentRows({ mapped }: MemberModel): boolean {
  return mapped !== undefined && !mapped.owning && mapped.kind !== 'many-to-many';
}

const warned = new WeakSet<object>();

/** Warns once of a class whose `@Writable` can open no member in any call, as on a DTO, which has no columns. */
export function warnIfNothingOpens(model: ClassModel): void {
  const mayOpen = (member: MemberModel): boolean =>
    member.rules.writable !== undefined || (!member.rules.readOnly && isCovered(member));
  if (!model.writable || warned.has(model.class ?? model) || model.properties.some(mayOpen)) return;
  warned.add(model.class ?? model);
  warn(
    `The @Writable on the class ${model.name} opens no member, so no body can set anything. It covers only the columns, embeddeds and owning to-one relations that the class itself maps. Put @Writable() on each member that a client may set.`,
  );
}

/** Whether a member is of a kind that a class's `@Writable` can open. */
function isCovered({ column, mapped, kind }: MemberModel): boolean {
  return mapped ? mapped.owning && !mapped.many : column !== undefined || kind === 'embedded';
}

function closedByItself(decision: Decision, subject: Subject): string | undefined {
  const { member } = decision;
  const { writable } = member.rules;
  if (!writable) return closedForClass(decision, subject);
  if (subject.scope.planner.options.version?.shouldSkipProperty(member)) return 'this version lacks it';
  return closedByRule(writable, writable.groups ?? member.groups, subject);
}

function closedByRule(
  rule: WritableRule,
  groups: readonly string[],
  { scope, failed }: Subject,
): string | undefined {
  if (groups.length > 0 && !scope.groups.asksFor(groups))
    return `none of the groups that may write it (${groups.join(', ')}) is asked for`;
  return failed?.includes(rule) ? 'the condition of its @Writable does not hold' : undefined;
}

/** A class's `@Writable` covers only what the output shows, and what a client could send back as it is. */
function closedForClass({ member, plan, veto }: Decision, subject: Subject): string | undefined {
  const { model, openedByParent, takesKey } = subject;
  const { column, mapped, kind, rules } = member;
  if (rules.readOnly) return 'it has @ReadOnly';
  if (!model.writable && !openedByParent) return 'neither it nor its class has @Writable';
  const reason = model.writable && closedByRule(model.writable, model.writable.groups ?? [], subject);
  if (reason !== undefined) return reason;
  if (!plan) return `it is hidden: ${String(veto)}`;
  if (isConditional(plan)) return 'it is shown only under a condition';
  if (!rules.parse && isShownThroughClass(member))
    return 'its @Type may hide a part of its JSON, which a body would overwrite';
  if (!column && !mapped && kind !== 'embedded') return NOT_COVERED;
  if (!rules.parse && !plan.masks.every(({ isReversible }) => isReversible))
    return 'its output has no way back, such as @Parse, a setter or fromId';
  if (!canAssign(member, model)) return 'it has no setter';
  if (column?.primary && !takesKey) return 'it is in the primary key';
  if (column?.managed) return 'TypeORM or the database sets it';
  if (column && column.name === model.mapping?.discriminator?.property) return 'it is the discriminator';
  return isCovered(member) ? undefined : NOT_COVERED;
}

function isConditional({ guards }: MemberPlan): boolean {
  return guards.some(({ kind }) => kind === 'condition');
}

function isShownThroughClass(member: MemberModel): boolean {
  return member.column?.kind === 'json' && (member.type !== undefined || hasClassTransformerType(member));
}

function canAssign({ source, rules, name }: MemberModel, model: ClassModel): boolean {
  if (rules.setter || source.kind === 'property') return true;
  const descriptor = findDescriptor((model.class?.prototype ?? null) as object | null, name);
  // The getter of `@Accessor` leaves the property itself an ordinary one.
  return rules.getter && !descriptor ? true : descriptor?.set !== undefined;
}

function relationOrColumnsOf(member: MemberModel, decisions: readonly Decision[]): Decision[] {
  return decisions.filter(({ member: other }) =>
    member.mapped
      ? other.column && member.mapped.foreignKeys.includes(other.name)
      : member.column && other.mapped?.foreignKeys.includes(member.name),
  );
}

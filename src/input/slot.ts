import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import type { Scope, ValuePlan } from '../plan/plan';
import { objectFrame } from '../runtime/frame';
import { askGuard, passesGuard } from '../runtime/guards';
import type { Frame } from '../runtime/run';
import type { Draft, InputPath } from './input-pass';
import { inputPlanOf } from './input-plan';
import type { InputField, InputPlan } from './input-plan';

/**
 * Where an object of the input goes: the root, or a member of another object. It gives the class and the rules to
 * use.
 */
export interface Slot {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly valuePlan: ValuePlan;
  readonly parent: Frame;
  /** The object is the value of a writable member, which acts like `@Writable` on its class. */
  readonly openedByParent?: boolean;
  /**
   * For a nested row, its relation to the parent, such as `article` of a comment in `article.comments`. Saving the
   * parent sets it, so input for it is ignored.
   */
  readonly relationToParent?: string | undefined;
  /** For an embedded: whether its entity exists already. If so, input cannot change the primary key columns in it. */
  readonly keepsPrimaryKey?: boolean | undefined;
}

/** Makes the draft for an object of this class: for `existing`, or else for a new instance. */
export function draftOf(
  model: ClassModel,
  existing: Dictionary | undefined,
  slot: Slot,
  at: InputPath | undefined,
): Draft {
  const plan = inputPlanOf(model, slot.scope, slot.openedByParent);
  const object = existing ?? (model.class ? new (model.class as new () => Dictionary)() : {});
  const frame = objectFrame(plan.output, object, object, slot.valuePlan, slot.parent, 0);
  return { object, plan, frame, at, isNew: !existing, given: undefined };
}

export function slotOf(field: InputField, { frame }: Draft): Slot {
  return { model: field.target(), scope: field.scope(), valuePlan: field.valuePlan(), parent: frame };
}

export function pathOfField({ key, inlinePrefix }: InputField, parent: InputPath | undefined): InputPath {
  return { parent, key, prefix: inlinePrefix };
}

/** Whether a member of a nested row is its relation to the parent, or that relation's foreign key column. */
export function leadsToParent(
  { member }: InputField,
  { relationsWithColumns }: InputPlan,
  { relationToParent }: Slot,
): boolean {
  if (relationToParent === undefined) return false;
  return (
    member.name === relationToParent ||
    relationsWithColumns.some(
      (each) =>
        each.member.name === relationToParent && each.member.mapped?.foreignKeys.includes(member.name),
    )
  );
}

/**
 * Whether the exclusion strategies that are asked per object let input reach this member. They do not apply to a
 * member with its own `@Writable`.
 */
export function passesStrategies({ shown, openedBy, member }: InputField, { frame, isNew }: Draft): boolean {
  if (openedBy === 'own' || !shown || shown.guards.length === 0) return true;
  // A new object has no values yet, so this skips the check that the columns which a strategy reads are loaded.
  const ask = isNew ? askGuard : passesGuard;
  return shown.guards.every((guard) => guard.kind === 'condition' || ask(guard, frame, member));
}

/**
 * Whether a key of the input belongs to this `@Inline` member, as `bank_iban` does to one with the prefix `bank_`.
 * @param above The inlined members that led here without a prefix, to stop endless recursion.
 */
export function inlineHasKey(field: InputField, key: string, above: readonly InputField[]): boolean {
  const { inlinePrefix = '' } = field;
  if (!key.startsWith(inlinePrefix) || above.includes(field)) return false;
  // The keys of an inlined member without a type are unknown, so any key with its prefix is accepted.
  if (field.member.type === undefined) return true;
  const rest = key.slice(inlinePrefix.length);
  const inner = inputPlanOf(
    field.target(),
    field.scope(),
    field.kind === 'object' && field.openedBy !== undefined,
  );
  return (
    inner.fields.has(rest) ||
    inner.inlines.some((each) => inlineHasKey(each, rest, inlinePrefix ? [] : [...above, field]))
  );
}

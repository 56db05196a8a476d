import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import type { Scope, ValuePlan } from '../plan/plan';
import { objectFrame } from '../runtime/frame';
import { askGuard, passesGuard } from '../runtime/guards';
import type { Frame } from '../runtime/run';
import type { Draft, InputPath } from './input-pass';
import { inputPlanOf } from './input-plan';
import type { InputField, InputPlan } from './input-plan';

/** Where an object of the input belongs. */
export interface Slot {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly valuePlan: ValuePlan;
  readonly parent: Frame;
  /** The slot is an open member, which opens what it holds. */
  readonly inherited?: boolean;
  /** The relation that leads back to the owner. Saving the owner sets it, so the input has no say. */
  readonly back?: string | undefined;
  /** For an embedded: whether its entity exists already, so that its key members stay as they are. */
  readonly keepsKey?: boolean | undefined;
}

/** Starts on an object of this class in a slot: `existing`, or else a new instance. */
export function draftOf(
  model: ClassModel,
  existing: Dictionary | undefined,
  slot: Slot,
  at: InputPath | undefined,
): Draft {
  const plan = inputPlanOf(model, slot.scope, slot.inherited);
  const object = existing ?? (model.class ? new (model.class as new () => Dictionary)() : {});
  const frame = objectFrame(plan.output, object, object, slot.valuePlan, slot.parent, 0);
  return { object, plan, frame, at, isNew: !existing, given: undefined };
}

export function slotOf(field: InputField, { frame }: Draft): Slot {
  return { model: field.target(), scope: field.scope(), valuePlan: field.valuePlan(), parent: frame };
}

export function atOf({ key, inlinePrefix }: InputField, parent: InputPath | undefined): InputPath {
  return { parent, key, prefix: inlinePrefix };
}

export function leadsBack(
  { member }: InputField,
  { relationsWithColumns }: InputPlan,
  { back }: Slot,
): boolean {
  if (back === undefined) return false;
  return (
    member.name === back ||
    relationsWithColumns.some(
      (each) => each.member.name === back && each.member.mapped?.foreignKeys.includes(member.name),
    )
  );
}

/** A strategy that is asked per object hides a member from input too, unless the member has its own `@Writable`. */
export function isLetThrough({ shown, openedBy, member }: InputField, { frame, isNew }: Draft): boolean {
  if (openedBy === 'own' || !shown || shown.guards.length === 0) return true;
  // A new object has none of its columns yet, so it cannot be asked to have those that a strategy reads.
  const ask = isNew ? askGuard : passesGuard;
  return shown.guards.every((guard) => guard.kind === 'condition' || ask(guard, frame, member));
}

export function inlineKnows(field: InputField, key: string, above: readonly InputField[]): boolean {
  const { inlinePrefix = '' } = field;
  if (!key.startsWith(inlinePrefix) || above.includes(field)) return false;
  // What a computed member inlines cannot be known, and is never written.
  if (field.member.type === undefined) return true;
  const rest = key.slice(inlinePrefix.length);
  const inner = inputPlanOf(
    field.target(),
    field.scope(),
    field.kind === 'object' && field.openedBy !== undefined,
  );
  return (
    inner.fields.has(rest) ||
    inner.inlines.some((each) => inlineKnows(each, rest, inlinePrefix ? [] : [...above, field]))
  );
}

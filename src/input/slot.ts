import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import type { MemberPlan, Scope, ValuePlan } from '../plan/plan';
import { objectFrame } from '../runtime/frame';
import { askGuard, passesGuard } from '../runtime/guards';
import type { Frame } from '../runtime/run';
import { conditionHolds } from './conditions';
import type { Draft, InputPath } from './input-pass';
import type { InputField, InputPlan } from './input-plan';
import { inputPlanOf, plansInside } from './input-plan';
import { primaryKeyOf } from './relations/ids';
import type { Saving } from './saving';
import { type Circumstances, warnIfNothingOpens } from './writability';

/**
 * Where an object of the input goes: the root, or a member of another object. It gives the class and the rules to
 * use.
 */
export interface Slot extends Pick<Circumstances, 'openedByParent' | 'takesKey' | 'preset'> {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly valuePlan: ValuePlan;
  readonly parent: Frame;

  /**
   * For a nested row, its relation to the parent, such as `article` of a comment in `article.comments`. Saving the
   * parent sets it, so input for it is ignored.
   */
  readonly relationToParent?: string | undefined;
  /** For an embedded: whether its entity exists already. If so, input cannot change the primary key columns in it. */
  readonly keepsPrimaryKey?: boolean | undefined;
  /** For an embedded or an object in a JSON column: whether its entity is a row of the database. */
  readonly isStored?: boolean | undefined;
  /** The object is a part of a merge patch, in which `null` removes a member. */
  readonly isPatch?: boolean | undefined;
}

/** Makes the draft for an object of this class: for `existing`, or else for a new instance. */
export function draftOf(
  model: ClassModel,
  existing: Dictionary | undefined,
  slot: Slot,
  at: InputPath | undefined,
  saving?: Saving,
): Draft {
  const open = inputPlanOf(model, slot.scope, slot);
  const object = existing ?? newInstanceOf(model);
  if (slot.preset && !existing) saving?.preset(object);
  const frame = objectFrame(open.output, object, object, slot.valuePlan, slot.parent, 0);
  // The embedded of a new entity is new too, even if an initializer has made it already.
  const into = slot.keepsPrimaryKey === false ? undefined : existing;
  const isStored =
    existing !== undefined &&
    (slot.isStored ?? (model.key.length === 0 || primaryKeyOf(existing, model) !== undefined));
  const plan =
    open.conditions.length === 0
      ? open
      : inputPlanOf(model, slot.scope, {
          ...slot,
          failed: open.conditions.filter((rule) => !conditionHolds(rule, into, isStored, frame, saving)),
        });
  if (open.writable.length === 0) warnIfNothingOpens(model);
  return { object, plan, frame, at, isNew: !existing, isStored, given: undefined };
}

export function newInstanceOf(model: ClassModel): Dictionary {
  return model.class ? new (model.class as new () => Dictionary)() : {};
}

/** An embedded with no values, for a stored row that was found without it. Saving it resets no column. */
export function blankInstanceOf(model: ClassModel): Dictionary {
  const blank = newInstanceOf(model);
  for (const { name, kind } of model.properties)
    if (kind === 'column' || kind === 'embedded' || kind === 'relation') Reflect.deleteProperty(blank, name);
  return blank;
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
  { relationToParent }: Pick<Slot, 'relationToParent'>,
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

/** Whether the exclusion strategies that are asked per object let input reach this member. */
export function passesStrategies(field: InputField, draft: Draft): boolean {
  return !field.isGuarded || asksStrategies(field, draft);
}

function asksStrategies({ shown, member }: InputField, { frame, isNew }: Draft): boolean {
  // A new object has no values yet, so this skips the check that the columns which a strategy reads are loaded.
  const ask = isNew ? askGuard : passesGuard;
  return (shown as MemberPlan).guards.every(
    (guard) => guard.kind === 'condition' || ask(guard, frame, member),
  );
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
  const inner = plansInside(field)[0] as InputPlan;
  return (
    inner.fields.has(rest) ||
    inner.inlines.some((each) => inlineHasKey(each, rest, inlinePrefix ? [] : [...above, field]))
  );
}

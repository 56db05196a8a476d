import { isList, isObject, isPlainObject, setKey } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { assign } from './assign';
import { isEcho } from './echo';
import { Fault, wrongType } from './fault';
import { keepInStep } from './foreign-keys';
import type { Field, InputPlan } from './input-plan';
import { readRelation } from './read-relation';
import type { ReadRow } from './read-relation';
import { within } from './reading';
import type { At, Draft, Reading } from './reading';
import { requireIn, requireRest } from './required';
import { atOf, draftOf, inlineKnows, isLetThrough, leadsBack, slotOf } from './slot';
import type { Slot } from './slot';

const UNKNOWN_KEY = new Fault('UNKNOWN_KEY', 'Is not a known key.');

/** Reads an object of the input into a new instance, or notes the changes that it makes to `into`. */
export function readObject(
  body: unknown,
  into: Dictionary | undefined,
  slot: Slot,
  at: At | undefined,
  reading: Reading,
): Dictionary | undefined {
  if (!isRecord(body)) return void reading.report(at, wrongType('an object', body));
  const model = into ? modelOfExisting(into, slot) : modelOfNew(body, slot, at, reading);
  if (!model) return undefined;

  const draft = draftOf(model, into, slot, at);
  const { object, plan, frame } = draft;
  const sent = readKeys(body, draft, slot, reading);

  if (draft.isNew && !slot.keepsKey) requireRest(sent, draft, slot, reading);
  for (const relation of plan.twinned) keepInStep(draft, relation, reading);
  for (const name of model.hooks.postDeserialize) {
    reading.hooks.push({ draft, apply: () => (object[name] as (context: unknown) => unknown)(frame) });
  }
  return object;
}

/** @returns The members that the body has a value for. */
function readKeys(body: Dictionary, draft: Draft, slot: Slot, reading: Reading): Field[] {
  const { plan, at } = draft;
  const sent: Field[] = [];
  let inlined: Map<Field, Dictionary> | undefined;
  for (const key of Object.keys(body)) {
    const value = body[key];
    if (value === undefined) continue;
    const field = plan.fields.get(key);
    const inline = field ? undefined : inlineOf(key, plan);
    if (field && isLetThrough(field, draft)) {
      sent.push(field);
      readField(field, value, draft, slot, within(at, key), reading);
    } else if (inline && isLetThrough(inline, draft)) {
      if (!(inlined ??= new Map<Field, Dictionary>()).has(inline)) inlined.set(inline, {});
      setKey(inlined.get(inline) as Dictionary, key.slice(inline.inlinePrefix?.length), value);
    } else if (!reading.ignoresUnknownKeys && !isShownOwnKey(key, draft)) {
      reading.report(within(at, key), UNKNOWN_KEY);
    }
  }
  for (const [field, part] of inlined ?? []) {
    sent.push(field);
    readField(field, part, draft, slot, atOf(field, at), reading);
  }
  return sent;
}

function readField(field: Field, value: unknown, draft: Draft, slot: Slot, at: At, reading: Reading): void {
  const isFixed = (field.isKey && (slot.keepsKey ?? !draft.isNew)) || leadsBack(field, draft.plan, slot);
  if (!(field.opening ?? field.passable) || isFixed) return;
  const isInPlace = field.member.kind === 'embedded' && !field.member.rules.setter;
  if (!draft.isNew && !isInPlace && isEcho(draft, field, value, reading)) return;
  if (field.kind === 'object') return readNested(field, value, draft, at, reading);
  if (field.kind === 'relation')
    return readRelation({ draft, field, reading, readRow: rowReader(field, draft, reading) }, value, at);

  const read = field.read(value);
  if (read instanceof Fault) return reading.report(at, read);
  if (field.isForeignKey) (draft.given ??= new Map()).set(field.member.name, read);
  assign(draft, field, read, reading);
}

function rowReader(field: Field, draft: Draft, reading: Reading): ReadRow {
  const slot = { ...slotOf(field, draft), back: field.member.mapped?.inverse };
  return (body, into, at) => readObject(body, into, slot, at, reading);
}

/** An embedded, or another member whose `@Type` has rules of its own. */
function readNested(field: Field, value: unknown, draft: Draft, at: At, reading: Reading): void {
  const { member } = field;
  const isEmbedded = member.kind === 'embedded';
  const slot = {
    ...slotOf(field, draft),
    inherited: field.opening !== undefined,
    keepsKey: isEmbedded ? !draft.isNew : undefined,
  };
  if (!isEmbedded && isList(value)) {
    return assign(
      draft,
      field,
      value.map((item, index) => readObject(item, undefined, slot, within(at, index), reading)),
      reading,
    );
  }
  if (value === null && member.column?.nullable) return assign(draft, field, null, reading);

  // An initial value of a new object may be shared between objects, so it too is only changed by the commit.
  const existing = draft.object[member.name];
  const current = isObject(existing) && !isList(existing) ? existing : undefined;
  // A setter gets a changed copy, so that absent keys stay and it can still tell the old value from the new.
  const into = current && member.rules.setter ? copyOf(current) : current;
  const object = readObject(value, into, slot, at, reading);
  if (into && draft.isNew) requireIn(into, value, slot, at, reading);
  if (object && object !== current) assign(draft, field, object, reading);
}

function inlineOf(key: string, { inlines }: InputPlan): Field | undefined {
  return inlines.find((each) => inlineKnows(each, key, []));
}

function copyOf(object: Dictionary): Dictionary {
  return Object.assign(Object.create(Object.getPrototypeOf(object) as object | null) as Dictionary, object);
}

function isShownOwnKey(key: string, { plan, object }: Draft): boolean {
  return Object.hasOwn(object, key) && plan.output.planKey?.(key) !== undefined;
}

function modelOfExisting(into: Dictionary, { model, scope }: Slot): ClassModel {
  const own = scope.planner.world.resolver.ownModel(into);
  return own.described ? own : model;
}

function modelOfNew(
  body: Dictionary,
  { model, scope }: Slot,
  at: At | undefined,
  reading: Reading,
): ClassModel | undefined {
  if (!model.discriminator || !Object.hasOwn(body, model.discriminator.key)) return model;
  const family = scope.planner.world.models.familyOf(model);
  const given = body[model.discriminator.key];
  const named = family.find(({ discriminator }) => discriminator?.value === given);
  if (named) return named;
  const choices = [...new Set(family.map(({ discriminator }) => JSON.stringify(discriminator?.value)))];
  reading.report(
    within(at, model.discriminator.key),
    new Fault('ENUM', `Must be one of: ${choices.join(', ')}.`),
  );
  return undefined;
}

/** Parsers and validation pipes may give instances of classes, but never of ones with a meaning of their own. */
function isRecord(value: unknown): value is Dictionary {
  return isPlainObject(value) || Object.prototype.toString.call(value) === '[object Object]';
}

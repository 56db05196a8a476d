import { isList, isObject, isPlainObject, setKey } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { objectFrame } from '../navigator/frame';
import { holds } from '../navigator/guards';
import type { Place } from '../navigator/walk-types';
import type { Scope, Site } from '../plan/plan';
import { assign } from './assign';
import { isEcho } from './echo';
import { Fault, wrongType } from './fault';
import { keepInStep } from './foreign-keys';
import { inputPlanOf } from './input-plan';
import type { Field, InputPlan } from './input-plan';
import { RelationInput } from './read-relation';
import { within } from './reading';
import type { At, Draft, Reading } from './reading';

/** Where an object of the input belongs. */
export interface Slot {
  readonly model: ClassModel;
  readonly scope: Scope;
  readonly site: Site;
  readonly parent: Place;
  /** The slot is an open member, which opens what it holds. */
  readonly inherited?: boolean;
  /** The relation that leads back to the owner. Saving the owner sets it, so the input has no say. */
  readonly back?: string | undefined;
  /** For an embedded: whether its entity exists already, so that its key members stay as they are. */
  readonly keepsKey?: boolean | undefined;
}

const UNKNOWN_KEY = new Fault('UNKNOWN_KEY', 'Is not a known key.');
const REQUIRED = new Fault('REQUIRED', 'Is required.');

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

  const plan = inputPlanOf(model, slot.scope, slot.inherited);
  const object = into ?? (model.class ? new (model.class as new () => Dictionary)() : {});
  const frame = objectFrame(plan.output, object, object, slot.site, slot.parent, 0);
  const draft: Draft = { object, plan, frame, at, isNew: !into, given: new Map() };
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
    const inline = field ? undefined : plan.inlines.find((each) => inlineKnows(each, key, []));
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
  if (field.member.kind !== 'embedded' && isEcho(draft, field, value)) return;
  if (field.kind === 'object') return readNested(field, value, draft, at, reading);
  if (field.kind === 'relation') {
    const readRow = (body: Dictionary, into: Dictionary | undefined, where: At): Dictionary | undefined =>
      readObject(body, into, { ...slotOf(field, draft), back: field.member.mapped?.inverse }, where, reading);
    return new RelationInput(draft, field, reading, readRow).read(value, at);
  }

  const read = field.read(value);
  if (read instanceof Fault) return reading.report(at, read);
  if (draft.plan.twinned.length > 0) draft.given.set(field.member.name, read);
  assign(draft, field, read, reading);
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
  const existing = member.rules.setter ? undefined : draft.object[member.name];
  const into = isObject(existing) && !isList(existing) ? existing : undefined;
  const object = readObject(value, into, slot, at, reading);
  if (into && draft.isNew) requireIn(into, value, slot, at, reading);
  if (object && !into) assign(draft, field, object, reading);
}

function requireRest(sent: readonly Field[], draft: Draft, slot: Slot, reading: Reading): void {
  const { plan, object, at } = draft;
  for (const field of plan.writable) {
    const { member } = field;
    if (
      (!field.required && member.kind !== 'embedded') ||
      sent.includes(field) ||
      !isLetThrough(field, draft)
    )
      continue;
    if (member.kind === 'embedded') {
      const inner = { ...slotOf(field, draft), inherited: field.opening !== undefined };
      requireIn(object[member.name], {}, inner, atOf(field, at), reading);
    } else if (
      (member.lazy ?? object[member.name] === undefined) &&
      !leadsBack(field, plan, slot) &&
      !hasTwin(field, sent, plan)
    ) {
      reading.report(atOf(field, at), REQUIRED);
    }
  }
}

/** Reports what an embedded of a new object still lacks. */
function requireIn(existing: unknown, body: unknown, slot: Slot, at: At, reading: Reading): void {
  const plan = inputPlanOf(slot.model, slot.scope, slot.inherited);
  const object = isObject(existing)
    ? existing
    : slot.model.class
      ? new (slot.model.class as new () => Dictionary)()
      : {};
  const frame = objectFrame(plan.output, object, object, slot.site, slot.parent, 0);
  const keys = isObject(body) ? Object.keys(body) : [];
  const sent = plan.writable.filter((field) =>
    keys.some((key) => (field.inlinePrefix === undefined ? key === field.key : inlineKnows(field, key, []))),
  );
  requireRest(sent, { object, plan, frame, at, isNew: true, given: new Map() }, slot, reading);
}

/** A relation and its foreign key column stand for each other. Where both are missing, the relation is named. */
function hasTwin({ member }: Field, sent: readonly Field[], { writable }: InputPlan): boolean {
  if (member.mapped)
    return sent.some((other) => other.opening && member.mapped?.foreignKeys.includes(other.member.name));
  return writable.some(
    (other) =>
      other.member.mapped?.foreignKeys.includes(member.name) && (other.required || sent.includes(other)),
  );
}

function leadsBack({ member }: Field, { twinned }: InputPlan, { back }: Slot): boolean {
  if (back === undefined) return false;
  return (
    member.name === back ||
    twinned.some((each) => each.member.name === back && each.member.mapped?.foreignKeys.includes(member.name))
  );
}

/** A strategy that is asked per object hides a member from input too, unless the member has its own `@Writable`. */
function isLetThrough({ shown, opening, member }: Field, { frame }: Draft): boolean {
  if (opening === 'own' || !shown || shown.guards.length === 0) return true;
  return shown.guards.every((guard) => guard.kind === 'condition' || holds(guard, frame, member));
}

function isShownOwnKey(key: string, { plan, object }: Draft): boolean {
  return Object.hasOwn(object, key) && plan.output.planKey?.(key) !== undefined;
}

function inlineKnows(field: Field, key: string, above: readonly Field[]): boolean {
  const { inlinePrefix = '' } = field;
  if (!key.startsWith(inlinePrefix) || above.includes(field)) return false;
  // What a computed member inlines cannot be known, and is never written.
  if (field.member.type === undefined) return true;
  const rest = key.slice(inlinePrefix.length);
  const inner = inputPlanOf(
    field.target(),
    field.scope(),
    field.kind === 'object' && field.opening !== undefined,
  );
  return (
    inner.fields.has(rest) ||
    inner.inlines.some((each) => inlineKnows(each, rest, inlinePrefix ? [] : [...above, field]))
  );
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

function slotOf(field: Field, { frame }: Draft): Slot {
  return { model: field.target(), scope: field.scope(), site: field.site(), parent: frame };
}

function atOf({ key, inlinePrefix }: Field, parent: At | undefined): At {
  return { parent, key, prefix: inlinePrefix };
}

/** Parsers and validation pipes may give instances of classes, but never of ones with a meaning of their own. */
function isRecord(value: unknown): value is Dictionary {
  return isPlainObject(value) || Object.prototype.toString.call(value) === '[object Object]';
}

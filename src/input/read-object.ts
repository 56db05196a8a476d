import type { Dictionary } from '../contract/objects';
import { isList, isObject, isRecord, setKey } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import { assign } from './assign';
import type { Draft, InputPass, InputPath } from './input-pass';
import { within } from './input-pass';
import { isOneEmbedded, type InputField, type InputPlan } from './input-plan';
import { parseValue, UNPARSED } from './parse-value';
import { pointsToHiddenRow } from './relations/current-rows';
import { syncForeignKey } from './relations/foreign-keys';
import type { ReadRow } from './relations/read-relation';
import { readRelation } from './relations/read-relation';
import { sharedKeyOf } from './relations/shared-key';
import { reportMissing, reportMissingInEmbedded } from './required';
import type { Slot } from './slot';
import {
  blankInstanceOf,
  draftOf,
  inlineHasKey,
  leadsToParent,
  passesStrategies,
  pathOfField,
  slotOf,
} from './slot';
import { keepsObject, patched, removeMember, requireStoredJson } from './stored-json';
import { isUnchanged } from './unchanged';
import { BLANK, Fault, wrongType } from './values/fault';

const UNKNOWN_KEY = new Fault('UNKNOWN_KEY', 'Is not a known key.');

/** Reads an object of the input into a new instance, or notes the changes that it makes to `into`. */
export function readObject(
  body: unknown,
  into: Dictionary | undefined,
  slot: Slot,
  at: InputPath | undefined,
  pass: InputPass,
): Dictionary | undefined {
  if (body instanceof Fault) return void pass.report(at, body);
  if (!isRecord(body)) return void pass.report(at, wrongType('an object', body));
  pass.rows.add();
  const model = into ? modelOfExisting(into, slot) : modelOfNew(body, slot, at, pass);
  if (!model) return undefined;

  const draft = draftOf(model, into, slot, at, pass.saving);
  const { object, plan, frame } = draft;
  pass.drafts?.set(object, draft);
  const sent = readKeys(body, draft, slot, pass);

  if (draft.isNew && !slot.keepsPrimaryKey) reportMissing(sent, draft, slot, pass);
  for (const relation of plan.relationsWithColumns) syncForeignKey(draft, relation, pass);
  for (const name of model.hooks.postDeserialize) {
    pass.hooks.push({ draft, apply: () => (object[name] as (context: unknown) => unknown)(frame) });
  }
  return object;
}

/** @returns The members that the body has a value for. */
function readKeys(body: Dictionary, draft: Draft, slot: Slot, pass: InputPass): InputField[] {
  const { plan, at } = draft;
  const sent: InputField[] = [];
  let inlined: Map<InputField, Dictionary> | undefined;
  for (const key of Object.keys(body)) {
    const value = body[key];
    if (value === undefined) continue;
    const field = plan.fields.get(key);
    const inline = field ? undefined : inlineOf(key, plan);
    if (field && passesStrategies(field, draft)) {
      if (readField(field, value, body, draft, slot, within(at, key), pass)) sent.push(field);
    } else if (inline && passesStrategies(inline, draft)) {
      if (!(inlined ??= new Map<InputField, Dictionary>()).has(inline)) inlined.set(inline, {});
      setKey(inlined.get(inline) as Dictionary, key.slice(inline.inlinePrefix?.length), value);
    } else if (!pass.reading.ignoresUnknownKeys && !isShownOwnProperty(key, draft)) {
      pass.report(within(at, key), UNKNOWN_KEY);
    }
  }
  for (const [field, part] of inlined ?? []) {
    if (readField(field, part, body, draft, slot, pathOfField(field, at), pass)) sent.push(field);
  }
  return sent;
}

/** @returns False for what counts as a key that was not sent: a parser's `undefined`, or a new object's blank field. */
function readField(
  field: InputField,
  sent: unknown,
  body: Dictionary,
  draft: Draft,
  slot: Slot,
  at: InputPath,
  pass: InputPass,
): boolean {
  const isFixed =
    (field.isPrimaryKey && (slot.keepsPrimaryKey ?? !draft.isNew)) || leadsToParent(field, draft.plan, slot);
  const isVersion = pass.saving && field.member.column?.isVersion && field.shown && draft.isStored;
  if (!isVersion && (!(field.openedBy ?? field.passable) || isFixed)) return true;
  if (awaitsStoredValue(draft, field, pass)) return true;
  if (isVersion) {
    const isCurrent = isUnchanged(draft, field, sent, pass, true);
    pass.versions.push({ entity: relationOwnerOf(draft.frame).entity, at, isCurrent });
    return true;
  }
  if (slot.isPatch && sent === null) return removeMember(draft, field, at, pass);
  if (!draft.isNew && !isFilledInPlace(field) && isUnchanged(draft, field, sent, pass)) return true;

  const value =
    field.steps.length === 0 || sent instanceof Fault ? sent : parseValue(field, body, sent, draft, at, pass);
  if (value === BLANK && (draft.isNew || slot.keepsPrimaryKey === false || !pass.reading.isUpdate))
    return false;
  if (value !== undefined && value !== UNPARSED) readValue(field, value, draft, slot, at, pass);
  return value !== undefined;
}

/** Whether input for a member has to wait until `update` has fetched its stored value. */
function awaitsStoredValue(draft: Draft, { member, kind }: InputField, { saving }: InputPass): boolean {
  if (!saving || !draft.isStored) return false;
  if (kind === 'value' && !member.rules.writable?.merge && !member.column?.isVersion) return false;
  const { entity, prefix } = relationOwnerOf(draft.frame);
  return saving.awaits(entity, prefix + member.name);
}

function isFilledInPlace(field: InputField): boolean {
  return isOneEmbedded(field) && !field.member.rules.setter;
}

function readValue(
  field: InputField,
  value: unknown,
  draft: Draft,
  slot: Slot,
  at: InputPath,
  pass: InputPass,
): void {
  if (pass.reading.syntax && value instanceof Fault) return pass.report(at, value);
  const isPatch = slot.isPatch === true || field.member.rules.writable?.merge === true;
  if (field.kind === 'object') return readNested(field, value, draft, isPatch, at, pass);
  if (field.kind === 'relation')
    return readRelation({ draft, field, pass, readRow: rowReader(field, draft, pass) }, value, at);

  const read = field.read(isPatch ? patched(draft, field, value, at) : value, pass.reading.timeZone);
  if (read instanceof Fault) return pass.report(at, read);
  if (read === null && field.isForeignKey && pointsToHiddenRow(draft, field, pass)) return;
  if (field.isForeignKey) (draft.given ??= new Map()).set(field.member.name, read);
  assign(draft, field, read, pass);
}

function rowReader(field: InputField, draft: Draft, pass: InputPass): ReadRow {
  // Most relations are sent as ids, and need no slot.
  let slots: { stored: Slot; new: Slot } | undefined;
  return (body, into, at) => {
    if (!slots) {
      const stored = { ...slotOf(field, draft), relationToParent: field.member.mapped?.inverse };
      slots = { stored, new: { ...stored, takesKey: sharedKeyOf(field) !== undefined } };
    }
    return readObject(body, into, into ? slots.stored : slots.new, at, pass);
  };
}

/** An embedded, or another member whose `@Type` has rules of its own. */
function readNested(
  field: InputField,
  value: unknown,
  draft: Draft,
  isPatch: boolean,
  at: InputPath,
  pass: InputPass,
): void {
  const { member } = field;
  const isEmbedded = isOneEmbedded(field);
  const slot = {
    ...slotOf(field, draft),
    openedByParent: field.openedBy !== undefined,
    keepsPrimaryKey: isEmbedded ? !draft.isNew : undefined,
    isStored: draft.isStored,
    // A list in a patch is a value like any other, and replaces the stored one.
    isPatch: isPatch && !isList(value),
  };
  if (value === null && member.column?.nullable) return assign(draft, field, null, pass);
  if (field.holds === 'list' && !isList(value)) return pass.report(at, wrongType('a list', value));
  if (isList(value) ? field.holds === 'one' || keepsObject(draft, field) : !isRecord(value))
    return pass.report(at, wrongType('an object', value));
  requireStoredJson(draft, field, at, slot.isPatch);
  if (isList(value)) {
    return assign(
      draft,
      field,
      value.map((item, index) => readObject(item, undefined, slot, within(at, index), pass)),
      pass,
    );
  }

  // Even on a new object, a value from an initializer may be shared with other objects. So it is treated as an
  // existing object, which only the commit changes.
  const existing = draft.object[member.name];
  const current = isObject(existing) && !isList(existing) ? existing : undefined;
  // A setter gets a changed copy, so that absent keys stay and it can still tell the old value from the new.
  let into = current && member.rules.setter ? copyOf(current) : current;
  if (existing === undefined && isEmbedded && draft.isStored) into = blankInstanceOf(slot.model);
  const object = readObject(value, into, slot, at, pass);
  if (into && draft.isNew) reportMissingInEmbedded(into, value, slot, at, pass);
  if (object && object !== current) assign(draft, field, object, pass);
}

function inlineOf(key: string, { inlines }: InputPlan): InputField | undefined {
  return inlines.find((each) => inlineHasKey(each, key, []));
}

function copyOf(object: Dictionary): Dictionary {
  return Object.assign(Object.create(Object.getPrototypeOf(object) as object | null) as Dictionary, object);
}

function isShownOwnProperty(key: string, { plan, object }: Draft): boolean {
  return Object.hasOwn(object, key) && plan.output.planOwnProperty?.(key) !== undefined;
}

function modelOfExisting(into: Dictionary, { model, scope }: Slot): ClassModel {
  const own = scope.planner.world.resolver.ownModel(into);
  return own.hasRules ? own : model;
}

function modelOfNew(
  body: Dictionary,
  { model, scope }: Slot,
  at: InputPath | undefined,
  pass: InputPass,
): ClassModel | undefined {
  if (!model.discriminator || !Object.hasOwn(body, model.discriminator.key)) return model;
  const family = scope.planner.world.models.familyOf(model);
  const given = body[model.discriminator.key];
  const named = family.find(({ discriminator }) => discriminator?.value === given);
  if (named) return named;
  const choices = [...new Set(family.map(({ discriminator }) => JSON.stringify(discriminator?.value)))];
  pass.report(
    within(at, model.discriminator.key),
    new Fault('ENUM', `Must be one of: ${choices.join(', ')}.`),
  );
  return undefined;
}

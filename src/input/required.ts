import { type Dictionary, isObject } from '../contract/objects';
import type { Draft, InputPass, InputPath } from './input-pass';
import { isOneEmbedded, type InputField, type InputPlan } from './input-plan';
import type { Slot } from './slot';
import { draftOf, inlineHasKey, leadsToParent, passesStrategies, pathOfField, slotOf } from './slot';
import { BLANK, Fault } from './values/fault';

const REQUIRED = new Fault('REQUIRED', 'Is required.');

/** Reports the required members that a new object lacks: those that were not `sent` and have no initial value. */
export function reportMissing(sent: readonly InputField[], draft: Draft, slot: Slot, pass: InputPass): void {
  const { plan, object, at } = draft;
  let inOrder = 0;
  let sentSet: ReadonlySet<InputField> | undefined;
  for (const field of plan.writable) {
    // A shortcut for speed: most bodies have their keys in output order, so a field is usually the next one in
    // `sent`.
    if (sent[inOrder] === field) {
      inOrder++;
      continue;
    }
    const { member } = field;
    const isEmbedded = isOneEmbedded(field);
    if (!isEmbedded && !needsValue(field, object)) continue;
    if ((sentSet ??= new Set(sent)).has(field) || !passesStrategies(field, draft)) continue;
    if (isEmbedded) {
      const inner = {
        ...slotOf(field, draft),
        openedByParent: field.openedBy !== undefined,
        keepsPrimaryKey: false,
        isStored: false,
      };
      reportMissingInEmbedded(object[member.name], {}, inner, pathOfField(field, at), pass);
    } else if (!leadsToParent(field, plan, slot) && !isCoveredByCounterpart(field, sent, plan)) {
      pass.report(pathOfField(field, at), REQUIRED);
    }
  }
}

/** Whether a member of this new object is required, and has no initial value. */
export function needsValue({ required, member }: InputField, object: Dictionary): boolean {
  return required && (member.lazy !== undefined || object[member.name] === undefined);
}

/** Reports what an embedded of a new object still lacks. */
export function reportMissingInEmbedded(
  existing: unknown,
  body: unknown,
  slot: Slot,
  at: InputPath,
  pass: InputPass,
): void {
  const draft = draftOf(slot.model, isObject(existing) ? existing : undefined, slot, at);
  const keys = isObject(body) ? Object.keys(body).filter((key) => body[key] !== BLANK) : [];
  const keySet = new Set(keys);
  const sent = draft.plan.writable.filter((field) =>
    field.inlinePrefix === undefined
      ? keySet.has(field.key)
      : keys.some((key) => inlineHasKey(field, key, [])),
  );
  reportMissing(sent, draft, slot, pass);
}

/**
 * Whether a missing member need not be reported, because `author` and `authorId` can replace each other. If both
 * are missing, only the relation is reported.
 */
export function isCoveredByCounterpart(
  { member }: InputField,
  sent: readonly InputField[],
  { writable }: InputPlan,
): boolean {
  if (member.mapped)
    return sent.some((other) => other.openedBy && member.mapped?.foreignKeys.includes(other.member.name));
  return writable.some(
    (other) =>
      other.member.mapped?.foreignKeys.includes(member.name) && (other.required || sent.includes(other)),
  );
}

import { isObject } from '../contract/objects';
import type { Draft, InputPass, InputPath } from './input-pass';
import type { InputField, InputPlan } from './input-plan';
import { atOf, draftOf, inlineKnows, isLetThrough, leadsBack, slotOf } from './slot';
import type { Slot } from './slot';
import { Fault } from './values/fault';

const REQUIRED = new Fault('REQUIRED', 'Is required.');

/** Reports what a new object still lacks, besides the members that were `sent`. */
export function requireRest(sent: readonly InputField[], draft: Draft, slot: Slot, pass: InputPass): void {
  const { plan, object, at } = draft;
  let inOrder = 0;
  for (const field of plan.writable) {
    // Bodies mostly have their keys in the order of the output, which spares those a look at the object.
    if (sent[inOrder] === field) {
      inOrder++;
      continue;
    }
    const { member } = field;
    const isEmbedded = member.kind === 'embedded';
    const isEmpty = isEmbedded || (field.required && (member.lazy ?? object[member.name] === undefined));
    if (!isEmpty || sent.includes(field) || !isLetThrough(field, draft)) continue;
    if (isEmbedded) {
      const inner = { ...slotOf(field, draft), inherited: field.openedBy !== undefined };
      requireIn(object[member.name], {}, inner, atOf(field, at), pass);
    } else if (!leadsBack(field, plan, slot) && !isGivenTheOtherWay(field, sent, plan)) {
      pass.report(atOf(field, at), REQUIRED);
    }
  }
}

/** Reports what an embedded of a new object still lacks. */
export function requireIn(
  existing: unknown,
  body: unknown,
  slot: Slot,
  at: InputPath,
  pass: InputPass,
): void {
  const draft = draftOf(slot.model, isObject(existing) ? existing : undefined, slot, at);
  const keys = isObject(body) ? Object.keys(body) : [];
  const sent = draft.plan.writable.filter((field) =>
    keys.some((key) => (field.inlinePrefix === undefined ? key === field.key : inlineKnows(field, key, []))),
  );
  requireRest(sent, draft, slot, pass);
}

/** A relation and its foreign key column stand for each other. Where both are missing, the relation is named. */
function isGivenTheOtherWay(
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

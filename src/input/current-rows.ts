import { isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { labelOf } from '../metadata/model';
import { requestOf } from '../navigator/defer-load';
import { isKept } from '../navigator/guards';
import { holderOf, peek } from '../navigator/holder';
import { isRaw } from '../navigator/raw-ids';
import { keyPlansOf } from '../plan/plan-key';
import { asyncRequired } from './answers';
import type { Field } from './input-plan';
import { updatesRows } from './nested-rows';
import type { Draft, Reading } from './reading';
import { takesOnlyOwn } from './writability';

/**
 * What a relation holds before the input. An async call loads it where that decides what the input may do:
 * where its rows may be updated, where only they may be named, or where it may hold rows that the client cannot see and must not remove.
 */
export function currentRows(draft: Draft, field: Field, { answers }: Reading): unknown {
  const held = heldBy(draft, field);
  const { member } = field;
  const { mapped } = member;
  if (!mapped || (held !== undefined && !isRaw(held, member, draft.frame.run))) return held;

  const hidesRows =
    mapped.many && keyPlansOf(field.target(), field.scope()).some(({ reference }) => reference.mayDrop);
  if (hidesRows && !answers.isAsync)
    throw asyncRequired(labelOf(member), 'is not loaded, and may hold rows that the client cannot see');
  const needsRows = hidesRows || takesOnlyOwn(member) || updatesRows(field);
  if (!answers.isAsync || !needsRows) return held;
  return answers.load(field, requestOf(holderOf(draft.frame), member, false, draft.frame));
}

/** What the relation holds now, if it is loaded. */
export function heldBy({ frame }: Draft, { member }: Field): unknown {
  const held = peek(holderOf(frame), member);
  return isThenable(held) ? undefined : held;
}

/** Whether the rules of a row's class let this call see it. */
export function isVisible(row: Dictionary, field: Field, owner: Draft['frame']): boolean {
  return isKept(row, field.site(), owner);
}

import { isPlainObject, isThenable } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { idPlansOf } from '../../plan/visibility/ids';
import { isKept } from '../../runtime/guards';
import { requestForWhole } from '../../runtime/load-requests';
import { isRawId } from '../../runtime/raw-ids';
import { peekRelation, relationOwnerOf } from '../../runtime/relation-owner';
import { asyncRequired, NOT_YET } from '../answers';
import type { Answers } from '../answers';
import type { Draft, InputPass } from '../input-pass';
import type { InputField } from '../input-plan';
import { takesOnlyCurrentRows } from '../writability';
import { primaryKeyOf, referenceTo } from './ids';
import { idInForeignKey, isSameId, updatesRows } from './nested-rows';

/**
 * What a relation holds before the input is applied. If it is not loaded, an async call loads it in three cases:
 * - The input may name only rows that it already holds.
 * - It may hold rows that the client cannot see, and so must not remove.
 * - `value` may update its rows.
 */
export function currentRows(
  draft: Draft,
  field: InputField,
  value: unknown,
  { answers }: InputPass,
): unknown {
  const held = loadedValueOf(draft, field);
  const { member } = field;
  const { mapped } = member;
  if (!mapped || (held !== undefined && !isRawId(held, member, draft.frame.run))) return held;

  const hidesRows =
    mapped.many && idPlansOf(field.target(), field.scope()).some(({ reference }) => reference.mayDrop);
  if (hidesRows && !answers.isAsync)
    throw asyncRequired(labelOf(member), 'is not loaded, and may hold rows that the client cannot see');
  if (hidesRows || takesOnlyCurrentRows(member))
    return answers.isAsync ? storedRows(draft, field, answers) : held;
  const mayUpdate = held === undefined && updatesRows(field) && [value].flat().some(isPlainObject);
  return mayUpdate ? rowsToUpdate(draft, field, answers) : held;
}

/**
 * The rows for a nested update. The one in the database counts only if the object's foreign key still points to it.
 */
function rowsToUpdate(draft: Draft, field: InputField, answers: Answers): unknown {
  const pointed = idInForeignKey(field, draft);
  if (pointed === null) return null;
  if (!answers.isAsync) return undefined;
  const stored = storedRows(draft, field, answers);
  if (!pointed || stored === NOT_YET || isSameId(pointed, primaryKeyOf(stored, field.target()), field))
    return stored;
  return referenceTo(field.target(), pointed);
}

function storedRows({ frame }: Draft, field: InputField, answers: Answers): unknown {
  return answers.load(field, requestForWhole(relationOwnerOf(frame), field.member, frame));
}

/** What the relation holds now, if it is loaded. */
export function loadedValueOf({ frame }: Draft, { member }: InputField): unknown {
  const held = peekRelation(relationOwnerOf(frame), member);
  return isThenable(held) ? undefined : held;
}

/** Whether the rules of a row's class let this call see it. */
export function isVisible(row: Dictionary, field: InputField, owner: Draft['frame']): boolean {
  return isKept(row, field.valuePlan(), owner);
}

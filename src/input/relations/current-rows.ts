import { rememberEach } from '../../contract/memo';
import { isObject, isPlainObject, isThenable } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { WHOLE } from '../../orm/rows/row-shape';
import { columnsOfClassRules } from '../../plan/loading/extra-columns';
import { idPlansOf } from '../../plan/visibility/ids';
import { isKept, rowsLackVerdicts } from '../../runtime/guards';
import { requestForWhole } from '../../runtime/relations/load-requests';
import { isRawId } from '../../runtime/relations/raw-ids';
import { peekRelation, relationOwnerOf } from '../../runtime/relations/relation-owner';
import { asyncRequired, NOT_YET } from '../answers';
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
export function currentRows(draft: Draft, field: InputField, value: unknown, pass: InputPass): unknown {
  const { answers } = pass;
  const loaded = loadedValueOf(draft, field);
  const { member } = field;
  const { mapped } = member;
  if (!mapped || (loaded !== undefined && !isRawId(loaded, member, draft.frame.run))) return loaded;

  if (mapped.many && mayHideRows(field)) return rowsThatMayBeHidden(draft, field, pass);
  // A rule cannot judge a bare id, so the relation counts as not loaded.
  const held = mayHideRows(field) ? undefined : loaded;
  if (takesOnlyCurrentRows(member)) return answers.isAsync ? storedRows(draft, field, pass) : held;
  const mayUpdate = held === undefined && updatesRows(field) && [value].flat().some(isPlainObject);
  return mayUpdate ? rowsToUpdate(draft, field, pass) : held;
}

/**
 * Whether a to-one relation holds a row that the client cannot see, and so cannot have meant to remove with `null`.
 * It is also true, for this pass, while that row is being loaded or judged.
 */
export function holdsHiddenRow(draft: Draft, field: InputField, pass: InputPass): boolean {
  const { member } = field;
  if (!draft.isStored || !member.mapped || !mayHideRows(field)) return false;
  let row = loadedValueOf(draft, field);
  if (row === undefined && idInForeignKey(field, draft) === null) return false;
  if (row === undefined || isRawId(row, member, draft.frame.run))
    row = rowsThatMayBeHidden(draft, field, pass);
  if (row === NOT_YET || awaitsVerdicts(row, field, draft)) return true;
  return isObject(row) && !isVisible(row, field, draft.frame);
}

/** Whether a foreign key column belongs to a relation that holds a row which the client cannot see. */
export function pointsToHiddenRow(draft: Draft, { member }: InputField, pass: InputPass): boolean {
  return (
    draft.object[member.name] !== null &&
    draft.plan.relationsWithColumns.some(
      (each) => each.member.mapped?.foreignKeys.includes(member.name) && holdsHiddenRow(draft, each, pass),
    )
  );
}

/** All that a to-many relation has in the database. A loaded list does not tell, since it lacks soft-deleted rows. */
export function rowsWithDeleted(
  { frame }: Draft,
  field: InputField,
  { answers }: InputPass,
): readonly unknown[] | typeof NOT_YET {
  const { member } = field;
  if (!answers.isAsync)
    throw asyncRequired(labelOf(member), "may have a soft-deleted row with a new row's key");
  const rows = answers.load(field, requestForWhole(relationOwnerOf(frame), member, frame, member, true));
  return rows === NOT_YET ? rows : [rows ?? []].flat();
}

function mayHideRows(field: InputField): boolean {
  return idPlansOf(field.target(), field.scope()).some(({ reference }) => reference.mayDrop);
}

function rowsThatMayBeHidden(draft: Draft, field: InputField, pass: InputPass): unknown {
  if (pass.answers.isAsync) return storedRows(draft, field, pass);
  throw asyncRequired(labelOf(field.member), 'is not loaded, and may hold rows that the client cannot see');
}

/**
 * The rows for a nested update. The one in the database counts only if the object's foreign key still points to it.
 */
function rowsToUpdate(draft: Draft, field: InputField, pass: InputPass): unknown {
  const pointed = idInForeignKey(field, draft);
  if (pointed === null) return null;
  if (!pass.answers.isAsync) return undefined;
  const stored = storedRows(draft, field, pass);
  if (!pointed || stored === NOT_YET || isSameId(pointed, primaryKeyOf(stored, field.target()), field))
    return stored;
  return referenceTo(field.target(), pointed);
}

const shapeToJudge = rememberEach((field: InputField) => ({
  ...WHOLE,
  extraColumns: columnsOfClassRules(field.target(), field.scope()),
}));

function storedRows({ frame }: Draft, field: InputField, { answers, fetched }: InputPass): unknown {
  const request = requestForWhole(relationOwnerOf(frame), field.member, frame);
  const rows = answers.load(field, Object.assign(request, { shape: shapeToJudge(field) }));
  fetched.push({ rows, field });
  return rows;
}

/** What the relation holds now, if it is loaded. */
export function loadedValueOf({ frame }: Draft, { member }: InputField): unknown {
  const held = peekRelation(relationOwnerOf(frame), member);
  return isThenable(held) ? undefined : held;
}

/** Whether the database has yet to say which of these rows are visible. The next pass then knows. */
export function awaitsVerdicts(rows: unknown, field: InputField, { frame }: Draft): boolean {
  return rowsLackVerdicts(rows, field.valuePlan(), frame);
}

/** Whether the rules of a row's class let this call see it. */
export function isVisible(row: Dictionary, field: InputField, owner: Draft['frame']): boolean {
  return isKept(row, field.valuePlan(), owner);
}

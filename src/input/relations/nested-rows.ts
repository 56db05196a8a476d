import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { keyInColumns } from '../../runtime/raw-ids';
import { relationOwnerOf } from '../../runtime/relation-owner';
import { asyncRequired } from '../answers';
import type { Draft } from '../input-pass';
import type { InputField } from '../input-plan';
import { takesOnlyOwn } from '../writability';
import { keyOf } from './ids';
import type { Key } from './ids';

/** Whether input also updates the rows that a relation holds. */
export function updatesRows({ member }: InputField): boolean {
  return member.rules.writable?.nested === true;
}

/** Whether an object without a key means the row that is there: it is inlined, or the client never saw a key. */
export function meansCurrentRow(field: InputField): boolean {
  const isOne = field.member.mapped?.many === false;
  return updatesRows(field) && isOne && (field.inlinePrefix !== undefined || !showsKey(field));
}

/** Refuses what may be an update of a row that a synchronous call does not have. It would be lost, or make a new row. */
export function refuseBlindUpdate(
  body: Dictionary,
  key: Key | undefined,
  field: InputField,
  draft: Draft,
): void {
  if (draft.isNew || !(key ? mayUpdateByKey(body, key, field, draft) : meansCurrentRow(field))) return;
  const { entity, entityModel } = relationOwnerOf(draft.frame);
  if (keyOf(entity, entityModel))
    throw asyncRequired(labelOf(field.member), 'is not loaded, so its rows cannot be updated');
}

/** The key that the foreign key columns hold now, which may not be the stored one. */
export function pointedKey(field: InputField, { object }: Draft): Key | null | undefined {
  const held = keyInColumns(field.member.mapped, object);
  return held && keyOf(held, field.target());
}

export function isSameKey(a: Key, b: Key | undefined, field: InputField): boolean {
  const { key } = field.target();
  return b !== undefined && textOfId(a, key) === textOfId(b, key);
}

function mayUpdateByKey(body: Dictionary, key: Key, field: InputField, draft: Draft): boolean {
  if (!updatesRows(field) || takesOnlyOwn(field.member) || Object.keys(body).length <= key.length)
    return false;
  const pointed = pointedKey(field, draft);
  return !pointed || isSameKey(key, pointed, field);
}

export function showsKey({ shown, target, scope }: InputField): boolean {
  if (shown?.valuePlan.form.kind !== 'object') return true;
  const { members } = scope().planOf(target());
  return target().key.every(({ path }) =>
    members.some(({ member, guards }) => member.name === path[0] && guards.length === 0),
  );
}

import type { Dictionary } from '../../contract/objects';
import { labelOf } from '../../metadata/model';
import { textOfId } from '../../orm/mapping/id-text';
import { idInColumns } from '../../runtime/relations/raw-ids';
import { relationOwnerOf } from '../../runtime/relations/relation-owner';
import { asyncRequired } from '../answers';
import type { Draft } from '../input-pass';
import type { InputField } from '../input-plan';
import { takesOnlyCurrentRows } from '../writability';
import { primaryKeyOf } from './ids';
import type { PrimaryKey } from './ids';

/** Whether input also updates the rows that a relation holds. */
export function updatesRows({ member }: InputField): boolean {
  return member.rules.writable?.nested === true;
}

/**
 * Whether an object without an id updates the row that a to-one relation holds now. It does if the relation is
 * inlined or its id is not shown, since the client then has no id to send.
 */
export function meansCurrentRow(field: InputField): boolean {
  const isOne = field.member.mapped?.many === false;
  return updatesRows(field) && isOne && (field.inlinePrefix !== undefined || !showsId(field));
}

/**
 * Throws if a synchronous call gets what may be an update of a related row that is not loaded. The update would be
 * lost, or would create a new row.
 */
export function refuseBlindUpdate(
  body: Dictionary,
  key: PrimaryKey | undefined,
  field: InputField,
  draft: Draft,
): void {
  if (draft.isNew || !(key ? mayUpdateById(body, key, field, draft) : meansCurrentRow(field))) return;
  const { entity, entityModel } = relationOwnerOf(draft.frame);
  if (primaryKeyOf(entity, entityModel))
    throw asyncRequired(labelOf(field.member), 'is not loaded, so its rows cannot be updated');
}

/**
 * The primary key that the object's foreign key columns point to now, which may differ from what the database has.
 */
export function idInForeignKey(field: InputField, { object }: Draft): PrimaryKey | null | undefined {
  const held = idInColumns(field.member.mapped, object);
  return held && primaryKeyOf(held, field.target());
}

export function isSameId(a: PrimaryKey, b: PrimaryKey | undefined, field: InputField): boolean {
  const { key } = field.target();
  return b !== undefined && textOfId(a, key) === textOfId(b, key);
}

function mayUpdateById(body: Dictionary, key: PrimaryKey, field: InputField, draft: Draft): boolean {
  if (!updatesRows(field) || takesOnlyCurrentRows(field.member) || Object.keys(body).length <= key.length)
    return false;
  const pointed = idInForeignKey(field, draft);
  return !pointed || isSameId(key, pointed, field);
}

/** Whether the output always gives the client the id of a related row. */
export function showsId({ shown, target, scope }: InputField): boolean {
  if (shown?.valuePlan.form.kind !== 'object') return true;
  const { members } = scope().planOf(target());
  return target().key.every(({ path }) =>
    members.some(({ member, guards }) => member.name === path[0] && guards.length === 0),
  );
}

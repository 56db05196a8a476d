import type { Dictionary } from '../contract/objects';
import { labelOf } from '../metadata/model';
import { holderOf } from '../navigator/holder';
import { keyInColumns } from '../navigator/raw-ids';
import { textOfKey } from '../orm/key-text';
import { asyncRequired } from './answers';
import type { Field } from './input-plan';
import { keyOf } from './keys';
import type { Key } from './keys';
import type { Draft } from './reading';
import { takesOnlyOwn } from './writability';

/** Whether input also updates the rows that a relation holds. */
export function updatesRows({ member }: Field): boolean {
  return member.rules.writable?.nested === true;
}

/** Whether an object without a key means the row that is there: it is inlined, or the client never saw a key. */
export function meansCurrentRow(field: Field): boolean {
  const isOne = field.member.mapped?.many === false;
  return updatesRows(field) && isOne && (field.inlinePrefix !== undefined || !showsKey(field));
}

/** Refuses what may be an update of a row that a synchronous call does not have. It would be lost, or make a new row. */
export function refuseBlindUpdate(body: Dictionary, key: Key | undefined, field: Field, draft: Draft): void {
  if (draft.isNew || !(key ? mayUpdateByKey(body, key, field, draft) : meansCurrentRow(field))) return;
  const { entity, entityModel } = holderOf(draft.frame);
  if (keyOf(entity, entityModel))
    throw asyncRequired(labelOf(field.member), 'is not loaded, so its rows cannot be updated');
}

/** The key that the foreign key columns hold now, which may not be the stored one. */
export function pointedKey(field: Field, { object }: Draft): Key | null | undefined {
  const held = keyInColumns(field.member.mapped, object);
  return held && keyOf(held, field.target());
}

export function isSameKey(a: Key, b: Key | undefined, field: Field): boolean {
  const { key } = field.target();
  return b !== undefined && textOfKey(a, key) === textOfKey(b, key);
}

function mayUpdateByKey(body: Dictionary, key: Key, field: Field, draft: Draft): boolean {
  if (!updatesRows(field) || takesOnlyOwn(field.member) || Object.keys(body).length <= key.length)
    return false;
  const pointed = pointedKey(field, draft);
  return !pointed || isSameKey(key, pointed, field);
}

export function showsKey({ shown, target, scope }: Field): boolean {
  if (shown?.site.form.kind !== 'object') return true;
  const { members } = scope().planOf(target());
  return target().key.every(({ path }) =>
    members.some(({ member, guards }) => member.name === path[0] && guards.length === 0),
  );
}

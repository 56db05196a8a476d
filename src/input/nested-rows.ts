import type { Dictionary } from '../contract/objects';
import { labelOf } from '../metadata/model';
import { holderOf } from '../navigator/holder';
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
  const mayUpdate = key
    ? updatesRows(field) && Object.keys(body).length > key.length
    : meansCurrentRow(field);
  if (!mayUpdate || draft.isNew || takesOnlyOwn(field.member)) return;
  const { entity, entityModel } = holderOf(draft.frame);
  if (keyOf(entity, entityModel))
    throw asyncRequired(labelOf(field.member), 'is not loaded, so its rows cannot be updated');
}

export function showsKey({ shown, target, scope }: Field): boolean {
  if (shown?.site.form.kind !== 'object') return true;
  const { members } = scope().planOf(target());
  return target().key.every(({ path }) =>
    members.some(({ member, guards }) => member.name === path[0] && guards.length === 0),
  );
}

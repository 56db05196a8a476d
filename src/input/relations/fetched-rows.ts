import { type Dictionary, isList, isObject } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { internalKeysOf } from '../../orm/mapping/lazy-relation';
import type { World } from '../../plan/plan-options';
import { idInColumns } from '../../runtime/relations/raw-ids';
import { entityAsOwner, peekRelation } from '../../runtime/relations/relation-owner';
import type { InputPass } from '../input-pass';

// The rows that input fetches come with their eager relations, which lack soft-deleted rows. Where `save` cascades to
// such a row, it would take what is lacking for removed, and unlink it.

/**
 * Finds the eager relations that `save` would damage.
 * @returns The function that unloads them, except for those that the input has set in the meantime.
 */
export function planUnloading({ references, fetched }: InputPass, { models, resolver }: World): () => void {
  const steps: (() => void)[] = [];
  const seen = new Set<object>();

  const visitRows = (rows: unknown, { mapped }: MemberModel): void => {
    if (!mapped?.cascadesSave) return;
    for (const row of [rows].flat().filter(isObject)) {
      const own = resolver.ownModel(row);
      if (!seen.has(row) && seen.add(row)) visit(row, own.hasRules ? own : models.of(mapped.target));
    }
  };
  const visit = (object: Dictionary, model: ClassModel): void => {
    for (const member of model.properties) {
      const { kind, type, name } = member;
      if (kind === 'embedded' && type && isObject(object[name])) visit(object[name], models.of(type));
      if (kind !== 'relation' || !type || !member.mapped?.eager) continue;
      const peek = (): unknown => peekRelation(entityAsOwner(object, model), member);
      const held = peek();
      const mayLackRows = isList(held) || (held === null && idInColumns(member.mapped, object) !== null);
      if (mayLackRows && isSoftDeletable(models.of(type)))
        steps.push(() => void (peek() === held && unload(object, member)));
      visitRows(held, member);
    }
  };

  for (const { row, field } of references) visitRows(row, field.member);
  for (const { rows, field } of fetched) visitRows(rows, field.member);
  return () => steps.forEach((step) => step());
}

export function isSoftDeletable({ columns }: ClassModel): boolean {
  return columns.some(({ column }) => column.softDelete);
}

function unload(object: Dictionary, { name, lazy }: MemberModel): void {
  for (const key of lazy ? internalKeysOf(name) : [name]) Reflect.deleteProperty(object, key);
}

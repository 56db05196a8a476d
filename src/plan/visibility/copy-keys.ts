import type { ClassModel } from '../../metadata/model';
import type { CopyKey, MemberPlan, ObjectPlan, Scope } from '../plan';
import { USUAL } from '../shape';
import { fits } from '../shape-lookup';

// What strict mode leaves of a plain copy of an entity, such as `{ ...user, token }`.

/** The plan that says what a copy may show here. A view that is not for its class says nothing of it. */
export function planOfCopy(model: ClassModel, scope: Scope): ObjectPlan {
  const { kind } = scope.treatment;
  const applies = kind === 'all' || (kind === 'shape' && fits(model, scope));
  return (applies ? scope : scope.with({ treatment: USUAL })).planOf(model);
}

/**
 * Nothing is computed for a copy. So a member that the entity shows only through a mask is left out, rather
 * than shown as it is stored.
 * @param shown What the call shows of the entity.
 */
export function planCopyKey(key: string, model: ClassModel, shown: readonly MemberPlan[]): CopyKey {
  const named = model.properties.filter(({ name }) => name === key);
  const member = named.find(({ kind }) => kind !== 'virtual') ?? named[0];
  if (!member) return 'other';
  if (member.rules.getter || member.transforms.length > 0 || member.foreign?.transforms.length)
    return 'hidden';
  const plan = shown.find(
    (each) => each.member.name === key && each.member.kind === member.kind && !each.site.path,
  );
  return plan ?? 'hidden';
}

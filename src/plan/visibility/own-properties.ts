import type { ClassModel, MemberModel } from '../../metadata/model';
import { routeOptionsHideKey } from '../class-transformer/hiding';
import type { Guard, Scope } from '../plan';
import type { World } from '../plan-options';

// The rules for properties that no class declares, which are only known once there is an object.

/** Whether TypeORM added the property, as it does `__author__` for a lazy relation. A DTO may have copied it too. */
export function isInternal(key: string, { models }: World): boolean {
  return models.lazyKeys().has(key) || key === models.catalog.dataSource?.options.typename;
}

/** @param member The member that holds the envelope. */
export function hidesEnvelopeKey(
  key: string,
  envelope: object,
  member: MemberModel | undefined,
  scope: Scope,
): boolean {
  // A spread entity still has TypeORM's keys, but a JSON column's keys are data.
  if (key.startsWith('__') && !member?.column && scope.planner.world.models.lazyKeys().has(key)) return true;
  return routeOptionsHideKey(key, envelope, scope);
}

/** An owner's `toJSON` shows no more of an object than the object's own class would. */
export function hidesInToJsonResult({ kind }: MemberModel, model: ClassModel, { mode }: Scope): boolean {
  return mode.kind === 'toJsonResult' && kind === 'undeclared' && !model.open;
}

/** The guards for a key of a transformer's result, so that `{ ...user }` shows no more than the user would. */
export function guardsOfTransformResult(
  { kind, serializedName: key }: MemberModel,
  model: ClassModel,
): Guard[] {
  if (model.usesToJson) return [{ kind: 'keptByToJson', key }];
  const showsUndeclared = [model, ...model.otherClasses].every(
    ({ open, policy }) => open && policy === 'none',
  );
  return kind === 'undeclared' && !showsUndeclared ? [{ kind: 'madeByTransform', key }] : [];
}

/**
 * The class whose rules decide a key of a transformer's result. For an undeclared key the exclusion policy is lifted,
 * since it covers the class's members and not the keys that a transformer adds.
 */
export function modelForTransformKey({ kind }: MemberModel, model: ClassModel): ClassModel {
  if (kind !== 'undeclared') return model;
  const otherClasses = model.otherClasses.map((otherClass) => ({ ...otherClass, open: true }));
  return { ...model, policy: 'none', otherClasses };
}

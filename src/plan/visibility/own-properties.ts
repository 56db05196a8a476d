import type { ClassModel, MemberModel } from '../../metadata/model';
import { routeOptionsHideKey } from '../class-transformer/hiding';
import type { Guard, Scope } from '../plan';
import type { World } from '../plan-options';

// The rules for keys that no class declares, and that only an object reveals.

/** Any class may have been filled from an entity, and so have TypeORM's keys. */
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

/** What must hold of a key in the object that a transformer made from an entity. */
export function guardsOfTransformResult(
  { kind, serializedName: key }: MemberModel,
  model: ClassModel,
): Guard[] {
  if (model.usesToJson) return [{ kind: 'notWithheld', key }];
  const showsUndeclared = [model, ...model.otherClasses].every(
    ({ open, policy }) => open && policy === 'none',
  );
  return kind === 'undeclared' && !showsUndeclared ? [{ kind: 'madeUp', key }] : [];
}

/** The class that judges such a key. A policy speaks of a class's members, not of keys that a transformer made up. */
export function judgeOfTransformResult({ kind }: MemberModel, model: ClassModel): ClassModel {
  if (kind !== 'undeclared') return model;
  const otherClasses = model.otherClasses.map((otherClass) => ({ ...otherClass, open: true }));
  return { ...model, policy: 'none', otherClasses };
}

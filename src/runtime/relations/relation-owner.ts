import type { Dictionary } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import { peekLazy } from '../../orm/mapping/lazy-relation';
import type { Frame, ObjectFrame } from '../run';

/**
 * The object that has a relation, and the entity to load it by. For `user.address.country`, where `address` is an
 * embedded, `object` is the address and `entity` is the user. Without an embedded the two are the same.
 */
export interface RelationOwner {
  readonly object: Dictionary;
  readonly model: ClassModel;
  readonly entity: Dictionary;
  readonly entityModel: ClassModel;
  /** The embedded's path in the entity, such as `'address.'`. Empty for the entity itself. */
  readonly prefix: string;
}

/** The nearest `ObjectFrame` at or above this frame. The frames of envelopes and handlers are skipped. */
export function nearestObjectFrame(start: Frame | undefined): ObjectFrame | undefined {
  let current = start;
  while (current && !current.plan) current = current.parent;
  return current as ObjectFrame | undefined;
}

export function relationOwnerOf({ object, plan: { model }, valuePlan, parent }: ObjectFrame): RelationOwner {
  const owner = valuePlan.member?.kind === 'embedded' ? nearestObjectFrame(parent) : undefined;
  return owner
    ? embeddedIn(relationOwnerOf(owner), valuePlan.member as MemberModel, object, model)
    : entityAsOwner(object, model);
}

/** What an object holds in a relation, with no query: rows, raw ids, `null`, a promise or `undefined`. */
export function peekRelation(
  { object, entity, entityModel }: Pick<RelationOwner, 'object' | 'entity' | 'entityModel'>,
  member: MemberModel,
): unknown {
  const { lazy, name } = member;
  if (!lazy) return object[name];
  const held = peekLazy(object, lazy);
  // TypeORM puts the accessor of an embedded's lazy relation on the entity.
  const onEntity =
    held === undefined && entity !== object && !entityModel.properties.some((own) => own.name === name);
  return onEntity ? peekLazy(entity, lazy) : held;
}

export function entityAsOwner(object: Dictionary, model: ClassModel): RelationOwner {
  return { object, model, entity: object, entityModel: model, prefix: '' };
}

export function embeddedIn(
  outer: RelationOwner,
  member: MemberModel,
  object: Dictionary,
  model: ClassModel,
): RelationOwner {
  return { ...outer, object, model, prefix: `${outer.prefix}${member.name}.` };
}

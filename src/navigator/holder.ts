import type { Dictionary } from '../contract/objects';
import type { ClassModel, MemberModel } from '../metadata/model';
import { peekLazy } from '../orm/lazy-relation';
import type { ObjectPlace, Place } from './walk-types';

/** An entity or an embedded, with the entity that its relations belong to. */
export interface Holder {
  readonly object: Dictionary;
  readonly model: ClassModel;
  readonly entity: Dictionary;
  readonly entityModel: ClassModel;
  /** The path of the embedded in the entity, with a closing dot. */
  readonly prefix: string;
}

/** The nearest place at or above this one that writes an object by a plan. */
export function ownerOf(start: Place | undefined): ObjectPlace | undefined {
  let place = start;
  while (place && !place.plan) place = place.parent;
  return place as ObjectPlace | undefined;
}

export function holderOf({ object, plan: { model }, site, parent }: ObjectPlace): Holder {
  const owner = site.member?.kind === 'embedded' ? ownerOf(parent) : undefined;
  return owner
    ? embeddedIn(holderOf(owner), site.member as MemberModel, object, model)
    : entityHolder(object, model);
}

/** What an object holds in a relation, with no query: rows, raw ids, `null`, a promise or `undefined`. */
export function peek(
  { object, entity, entityModel }: Pick<Holder, 'object' | 'entity' | 'entityModel'>,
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

export function entityHolder(object: Dictionary, model: ClassModel): Holder {
  return { object, model, entity: object, entityModel: model, prefix: '' };
}

export function embeddedIn(
  outer: Holder,
  member: MemberModel,
  object: Dictionary,
  model: ClassModel,
): Holder {
  return { ...outer, object, model, prefix: `${outer.prefix}${member.name}.` };
}

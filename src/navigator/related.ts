import { isList, isObject, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { DefinitionError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import type { Path } from '../exclusion/path-set';
import type { ClassModel, MemberModel } from '../metadata/model';
import { isCopyOf } from '../metadata/type-resolver';
import { peekLazy } from '../orm/lazy-relation';
import type { World } from '../plan/inputs';
import type { Run } from './run';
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

/** Told of each relation on a path that is not there, with its promise if it is on its way. */
export type OnMissing = (holder: Holder, member: MemberModel, step: number, promise: unknown) => void;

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

/** Whether a relation's value, or an item of it, is an id or a plain object that holds nothing but one. */
export function isRaw(value: unknown, member: MemberModel, world: World): boolean {
  if (isList(value)) return value.some((item) => isRaw(item, member, world));
  if (!isObject(value)) return value !== null && value !== undefined;
  if (member.type === undefined || world.resolver.ownModel(value).described) return false;
  const target = world.models.of(member.type);
  if (!isPlainObject(value))
    return !isCopyOf(value, target) && !isThenable(value) && !(Symbol.iterator in value);

  const paths = [
    ...target.key.map(({ path }) => path),
    ...(member.mapped?.referenced ?? []).map((each) => each.split('.')),
  ];
  const isKey = (name: string): boolean => paths.some(([first]) => first === name);
  const keys = Object.keys(value);
  const isWholeRow =
    target.mapping?.columns.every(({ name }) => value[name] !== undefined && value[name] !== null) &&
    target.mapping.embeddeds.length === 0;
  return keys.length > 0 && keys.every(isKey) && !isWholeRow;
}

/** Serves `context.get`. */
export function readRelated(place: Place, path: string, object: object | undefined): unknown {
  const owner = ownerOf(place);
  const { resolver } = place.run.call.planner.world;
  if (object === undefined) return owner && followRelations(holderOf(owner), path.split('.'), place.run);
  const own = resolver.ownModel(object);
  const model = own.described ? own : (owner?.plan.model ?? own);
  return followRelations(entityHolder(object as Dictionary, model), path.split('.'), place.run);
}

/** The value at the end of a path of relations. Lists on the way are flattened. */
export function followRelations(
  holder: Holder,
  path: Path,
  run: Run,
  onMissing?: OnMissing,
  step = 0,
): unknown {
  const { world } = run.call.planner;
  const member = memberOf(holder.model, path[step] as string, world);
  if (!member) return undefined;
  let value = peek(holder, member);
  if (member.mapped && (value === undefined || isThenable(value) || isRaw(value, member, world))) {
    const relation = holder.prefix + member.name;
    if (!run.sideTable?.has(holder.entity, relation, false)) onMissing?.(holder, member, step, value);
    value = run.sideTable?.get(holder.entity, relation, false);
  }
  if (step === path.length - 1 || !isObject(value)) return value;

  const onwards = (object: unknown): unknown => {
    if (!isObject(object)) return object;
    const own = world.resolver.ownModel(object);
    const model = own.described || member.type === undefined ? own : world.models.of(member.type);
    const next =
      member.kind === 'embedded' ? embeddedIn(holder, member, object, model) : entityHolder(object, model);
    return followRelations(next, path, run, onMissing, step + 1);
  };
  if (!isList(value)) return onwards(value);
  const ends = value.map(onwards);
  return ends.includes(undefined) ? undefined : ends.flat();
}

function memberOf(model: ClassModel, name: string, { models }: World): MemberModel | undefined {
  const member = model.properties.find((each) => each.name === name && each.kind !== 'virtual');
  const table = model.lineage.find((ancestor) => models.catalog.isEntity(ancestor));
  if (member || models.membersNamed(table ? models.of(table) : model, name).length > 0) return member;
  const advice = suggest(
    name,
    model.properties.flatMap((each) => (each.relation ? [each.name] : [])),
  );
  throw new DefinitionError(`context.get: ${model.name} has no relation ${quote(name)}.${advice}`);
}

function entityHolder(object: Dictionary, model: ClassModel): Holder {
  return { object, model, entity: object, entityModel: model, prefix: '' };
}

function embeddedIn(outer: Holder, member: MemberModel, object: Dictionary, model: ClassModel): Holder {
  return { ...outer, object, model, prefix: `${outer.prefix}${member.name}.` };
}

import { type Dictionary, isList, isObject, isThenable } from '../../contract/objects';
import { DefinitionError, SerializerError } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import type { Path } from '../../exclusion/path-set';
import { type ClassModel, labelOf, type MemberModel } from '../../metadata/model';
import { IDS, slotOf, WHOLE } from '../../orm/rows/row-shape';
import { isPartialRow } from '../../orm/rows/partial-row';
import { isHiddenRow } from '../../orm/rows/visible-marks';
import type { MemberPlan } from '../../plan/plan';
import type { World } from '../../plan/plan-options';
import { pathTo } from '../callback-errors';
import { isRawId } from './raw-ids';
import {
  embeddedIn,
  entityAsOwner,
  nearestObjectFrame,
  peekRelation,
  type RelationOwner,
  relationOwnerOf,
} from './relation-owner';
import type { Frame, ObjectFrame, Run } from '../run';

/**
 * Called for each relation on a path that is not loaded as whole entities. `promise` is what the relation holds instead.
 * @returns The rows to go on with, if any.
 */
export type OnMissing = (
  owner: RelationOwner,
  member: MemberModel,
  step: number,
  promise: unknown,
) => unknown;

/** Implements `context.get('author.company')`, which also sees the relations that this call has loaded. */
export function readRelated(frame: Frame, path: string, object: object | undefined): unknown {
  const owner = nearestObjectFrame(frame);
  const { resolver } = frame.run.call.planner.world;
  const { run } = frame;
  if (object === undefined || object === owner?.object)
    return owner && followRelations(relationOwnerOf(owner), path.split('.'), run);
  const own = resolver.ownModel(object);
  const model = own.hasRules ? own : (owner?.plan.model ?? own);
  return followRelations(entityAsOwner(object as Dictionary, model), path.split('.'), run, (at, member) =>
    partialRowsOf(at, member, run),
  );
}

/**
 * The rows that the call fetched with only some columns, since it could not foresee that a callback would ask for
 * them. Reading another column of those throws, while `undefined` would let a condition show what it should hide.
 */
function partialRowsOf({ object, entity, prefix }: RelationOwner, { name }: MemberModel, run: Run): unknown {
  const request = { entity, relation: prefix + name, withDeleted: false, shape: IDS, subset: undefined };
  const rows: unknown = run.loadedRelations.get(request)?.value ?? Reflect.get(object, slotOf(name, false));
  return [rows].flat().every((row) => !isObject(row) || isPartialRow(row)) ? rows : undefined;
}

/** Throws unless every relation in the member's `@Needs` is loaded. */
export function requireNeeds({ needs, member }: MemberPlan, frame: ObjectFrame): void {
  for (const path of needs) {
    followRelations(relationOwnerOf(frame), path, frame.run, (_owner, missing) => {
      const message = `${labelOf(member)} needs ${labelOf(missing)}, which is not loaded. Join it, or call serializeAsync on entities that have their keys.`;
      throw new SerializerError('UNLOADED_RELATION', message, { path: pathTo(frame, member) });
    });
  }
}

/** The value at the end of a path of relations. Lists on the way are flattened. */
export function followRelations(
  owner: RelationOwner,
  path: Path,
  run: Run,
  onMissing?: OnMissing,
  step = 0,
): unknown {
  const { world } = run.call.planner;
  const member = memberOf(owner.model, path[step] as string, world);
  if (!member) return undefined;
  let value = peekRelation(owner, member);
  if (member.mapped && (value === undefined || isThenable(value) || isRawId(value, member, run))) {
    const loaded = run.loadedRelations.get({
      entity: owner.entity,
      relation: owner.prefix + member.name,
      withDeleted: false,
      shape: WHOLE,
      subset: undefined,
    })?.value;
    value = loaded === undefined ? onMissing?.(owner, member, step, value) : loaded;
  }
  if (isHiddenRow(value, run.viewer)) return null;
  if (step === path.length - 1 || !isObject(value)) return value;

  const onwards = (object: unknown): unknown => {
    if (!isObject(object)) return object;
    const own = world.resolver.ownModel(object);
    const model = own.hasRules || member.type === undefined ? own : world.models.of(member.type);
    const next =
      member.kind === 'embedded' ? embeddedIn(owner, member, object, model) : entityAsOwner(object, model);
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

import { isList, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { ClassModel } from '../metadata/model';
import type { MemberPlan, RelationPlan } from '../plan/plan';
import { AUTOMATIC_ID } from '../plan/visibility/relations';
import { pathTo } from '../runtime/callback-errors';
import { mayLoad, requestForShown } from '../runtime/relations/load-requests';
import { foreignKeyOf, idObjectsOf, isNullId, isRawId, lacksId } from '../runtime/relations/raw-ids';
import type { ObjectFrame } from '../runtime/run';
import { whenResolved } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { loadRelation } from './defer-load';
import { finish, transformAndWrite, writeAbsent } from './transform-and-write';
import { writeAsId } from './write-id';

/** Writes what a relation holds: rows, raw ids, a promise, `null` or nothing. */
export function writeRelation(plan: MemberPlan, held: unknown, frame: ObjectFrame): Written {
  if (isThenable(held)) return writePromised(plan, held, frame);
  if (held === undefined || isRawId(held, plan.member, frame.run)) return writeIdOrLoad(plan, held, frame);
  if (lacksId(plan, held, frame)) return writeIdOrLoad(plan, undefined, frame);
  return transformAndWrite(plan, held, frame);
}

function writePromised(plan: MemberPlan, held: PromiseLike<unknown>, frame: ObjectFrame): Written {
  if (plan.member.lazy && !frame.run.awaits) return writeIdOrLoad(plan, undefined, frame);
  return whenResolved(held, frame, plan.member, (resolved) => writeRelation(plan, resolved, frame));
}

/**
 * Writes a relation whose rows are not on the entity. It tries, in order: an id that the entity has, such as
 * `authorId`, then a load, then the raw ids as they are.
 */
function writeIdOrLoad(plan: MemberPlan, raw: unknown, frame: ObjectFrame): Written {
  if (isNullId(raw)) return transformAndWrite(plan, null, frame);
  const relation = plan.relation as RelationPlan;
  const usesIds = plan.valuePlan.form.kind !== 'object' && relation.ifMissing().foreignKey !== 'unused';
  const idObjects = usesIds
    ? idObjectsOf(raw ?? foreignKeyOf(plan, frame.object), plan, frame.run)
    : undefined;
  if (idObjects !== undefined) return transformAndWrite(plan, idObjects, frame);

  return mayLoad(plan, frame) ? loadAndWrite(plan, raw, frame) : writeRawIds(plan, raw, frame);
}

function loadAndWrite(plan: MemberPlan, raw: unknown, frame: ObjectFrame): Written {
  const joined = (frame.object as Record<symbol, unknown>)[(plan.relation as RelationPlan).slot];
  if (joined !== undefined) return transformAndWrite(plan, joined, frame);
  return loadRelation(requestForShown(plan, frame), frame, (loaded) =>
    loaded === undefined ? writeRawIds(plan, raw, frame) : transformAndWrite(plan, loaded, frame),
  );
}

/** Writes raw ids, such as `author: 5`, where whole rows were wanted. The plan says whether they may show. */
function writeRawIds(plan: MemberPlan, raw: unknown, frame: ObjectFrame): Written {
  const { run } = frame;
  const { valuePlan, member } = plan;
  if (raw === undefined || valuePlan.form.kind !== 'object') return writeWithoutRows(plan, frame);
  const { rawIds } = (plan.relation as RelationPlan).ifMissing();
  if (rawIds === 'none') return writeWithoutRows(plan, frame);

  const items = isList(raw) ? raw : [raw];
  const isBare = (item: unknown): boolean => !isPlainObject(item) && isRawId(item, member, run);
  if (!items.some(isBare)) return transformAndWrite(plan, raw, frame);
  if (rawIds !== 'all' || idObjectsOf(raw, plan, run) === undefined) return writeWithoutRows(plan, frame);

  const nesting = frame.nesting + Number(isList(raw));
  const writeItem = (item: unknown): Written => {
    if (!isBare(item)) return run.engine.writeValue(item, valuePlan, frame, nesting);
    const idObject = idObjectsOf(item, plan, run) as Dictionary;
    return writeAsId(AUTOMATIC_ID, idObject, valuePlan.declared as ClassModel, valuePlan, frame, nesting);
  };
  const written = run.visitor.asPlainData(() => items.map(writeItem));
  return finish(plan, isList(raw) ? written.filter((item) => item !== undefined) : written[0], frame);
}

function writeWithoutRows(plan: MemberPlan, frame: ObjectFrame): Written {
  const { member } = plan;
  const outcome = (plan.relation as RelationPlan).ifUnloaded();
  if (outcome === 'error') {
    const message = `${labelOf(member)} is shown but not loaded. Join it, hide it, or name it in the load option of serializeAsync.`;
    throw new SerializerError('UNLOADED_RELATION', message, { path: pathTo(frame, member) });
  }
  return outcome === 'transform' ? transformAndWrite(plan, undefined, frame) : writeAbsent(plan, frame);
}

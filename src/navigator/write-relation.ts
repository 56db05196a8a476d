import { isList, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { ClassModel } from '../metadata/model';
import type { MemberPlan, RelationPlan } from '../plan/plan';
import { AUTOMATIC_ID } from '../plan/plan-relation';
import { pathTo } from './blame';
import { loadRelation, mayLoad } from './defer-load';
import { foreignKeyOf, isNullKey, isRaw, keyObjectsOf, lacksKey } from './raw-ids';
import type { ObjectPlace, Written } from './walk-types';
import { writeByKey } from './write-key';
import { finish, writeAbsent, writeRead } from './write-read';

/** Writes what a relation holds: rows, raw ids, a promise, `null` or nothing. */
export function writeRelation(plan: MemberPlan, held: unknown, frame: ObjectPlace): Written {
  const { run } = frame;
  const { member } = plan;
  if (isThenable(held)) {
    if (member.lazy && !run.awaits) return writeMissing(plan, undefined, frame);
    return run.when(held, frame, member, (resolved) => writeRelation(plan, resolved, frame));
  }
  if (held === undefined || isRaw(held, member, run)) return writeMissing(plan, held, frame);
  if (lacksKey(plan, held, frame)) return writeMissing(plan, undefined, frame);
  return writeRead(plan, held, frame);
}

/** The rows are not there. Ids at hand come first, then a load, then whatever the raw value still allows. */
function writeMissing(plan: MemberPlan, raw: unknown, frame: ObjectPlace): Written {
  const relation = plan.relation as RelationPlan;
  if (isNullKey(raw)) return writeRead(plan, null, frame);

  const suffices = plan.site.form.kind !== 'object' && relation.raw().suffices;
  const keys = suffices ? keyObjectsOf(raw ?? foreignKeyOf(plan, frame.object), plan, frame.run) : undefined;
  if (keys !== undefined) return writeRead(plan, keys, frame);

  if (!mayLoad(plan, frame)) return writeRaw(plan, raw, frame);
  return loadRelation(plan.member, suffices, frame, (loaded) =>
    loaded === undefined ? writeRaw(plan, raw, frame) : writeRead(plan, loaded, frame),
  );
}

/** Raw ids where rows were wanted. */
function writeRaw(plan: MemberPlan, raw: unknown, frame: ObjectPlace): Written {
  const { run } = frame;
  const { site, member } = plan;
  if (raw === undefined || site.form.kind !== 'object') return writeUnloaded(plan, frame);
  const { keyObjects, bareIds } = (plan.relation as RelationPlan).raw();
  if (!keyObjects) return writeUnloaded(plan, frame);

  const items = isList(raw) ? raw : [raw];
  const isBare = (item: unknown): boolean => !isPlainObject(item) && isRaw(item, member, run);
  if (!items.some(isBare)) return writeRead(plan, raw, frame);
  if (!bareIds || keyObjectsOf(raw, plan, run) === undefined) return writeUnloaded(plan, frame);

  const nesting = frame.nesting + Number(isList(raw));
  const written = items.map((item) => {
    if (!isBare(item)) return run.engine.writeValue(item, site, frame, nesting);
    const key = keyObjectsOf(item, plan, run) as Dictionary;
    return writeByKey(AUTOMATIC_ID, key, site.declared as ClassModel, site, frame, nesting);
  });
  return finish(plan, isList(raw) ? written.filter((item) => item !== undefined) : written[0], frame);
}

function writeUnloaded(plan: MemberPlan, frame: ObjectPlace): Written {
  const { member, relation, transforms } = plan;
  if (relation?.onUnloaded === 'error' && !relation.raw().pointless) {
    const message = `${labelOf(member)} is shown but not loaded. Join it, hide it, or name it in the load option of serializeAsync.`;
    throw new SerializerError('UNLOADED_RELATION', message, { path: pathTo(frame, member) });
  }
  return transforms[0]?.takesUndefined && !member.lazy
    ? writeRead(plan, undefined, frame)
    : writeAbsent(plan, frame);
}

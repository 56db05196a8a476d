import { isList, isObject, isPlainObject, isThenable, setValueAt, valueAt } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { ClassModel } from '../metadata/model';
import type { MemberPlan, RelationPlan } from '../plan/plan';
import { loadRelation, mayLoad } from './defer-load';
import { isRaw } from './related';
import { pathTo } from './run';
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
  if (held === undefined || isRaw(held, member, run.call.planner.world))
    return writeMissing(plan, held, frame);
  if (lacksKey(plan, held, frame)) return writeMissing(plan, undefined, frame);
  return writeRead(plan, held, frame);
}

/** The rows are not there. Ids at hand come first, then a load, then whatever the raw value still allows. */
function writeMissing(plan: MemberPlan, raw: unknown, frame: ObjectPlace): Written {
  const relation = plan.relation as RelationPlan;
  if (isNullKey(raw)) return writeRead(plan, null, frame);

  const suffices = plan.site.form.kind !== 'object' && relation.raw().suffices;
  const keys = suffices ? keyObjectsOf(raw ?? foreignKeyOf(plan, frame.object), plan) : undefined;
  if (keys !== undefined) return writeRead(plan, keys, frame);

  if (!mayLoad(plan, frame)) return writeRaw(plan, raw, frame);
  return loadRelation(plan.member, suffices, frame, (loaded) =>
    loaded === undefined ? writeRaw(plan, raw, frame) : writeRead(plan, loaded, frame),
  );
}

function writeRaw(plan: MemberPlan, raw: unknown, frame: ObjectPlace): Written {
  if (raw === undefined) return writeUnloaded(plan, frame);
  const { site, member } = plan;
  const { keyObjects, bareIds } = (plan.relation as RelationPlan).raw();
  const items = isList(raw) ? raw : [raw];
  const isBare = (item: unknown): boolean =>
    !isPlainObject(item) && isRaw(item, member, frame.run.call.planner.world);
  if (!keyObjects || site.form.kind !== 'object') return writeUnloaded(plan, frame);
  if (!items.some(isBare)) return writeRead(plan, raw, frame);
  if (!bareIds || keyObjectsOf(raw, plan) === undefined) return writeUnloaded(plan, frame);

  const nesting = frame.nesting + Number(isList(raw));
  const written = items.map((item) =>
    isBare(item)
      ? writeByKey(
          { kind: 'id', automatic: true },
          keyObjectsOf(item, plan) as Dictionary,
          site.declared as ClassModel,
          site,
          frame,
          nesting,
        )
      : frame.run.engine.writeValue(item, site, frame, nesting),
  );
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

/** A partial select can leave a row without its key, which the foreign key may still give. */
function lacksKey({ site, member, transforms }: MemberPlan, held: unknown, frame: ObjectPlace): boolean {
  const { form, declared } = site;
  if (form.kind !== 'id' || form.toId || transforms.length > 0 || !declared || !isObject(held)) return false;
  const rows = isList(held) ? held : [held];
  const isKeyless = (row: unknown): boolean =>
    isObject(row) && declared.key.some(({ path }) => valueAt(row, path) === undefined);
  return member.mapped !== undefined && frame.plan.layout === 'members' && rows.some(isKeyless);
}

/** The raw id that the object holds outside the relation: in foreign key columns or a `@RelationId`. */
function foreignKeyOf({ member: { mapped } }: MemberPlan, object: Dictionary): unknown {
  if (!mapped?.referencesKey) return undefined;
  const values = mapped.foreignKeys.map((name) => (name === undefined ? undefined : object[name]));
  if (values.length === 0 || values.includes(undefined)) {
    return mapped.idProperty === undefined ? undefined : object[mapped.idProperty];
  }
  if (values.includes(null)) return null;
  const key: Dictionary = {};
  mapped.referenced.forEach((path, index) => setValueAt(key, path.split('.'), values[index]));
  return key;
}

/** Raw ids as objects that hold the target's key, or `undefined` unless all of them can be. */
function keyObjectsOf(raw: unknown, plan: MemberPlan): unknown {
  if (raw === undefined || raw === null) return raw;
  if (isList(raw)) {
    const objects = raw.map((item) => keyObjectsOf(item, plan));
    return objects.includes(undefined) ? undefined : objects;
  }
  if (isNullKey(raw)) return null;
  const { site, member } = plan;
  const key = site.declared?.key ?? [];
  if (isPlainObject(raw) || !isRaw(raw, member, site.scope.planner.world)) {
    return key.every(({ path }) => valueAt(raw, path) !== undefined) ? raw : undefined;
  }
  if (key.length !== 1 || member.mapped?.referencesKey === false) return undefined;
  const object: Dictionary = {};
  setValueAt(object, key[0]?.path ?? [], raw);
  return object;
}

/** TypeORM gives an empty relation as `{ id: null }` when it loads ids as objects. */
function isNullKey(raw: unknown): boolean {
  return isPlainObject(raw) && Object.values(raw).every((value) => value === null || isNullKey(value));
}

import { types } from 'node:util';
import { isIterable, isList, isObject, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { writeDate } from '../handlers/iso-date';
import { writeBytes, writePrimitive } from '../handlers/scalars';
import type { ClassModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import type { ObjectPlan, Site } from '../plan/plan';
import { isAncestor } from './ancestors';
import { attempt, culpritAt, pathTo } from './blame';
import { followPath } from './follow-path';
import { markFrame } from './frame';
import { ownerOf } from './holder';
import { itemsOf } from './items-of';
import { put } from './output';
import { rewrite } from './rewrite';
import type { Place, Written } from './walk-types';
import { entitiesCopiedBy, writeCopy } from './write-copy';
import { writeKeylessCycle } from './write-cycle';
import { writeHandled } from './write-handled';
import { writeByKey } from './write-key';
import { writeKeyed } from './write-keyed';
import { writeObject } from './write-object';

/** Writes any value that is met at a site. */
export function writeValue(value: unknown, site: Site, parent: Place, nesting: number): Written {
  const { run } = parent;
  if (site.path) return followPath(value, site.path, site, parent, nesting);
  if (value === null || value === undefined) return value;

  if (isObject(value)) {
    const written = run.written?.get(value);
    if (written)
      return rewrite(
        value,
        site.untyped,
        parent,
        nesting,
        written === 'root' ? site.scope.fields : undefined,
      );
    if (isList(value) && value.constructor === Array) return writeList(value, site, parent, nesting);
    const model = site.modelOf(value, parent.object) ?? modelOfHeldCopy(value, site, parent);
    if (model) return writeDescribed(value, model, site, parent, nesting);
  }

  const handler = run.call.planner.world.registry.handlerOf(value);
  if (!handler) return writeUnhandled(value, site, parent, nesting);
  return writeHandled(handler, value, site.untyped, parent, nesting, {
    asUsual: () => writeUnhandled(value, site, parent, nesting),
    asCycle: () => writeKeylessCycle(value, site, parent, nesting),
  });
}

/** The plan of an object that is written in full. The call's paths are checked against the roots that it met. */
export function planAt(value: Dictionary, model: ClassModel, site: Site, { run }: Place): ObjectPlan {
  if (run.met && !site.member) run.met.roots.add(model);
  return site.planOf(model, value, run.transformInputs?.hasRow(value));
}

/** The class of a plain object that a callback took out of a relation. */
function modelOfHeldCopy(value: Dictionary, site: Site, parent: Place): ClassModel | undefined {
  if (site.member?.column || parent.object === undefined || !isPlainObject(value)) return undefined;
  const owner = ownerOf(parent);
  return owner && parent.run.copies.modelOf(value, owner.object, owner.plan.model);
}

function writeDescribed(
  value: Dictionary,
  model: ClassModel,
  site: Site,
  parent: Place,
  nesting: number,
): Written {
  if (site.form.kind !== 'object') return writeByKey(site.form, value, model, site, parent, nesting);
  const plan = planAt(value, model, site, parent);
  const object = adopt(value, model);
  return object === value
    ? parent.run.engine.writeInstance(plan, value, site, parent, nesting)
    : writeObject(plan, object, value, site, parent, nesting);
}

function writeUnhandled(value: unknown, site: Site, parent: Place, nesting: number): Written {
  if (!isObject(value)) return writePrimitive(value);
  const { run } = parent;
  if (types.isDate(value)) return writeDate(value);
  if (types.isUint8Array(value)) return writeBytes(value);
  if (types.isBoxedPrimitive(value)) return writeValue(value.valueOf(), site, parent, nesting);
  if (isThenable(value))
    return run.when(value, parent, site.member, (resolved) => writeValue(resolved, site, parent, nesting));
  if (types.isMap(value)) return writeMap(value, site, parent, nesting);
  if (isIterable(value)) return writeList(itemsOf(value, site, parent), site, parent, nesting);
  return typeof value.toJSON === 'function'
    ? writeJsonOf(value, site, parent, nesting)
    : writeEnvelope(value, site, parent, nesting);
}

function writeList(items: readonly unknown[], site: Site, parent: Place, nesting: number): Written {
  const { run } = parent;
  // Lists that hold the same list twice, level upon level, would otherwise grow without bound.
  if (nesting > parent.nesting) run.enter(nesting + 1, site, parent);
  else run.checkNesting(nesting + 1, site, parent);
  const written = run.engine.writeItems(items, site, parent, nesting + 1);
  // A list of objects beyond the depth limit is cut, not empty.
  return site.form.kind === 'omit' && written.length === 0 && items.length > 0 ? undefined : written;
}

function writeEnvelope(envelope: Dictionary, site: Site, parent: Place, nesting: number): Written {
  const copied = entitiesCopiedBy(envelope, site, parent);
  if (copied.length > 0) return writeCopy(envelope, copied, site, parent, nesting);
  return writeKeyed(envelope, site, parent, nesting, (output, frame) => {
    for (const key of Object.keys(envelope)) {
      const inner = site.inside(key, envelope);
      if (inner) put(output, key, writeValue(envelope[key], inner, frame, frame.nesting));
    }
  });
}

/** The values of a map keep the class that is declared for it. */
function writeMap(map: ReadonlyMap<unknown, unknown>, site: Site, parent: Place, nesting: number): Written {
  return writeKeyed(map, site, parent, nesting, (output, frame) => {
    for (const [key, value] of map) {
      const text = types.isDate(key) ? writeDate(key) : key;
      if (isObject(text) || typeof text === 'function' || Object.hasOwn(output, String(text))) {
        const message = `${culpritAt(parent, site.member)} holds a Map whose keys cannot be told apart as text. Give it text or number keys.`;
        throw new SerializerError('INVALID_VALUE', message, { path: pathTo(parent, site.member) });
      }
      const inner = site.inside(String(text), map) ?? site.untyped;
      if (typeof text !== 'symbol') put(output, String(text), writeValue(value, inner, frame, frame.nesting));
    }
  });
}

function writeJsonOf(value: Dictionary, site: Site, parent: Place, nesting: number): Written {
  if (isAncestor(value, parent)) return writeKeylessCycle(value, site, parent, nesting);
  const result = attempt(parent, site.member, () =>
    (value.toJSON as (key: string) => unknown)(site.key ?? ''),
  );
  if (result === value) return writeEnvelope(value, site, parent, nesting);
  // A result may have a `toJSON` of its own, without end.
  const inner = isObject(result) && typeof result.toJSON === 'function' ? nesting + 1 : nesting;
  parent.run.checkNesting(inner, site, parent);
  return writeValue(result, site, markFrame(value, parent, inner), inner);
}

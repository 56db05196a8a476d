import { types } from 'node:util';
import type { Compute } from '../contract/context';
import { isIterable, isList, isObject, isPlainObject, isThenable } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { standInFor } from '../metadata/stand-in';
import { isBuilder } from '../orm/typeorm/builder';
import type { ObjectPlan, ValuePlan } from '../plan/plan';
import { isAncestor } from '../runtime/ancestors';
import { nameOfCallback, pathTo, runCallback } from '../runtime/callback-errors';
import { cycleMarkerFrame } from '../runtime/frame';
import { checkNesting, countObject, itemsOf } from '../runtime/limits';
import { QueryResult } from '../runtime/relations/loaded-relations';
import { nearestObjectFrame } from '../runtime/relations/relation-owner';
import type { Frame } from '../runtime/run';
import { whenResolved } from '../runtime/waiting';
import { writeDate } from '../values/iso-date';
import { writeBytes, writePrimitive } from '../values/scalars';
import type { Written } from '../visitors/written';
import { copyFinishedOutput } from './finished-output';
import { followPath } from './follow-path';
import { entitiesCopiedBy, writeCopy } from './write-copy';
import { writeCycleWithoutId } from './write-cycle';
import { writeHandled } from './write-handled';
import { writeAsId } from './write-id';
import { writeKeyed } from './write-keyed';
import { writeObject } from './write-object';
import { writeQuery, writeQueryResult } from './write-query';

/** Writes a value of any kind, by picking the function for it: an entity, a list, a scalar, an envelope and so on. */
export function writeValue(value: unknown, valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  const { run } = parent;
  if (valuePlan.path) return followPath(value, valuePlan.path, valuePlan, parent, nesting);
  if (value === null || value === undefined) return value;

  if (isObject(value)) {
    const written = run.written?.get(value);
    if (written) return writeAgain(value, written === 'root', valuePlan, parent, nesting);
    if (isList(value) && value.constructor === Array) return writeList(value, valuePlan, parent, nesting);
    if (value instanceof QueryResult) return writeQueryResult(value, valuePlan, parent, nesting);
    if (isBuilder(value)) return writeQuery(value, valuePlan, parent, nesting);
    const model = valuePlan.modelOf(value, parent.object) ?? modelOfPlainRow(value, valuePlan, parent);
    if (model) return writeDescribed(value, model, valuePlan, parent, nesting);
  }

  const handler = run.call.planner.world.registry.handlerOf(value);
  return handler
    ? writeByHandler(handler, value, valuePlan, parent, nesting)
    : writeUnhandled(value, valuePlan, parent, nesting);
}

/** Writes finished output that came back from a callback. */
function writeAgain(
  output: Dictionary,
  isRoot: boolean,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  const fields = isRoot ? valuePlan.scope.fields : undefined;
  return parent.run.visitor.asPlainData(() =>
    copyFinishedOutput(output, valuePlan.untyped, parent, nesting, fields),
  );
}

function writeByHandler(
  handler: Compute,
  value: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  return writeHandled(handler, value, valuePlan.untyped, parent, nesting, {
    asUsual: () => writeUnhandled(value, valuePlan, parent, nesting),
    asCycle: () => writeCycleWithoutId(value, valuePlan, parent, nesting),
  });
}

/** The plan for writing an object in full. It also notes the root classes, to check `fields` and the like against. */
export function planAt(
  value: Dictionary,
  model: ClassModel,
  valuePlan: ValuePlan,
  { run }: Frame,
): ObjectPlan {
  if (run.seenKeys && !valuePlan.member) run.seenKeys.roots.add(model);
  return valuePlan.planOf(model, value, run.transformInputs?.hasRow(value));
}

/** The class of a plain object that a callback took out of a relation, as a getter that returns `this.author` does. */
function modelOfPlainRow(value: Dictionary, valuePlan: ValuePlan, parent: Frame): ClassModel | undefined {
  if (valuePlan.member?.column || parent.object === undefined || !isPlainObject(value)) return undefined;
  const owner = nearestObjectFrame(parent);
  return owner && parent.run.plainRowClasses.modelOf(value, owner.object, owner.plan.model);
}

/** Writes an object whose class has rules. */
function writeDescribed(
  value: Dictionary,
  model: ClassModel,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  if (valuePlan.form.kind !== 'object')
    return writeAsId(valuePlan.form, value, model, valuePlan, parent, nesting);
  const plan = planAt(value, model, valuePlan, parent);
  const object = standInFor(value, model);
  return object === value
    ? parent.run.engine.writeInstance(plan, value, valuePlan, parent, nesting)
    : writeObject(plan, object, value, valuePlan, parent, nesting);
}

function writeUnhandled(value: unknown, valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  if (!isObject(value)) return writePrimitive(value);
  if (types.isDate(value)) return writeDate(value);
  if (types.isUint8Array(value)) return writeBytes(value);
  if (types.isBoxedPrimitive(value)) return writeValue(value.valueOf(), valuePlan, parent, nesting);
  if (isThenable(value))
    return whenResolved(value, parent, valuePlan.member, (resolved) =>
      writeValue(resolved, valuePlan, parent, nesting),
    );
  // The keys of a map may be numbers, which an object puts in another order.
  if (types.isMap(value))
    return parent.run.visitor.asPlainData(() => writeMap(value, valuePlan, parent, nesting));
  if (isIterable(value)) return writeList(itemsOf(value, valuePlan, parent), valuePlan, parent, nesting);
  return typeof value.toJSON === 'function'
    ? writeJsonOf(value, valuePlan, parent, nesting)
    : writeEnvelope(value, valuePlan, parent, nesting);
}

function writeList(items: readonly unknown[], valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  const { run } = parent;
  // Lists that hold the same list twice, level upon level, would otherwise grow without bound.
  if (nesting > parent.nesting) countObject(nesting + 1, valuePlan, parent);
  else checkNesting(nesting + 1, valuePlan, parent);
  if (valuePlan.form.kind !== 'omit') return run.engine.writeItems(items, valuePlan, parent, nesting + 1);
  // A list of objects beyond the depth limit is left out, rather than written as an empty one.
  const written = run.visitor.asPlainData(() => run.engine.writeItems(items, valuePlan, parent, nesting + 1));
  return (written as Written[]).length === 0 && items.length > 0 ? undefined : written;
}

/** Writes an object whose class has no rules, such as `{ items, total }`. */
function writeEnvelope(envelope: Dictionary, valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  const copied = entitiesCopiedBy(envelope, valuePlan, parent);
  if (copied.length > 0)
    return parent.run.visitor.asPlainData(() => writeCopy(envelope, copied, valuePlan, parent, nesting));
  return writeKeyed(envelope, valuePlan, parent, nesting, (add, frame) => {
    for (const key of Object.keys(envelope)) {
      const inner = valuePlan.inside(key, envelope);
      if (inner) add(key, () => writeValue(envelope[key], inner, frame, frame.nesting));
    }
  });
}

/** The values of a map keep the class that is declared for it. */
function writeMap(
  map: ReadonlyMap<unknown, unknown>,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  return writeKeyed(map, valuePlan, parent, nesting, (add, frame, output) => {
    for (const [key, value] of map) {
      const text = types.isDate(key) ? writeDate(key) : key;
      if (isObject(text) || typeof text === 'function' || Object.hasOwn(output, String(text))) {
        const message = `${nameOfCallback(parent, valuePlan.member)} holds a Map whose keys cannot be told apart as text. Give it text or number keys.`;
        throw new SerializerError('INVALID_VALUE', message, { path: pathTo(parent, valuePlan.member) });
      }
      const inner = valuePlan.inside(String(text), map) ?? valuePlan.untyped;
      if (typeof text !== 'symbol') add(String(text), () => writeValue(value, inner, frame, frame.nesting));
    }
  });
}

function writeJsonOf(value: Dictionary, valuePlan: ValuePlan, parent: Frame, nesting: number): Written {
  if (isAncestor(value, parent)) return writeCycleWithoutId(value, valuePlan, parent, nesting);
  const result = runCallback(parent, valuePlan.member, () =>
    (value.toJSON as (key: string) => unknown)(valuePlan.key ?? ''),
  );
  if (result === value) return writeEnvelope(value, valuePlan, parent, nesting);
  // Each result may have a `toJSON` again, so each round counts against the depth limit.
  const inner = isObject(result) && typeof result.toJSON === 'function' ? nesting + 1 : nesting;
  checkNesting(inner, valuePlan, parent);
  return writeValue(result, valuePlan, cycleMarkerFrame(value, parent, inner), inner);
}

import { isIterable, isList, isObject, isPlainObject, isScalarObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { standInFor } from '../metadata/stand-in';
import { textOfIdIn } from '../orm/mapping/id-text';
import type { MemberPlan, ValuePlan } from '../plan/plan';
import { isAncestor } from '../runtime/ancestors';
import { runCallback } from '../runtime/callback-errors';
import { objectFrame } from '../runtime/frame';
import { passesClassGuards } from '../runtime/guards';
import { checkNesting, countObject } from '../runtime/limits';
import { peekRelation, relationOwnerOf } from '../runtime/relations/relation-owner';
import type { Frame, ObjectFrame } from '../runtime/run';
import { whenResolved, whenWritten } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdict } from './defer-verdict';
import { finishObject, writeProperties } from './finish-object';
import { mapOutput } from './finished-output';
import { refuseLateLoad } from './load-for-to-json';
import { finish, transformAndWrite } from './transform-and-write';
import { writeCycle } from './write-cycle';
import { writeRelation } from './write-relation';
import { writeVisibleIds } from './write-subset';

/** The objects whose `toJSON` is running. If it calls a serializer on `this`, it must not be called again. */
const inToJson = new Set<unknown>();

export function isInToJson(object: unknown): boolean {
  return inToJson.has(object);
}

/** Writes what `toJSON` gives, less what the class hides. */
export function writeToJson(frame: ObjectFrame): Written {
  const { run, object, valuePlan } = frame;
  let result: unknown;
  inToJson.add(object);
  try {
    result = runCallback(frame, undefined, () =>
      (object.toJSON as (key: string) => unknown)(valuePlan.key ?? ''),
    );
  } finally {
    inToJson.delete(object);
  }

  return whenResolved(result, frame, undefined, (data) => {
    const hasKeys = isObject(data) && !isIterable(data) && !isScalarObject(data);
    const isOwn =
      hasKeys &&
      (data instanceof object.constructor || !run.call.planner.world.resolver.ownModel(data).hasRules);
    return isOwn
      ? writeResult(data, frame)
      : run.engine.writeValue(data, frame.plan.scope.standaloneValuePlan('toJSON'), frame, frame.nesting);
  });
}

function writeResult(data: Dictionary, frame: ObjectFrame): Written {
  return finishObject(
    writeProperties(data, frame.run.visitor.startObject(frame.plan), frame, (plan, key) =>
      writeResultKey(plan, data[key], frame),
    ),
    frame,
  );
}

function writeResultKey(plan: MemberPlan, value: unknown, frame: ObjectFrame): Written {
  const { member, transforms, relation, valuePlan } = plan;
  if (value === undefined) return undefined;
  const own =
    transforms.length > 0 || valuePlan.declared ? peekRelation(relationOwnerOf(frame), member) : value;
  // Transforms apply only to the entity's stored value. A value that `toJSON` has changed is written without them.
  const step = value === own ? 0 : transforms.length;
  if (plan.visibleRows) return writeVisibleIds(plan, value, frame, step);
  if (step > 0) return transformAndWrite(plan, value, frame, step);
  if (value !== own && isObject(value) && isObject(own))
    return finish(plan, writeRowsFromToJson(value, own, valuePlan, frame), frame);
  return relation ? writeRelation(plan, value, frame) : transformAndWrite(plan, value, frame);
}

/**
 * Writes what `toJSON` made of a relation's rows, such as `tags.map((tag) => ({ ...tag }))`. Each item follows the
 * rules of the row that it came from, which is found by its id or else by its position.
 * @param own What the entity itself holds in the relation.
 */
function writeRowsFromToJson(
  value: Dictionary,
  own: Dictionary,
  valuePlan: ValuePlan,
  frame: ObjectFrame,
): Written {
  const { nesting } = frame;
  if (!isList(value) || !isList(own)) return writeDataOfRow(value, own, valuePlan, frame, nesting);
  checkNesting(nesting + 1, valuePlan, frame);
  const model = valuePlan.declared as ClassModel;
  const byId = new Map(own.map((row) => [textOfIdIn(row, model.key), row]));
  const rowOf = (item: unknown, index: number): unknown => {
    const id = textOfIdIn(item, model.key);
    return id === undefined ? value.length === own.length && own[index] : byId.get(id);
  };
  return value
    .map((item, index) => writeDataOfRow(item, rowOf(item, index), valuePlan, frame, nesting + 1))
    .filter((item) => item !== undefined);
}

/** Writes `data`, which an owner's `toJSON` made from `row`, under the rules of that row. */
function writeDataOfRow(
  data: unknown,
  row: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  const { run } = parent;
  const model =
    isPlainObject(data) && isObject(row) && !isList(row) ? valuePlan.modelOf(row, parent.object) : undefined;
  if (!model || !isObject(data) || !isObject(row))
    return run.engine.writeValue(data, valuePlan, parent, nesting);
  const rowId = textOfIdIn(row, model.key);
  if ((textOfIdIn(data, model.key) ?? rowId) !== rowId)
    return run.engine.writeValue(data, valuePlan, parent, nesting);
  if (valuePlan.form.kind !== 'object') return run.engine.writeValue(row, valuePlan, parent, nesting);

  const frame = objectFrame(
    valuePlan.toJsonResultPlanOf(model),
    standInFor(row, model),
    row,
    valuePlan,
    parent,
    nesting + 1,
  );
  refuseLateLoad(frame);
  if (model.usesToJson) {
    const keepGiven = (whole: Written): Written =>
      isPlainObject(whole)
        ? mapOutput(whole, run, (inner, key) => (data[key] === undefined ? undefined : (inner as Written)))
        : whole;
    return whenWritten(run, run.engine.writeValue(row, valuePlan, parent, nesting), keepGiven);
  }
  if (awaitsVerdict(frame))
    return afterVerdicts(frame, writeDataOfRow, data, row, valuePlan, parent, nesting);
  if (!passesClassGuards(frame)) return undefined;
  if (isAncestor(row, parent)) return writeCycle(frame);
  countObject(frame.nesting, valuePlan, parent);
  return writeResult(data, frame);
}

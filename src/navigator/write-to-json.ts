import { isIterable, isList, isObject, isPlainObject, isScalarObject, valueAt } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import { textOfKey } from '../orm/key-text';
import type { MemberPlan, Site } from '../plan/plan';
import { isAncestor } from './ancestors';
import { attempt } from './blame';
import { finishObject } from './finish-object';
import { objectFrame } from './frame';
import { admits } from './guards';
import { holderOf, peek } from './holder';
import { refuseLateLoad } from './load-for-to-json';
import { mapOutput } from './output';
import type { ObjectPlace, Place, Written } from './walk-types';
import { writeCycle } from './write-cycle';
import { writeKeys } from './write-own-keys';
import { finish, writeRead } from './write-read';
import { writeRelation } from './write-relation';

/** The objects whose `toJSON` is running, which may call a serializer in its turn. */
const inToJson = new Set<unknown>();

export function isInToJson(object: unknown): boolean {
  return inToJson.has(object);
}

/** Writes what `toJSON` gives, less what the class hides. */
export function writeToJson(frame: ObjectPlace): Written {
  const { run, object, site } = frame;
  let result: unknown;
  inToJson.add(object);
  try {
    result = attempt(frame, undefined, () => (object.toJSON as (key: string) => unknown)(site.key ?? ''));
  } finally {
    inToJson.delete(object);
  }

  return run.when(result, frame, undefined, (data) => {
    const hasKeys = isObject(data) && !isIterable(data) && !isScalarObject(data);
    const isOwn =
      hasKeys &&
      (data instanceof object.constructor || !run.call.planner.world.resolver.ownModel(data).described);
    return isOwn
      ? writeResult(data, frame)
      : run.engine.writeValue(data, frame.plan.scope.looseSite('toJSON'), frame, frame.nesting);
  });
}

function writeResult(data: Dictionary, frame: ObjectPlace): Written {
  return finishObject(
    writeKeys(data, frame.run.newOutput(), frame, (plan, key) => writeResultKey(plan, data[key], frame)),
    frame,
  );
}

function writeResultKey(plan: MemberPlan, value: unknown, frame: ObjectPlace): Written {
  const { member, transforms, relation, site } = plan;
  if (value === undefined) return undefined;
  const own = transforms.length > 0 || site.declared ? peek(holderOf(frame), member) : value;
  // A transform masks the entity's own value. Any other has been through `toJSON`'s hands already.
  if (transforms.length > 0 && value !== own) return writeRead(plan, value, frame, transforms.length);
  if (value !== own && isObject(value) && isObject(own))
    return finish(plan, writeRendered(value, own, site, frame), frame);
  return relation ? writeRelation(plan, value, frame) : writeRead(plan, value, frame);
}

/** Writes what `toJSON` made of a relation's rows. Each part is judged by the row that it was made from. */
function writeRendered(value: Dictionary, own: Dictionary, site: Site, frame: ObjectPlace): Written {
  const { run, nesting } = frame;
  if (!isList(value) || !isList(own)) return writeOverRow(value, own, site, frame, nesting);
  run.checkNesting(nesting + 1, site, frame);
  const model = site.declared as ClassModel;
  const byKey = new Map(own.map((row) => [keyText(row, model), row]));
  const rowOf = (item: unknown, index: number): unknown => {
    const key = keyText(item, model);
    return key === undefined ? value.length === own.length && own[index] : byKey.get(key);
  };
  return value
    .map((item, index) => writeOverRow(item, rowOf(item, index), site, frame, nesting + 1))
    .filter((item) => item !== undefined);
}

function writeOverRow(data: unknown, row: unknown, site: Site, parent: Place, nesting: number): Written {
  const { run } = parent;
  const model =
    isPlainObject(data) && isObject(row) && !isList(row) ? site.modelOf(row, parent.object) : undefined;
  if (!model || !isObject(data) || !isObject(row)) return run.engine.writeValue(data, site, parent, nesting);
  const rowKey = keyText(row, model);
  if ((keyText(data, model) ?? rowKey) !== rowKey) return run.engine.writeValue(data, site, parent, nesting);
  if (site.form.kind !== 'object') return run.engine.writeValue(row, site, parent, nesting);

  const frame = objectFrame(site.renderedPlanOf(model), adopt(row, model), row, site, parent, nesting + 1);
  refuseLateLoad(frame);
  if (model.usesToJson) {
    const keepGiven = (whole: Written): Written =>
      isPlainObject(whole)
        ? mapOutput(whole, run, (inner, key) => (data[key] === undefined ? undefined : (inner as Written)))
        : whole;
    return run.afterwards(run.engine.writeValue(row, site, parent, nesting), keepGiven);
  }
  if (!admits(frame)) return undefined;
  if (isAncestor(row, parent)) return writeCycle(frame);
  run.enter(frame.nesting, site, parent);
  return writeResult(data, frame);
}

function keyText(object: unknown, { key }: ClassModel): string | undefined {
  const parts = key.map(({ path }) => valueAt(object, path));
  return parts.length === 0 || parts.includes(undefined) ? undefined : textOfKey(parts, key);
}

import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import { keepsValue, toJsonOf } from '../metadata/to-json';
import type { Site } from '../plan/plan';
import { checkCopy, planOfCopy } from '../plan/visibility/copy-keys';
import { attempt } from './blame';
import { objectFrame } from './frame';
import { admits, shows } from './guards';
import { ownerOf } from './holder';
import { put } from './output';
import type { ObjectPlace, Place, Written } from './walk-types';
import { writeKeyed } from './write-keyed';

// Strict mode's guard against plain copies of entities, such as `{ ...user, token }`.

/** The entities whose rules an envelope must follow. Without strict mode there are none, but it may get a warning. */
export function entitiesCopiedBy(envelope: Dictionary, site: Site, parent: Place): readonly ClassModel[] {
  const models = likenessesOf(envelope, site, parent);
  const { strictMode } = parent.run.call.planner.world;
  if (strictMode.isOn) return models;
  for (const model of models) checkCopy(envelope, model, site.scope);
  return [];
}

/** Writes a copy without what the call would hide of any of these entities. Its keys keep their names. */
export function writeCopy(
  copy: Dictionary,
  models: readonly ClassModel[],
  site: Site,
  parent: Place,
  nesting: number,
): Written {
  const frames = models.map((model) =>
    objectFrame(planOfCopy(model, site.scope), adopt(copy, model), copy, site, parent, nesting + 1),
  );
  if (!frames.every(admits)) return undefined;
  const toJsonResults = frames
    .filter(({ plan }) => plan.layout === 'toJson')
    .map((frame) => attempt(frame, undefined, () => toJsonOf(frame.object)));

  return writeKeyed(copy, site, parent, nesting, (output, inside) => {
    for (const key of Object.keys(copy)) {
      const inner = site.inside(key, copy);
      const members = frames.flatMap((frame) => {
        const plan = frame.plan.planCopyKey(key);
        return plan === 'other' ? [] : [{ plan, frame }];
      });
      if (!inner || members.some(({ plan, frame }) => plan === 'hidden' || !shows(plan, frame))) continue;
      const value = copy[key];
      if (members.length > 0 && toJsonResults.some((result) => !keepsValue(result, key, value))) continue;
      const holders = members.flatMap(({ plan, frame }) =>
        plan === 'hidden' ? [] : [{ site: plan.site, frame }],
      );
      put(
        output,
        key,
        isObject(value) && holders.length > 0
          ? writeHeld(value, holders, nesting + 1)
          : parent.run.engine.writeValue(value, inner, inside, nesting + 1),
      );
    }
  });
}

/** Writes what a copy holds in a member. A plain object in a relation or an embedded is a copy in its turn. */
function writeHeld(
  value: unknown,
  holders: readonly { site: Site; frame: ObjectPlace }[],
  nesting: number,
): Written {
  const typed = holders.filter(({ site }) => site.declared);
  const { site, frame } = (typed[0] ?? holders[0]) as (typeof holders)[number];
  const { run } = frame;
  if (!site.declared || site.form.kind !== 'object')
    return run.engine.writeValue(value, site, frame, nesting);
  if (isList(value)) {
    run.enter(nesting + 1, site, frame);
    return value.map((item) => writeHeld(item, typed, nesting + 1)).filter((item) => item !== undefined);
  }
  const { resolver, strictMode } = run.call.planner.world;
  if (!isPlainObject(value) || strictMode.results.isResult(value))
    return run.engine.writeValue(value, site.untyped, frame, nesting);
  const models = typed.map((each) => resolver.copyModel(value, each.site.declared as ClassModel));
  return writeCopy(value, [...new Set(models)], site, frame, nesting);
}

function likenessesOf(object: Dictionary, site: Site, parent: Place): readonly ClassModel[] {
  if (site.scope.inColumn) return [];
  const models = parent.run.call.planner.world.copyDetector.entitiesOf(object);
  const owner = models.length > 0 ? ownerOf(parent) : undefined;
  return owner && parent.run.storedData.has(object, owner.object, owner.plan.model) ? [] : models;
}

import type { Dictionary } from '../contract/objects';
import { isList, isObject, isPlainObject } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { standInFor } from '../metadata/stand-in';
import { keepsValue, toJsonOf } from '../metadata/to-json';
import { checkCopy, narrowestOf, planOfCopy } from '../plan/copies/plain-copies';
import type { Mask, MemberPlan, ValuePlan } from '../plan/plan';
import { runCallback } from '../runtime/callback-errors';
import { objectFrame } from '../runtime/frame';
import { passesClassGuards, passesMemberGuards } from '../runtime/guards';
import { countObject } from '../runtime/limits';
import { nearestObjectFrame } from '../runtime/relations/relation-owner';
import type { Frame, ObjectFrame } from '../runtime/run';
import { checkVerdictsAgree } from '../runtime/visible-rule';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdict } from './defer-verdict';
import { writeKeyed } from './write-keyed';

// Strict mode's guard against plain copies of entities, such as `{ ...user, token }`.

/** The entities that an envelope looks like a copy of. Without strict mode it gives none, and at most warns. */
export function entitiesCopiedBy(
  envelope: Dictionary,
  valuePlan: ValuePlan,
  parent: Frame,
): readonly ClassModel[] {
  const models = entitiesResembling(envelope, valuePlan, parent);
  const { strictMode } = parent.run.call.planner.world;
  if (strictMode.isOn) return models;
  for (const model of models) checkCopy(envelope, model, valuePlan.scope);
  return [];
}

/** Writes a copy, leaving out whatever the call would hide of any of these entities. Its keys are not renamed. */
export function writeCopy(
  copy: Dictionary,
  models: readonly ClassModel[],
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  const frames = models.map((model) =>
    objectFrame(
      planOfCopy(model, valuePlan.scope),
      standInFor(copy, model),
      copy,
      valuePlan,
      parent,
      nesting + 1,
    ),
  );
  if (frames.filter(awaitsVerdict).length > 0)
    return afterVerdicts(parent, writeCopy, copy, models, valuePlan, parent, nesting);
  checkVerdictsAgree(frames);
  if (!frames.every(passesClassGuards)) return undefined;
  const judge = memberJudge(copy, frames);

  return writeKeyed(copy, valuePlan, parent, nesting, (add, inside) => {
    for (const key of Object.keys(copy)) {
      const inner = valuePlan.inside(key, copy);
      const members = inner && judge(key);
      if (!inner || !members) continue;
      const value = copy[key];
      const typedAs = members.map(({ plan, frame }) => ({ valuePlan: plan.valuePlan, frame }));
      add(key, () =>
        isObject(value) && typedAs.length > 0
          ? writeInsideCopy(value, typedAs, nesting + 1)
          : parent.run.engine.writeValue(value, inner, inside, nesting + 1),
      );
    }
  });
}

/** The member that a key of a copy holds, in one of the classes that the copy may be of. */
interface MemberOfCopy {
  readonly plan: MemberPlan;
  readonly frame: ObjectFrame;
}

/**
 * Gives a function that tells which members a key of the object holds, or `undefined` if one of the classes hides it.
 * @param frames The object as each class that it may be of.
 */
export function memberJudge(
  object: Dictionary,
  frames: readonly ObjectFrame[],
): (key: string, applied?: readonly Mask[]) => MemberOfCopy[] | undefined {
  const toJsonResults = frames
    .filter(({ plan }) => plan.layout === 'toJson')
    .map((frame) => runCallback(frame, undefined, () => toJsonOf(frame.object)));
  return (key, applied) => {
    const members: MemberOfCopy[] = [];
    for (const frame of frames) {
      const plan = frame.plan.planCopyKey(key, applied);
      if (plan === 'other') continue;
      if (plan === 'hidden' || !passesMemberGuards(plan, frame)) return undefined;
      members.push({ plan, frame });
    }
    const isWithheld =
      members.length > 0 && toJsonResults.some((result) => !keepsValue(result, key, object[key]));
    return isWithheld ? undefined : members;
  };
}

/**
 * Writes an object inside a copy, such as `author` in `{ ...article }`. A plain object in a relation or an embedded
 * is treated as a copy too.
 */
function writeInsideCopy(
  value: unknown,
  typedAs: readonly { valuePlan: ValuePlan; frame: ObjectFrame }[],
  nesting: number,
): Written {
  const typed = typedAs.filter(({ valuePlan }) => valuePlan.declared);
  const narrowest = narrowestOf(typed.length > 0 ? typed : typedAs.slice(0, 1));
  if (!narrowest) return undefined;
  const { valuePlan, frame } = narrowest;
  const { run } = frame;
  if (!valuePlan.declared || valuePlan.form.kind !== 'object')
    return run.engine.writeValue(value, valuePlan, frame, nesting);
  if (isList(value)) {
    countObject(nesting + 1, valuePlan, frame);
    return value
      .map((item) => writeInsideCopy(item, typed, nesting + 1))
      .filter((item) => item !== undefined);
  }
  const { resolver, strictMode } = run.call.planner.world;
  if (!isPlainObject(value) || strictMode.results.isResult(value))
    return run.engine.writeValue(value, valuePlan.untyped, frame, nesting);
  const models = typed.map((each) => resolver.copyModel(value, each.valuePlan.declared as ClassModel));
  return writeCopy(value, [...new Set(models)], valuePlan, frame, nesting);
}

/** The entities that the object looks like. Data from a JSON column is never taken for a copy. */
export function entitiesResembling(
  object: Dictionary,
  valuePlan: ValuePlan,
  parent: Frame,
): readonly ClassModel[] {
  if (valuePlan.scope.inColumn) return [];
  const models = parent.run.call.planner.world.copyDetector.entitiesOf(object);
  const owner = models.length > 0 ? nearestObjectFrame(parent) : undefined;
  return owner && parent.run.columnData.has(object, owner.object, owner.plan.model) ? [] : models;
}

import { remember } from '../contract/memo';
import { isIterable, isObject, isScalarObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { MemberPlan } from '../plan/plan';
import { duplicateKey } from '../plan/plan-object';
import { shows } from './guards';
import { markWritten, put } from './rewrite';
import { attempt } from './run';
import type { Run } from './run';
import type { ObjectPlace, Output, Written } from './walk-types';
import { writeShown } from './write-member';
import { writeRead } from './write-read';
import { writeRelation } from './write-relation';

/** The objects whose `toJSON` is running, which may call a serializer in its turn. */
const inToJson: { readonly object: unknown; readonly run: Run }[] = [];

export function isInToJson(object: unknown): boolean {
  return inToJson.some((entry) => entry.object === object);
}

/** Tells the walk whose `toJSON` made this call that the result is output already. */
export function reportToToJson(result: unknown): void {
  if (inToJson.length > 0) markWritten(result, (inToJson.at(-1) as { run: Run }).run);
}

/** Adds the object's own keys that the plan did not know of. */
export function writeOwnKeys(output: Output, frame: ObjectPlace): Output {
  return writeKeys(frame.object, output, frame, (plan) => writeShown(plan, frame));
}

/** Writes what `toJSON` gives, less what the class hides. `next` takes the result if that has keys. */
export function writeToJson(frame: ObjectPlace, next: (output: Output) => Written): Written {
  const { run, object, site } = frame;
  inToJson.push({ object, run });
  let result: unknown;
  try {
    result = attempt(frame, undefined, () => (object.toJSON as (key: string) => unknown)(site.key ?? ''));
  } finally {
    inToJson.pop();
  }

  return run.when(result, frame, undefined, (data) => {
    const hasKeys = isObject(data) && !isIterable(data) && !isScalarObject(data);
    if (
      hasKeys &&
      (data === object ||
        !run.call.planner.world.resolver.ownModel(data).described ||
        data instanceof object.constructor)
    ) {
      return next(writeKeys(data, {}, frame, (plan, key) => writeResultKey(plan, data[key], frame)));
    }
    return run.engine.writeValue(data, frame.plan.scope.looseSite('toJSON'), frame, frame.nesting);
  });
}

function writeKeys(
  from: Dictionary,
  output: Output,
  frame: ObjectPlace,
  write: (plan: MemberPlan, key: string) => Written,
): Output {
  const { model, planKey } = frame.plan;
  const met = frame.run.met && remember(frame.run.met.ownKeys, model, () => new Set<string>());
  for (const key of Object.keys(from)) {
    met?.add(key);
    const plan = planKey?.(key);
    if (!plan || !shows(plan, frame)) continue;
    const written = write(plan, key);
    if (written !== undefined && Object.hasOwn(output, plan.key)) throw duplicateKey(model, plan.key);
    put(output, plan.key, written);
  }
  return output;
}

/** A transform masks the entity's own value. Any other value has been through `toJSON`'s hands already. */
function writeResultKey(plan: MemberPlan, value: unknown, frame: ObjectPlace): Written {
  const { member, transforms, relation } = plan;
  if (value === undefined) return undefined;
  if (transforms.length > 0 && !member.lazy && value !== frame.object[member.name]) {
    return writeRead(plan, value, frame, transforms.length);
  }
  const isWritten = isObject(value) && frame.run.written?.has(value);
  return relation && !isWritten ? writeRelation(plan, value, frame) : writeRead(plan, value, frame);
}

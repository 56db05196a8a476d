import type { Dictionary } from '../contract/objects';
import { duplicateKey } from '../plan/mistakes';
import type { MemberPlan } from '../plan/plan';
import { shows } from './guards';
import { noteKeys } from './met';
import { put } from './output';
import type { ObjectPlace, Output, Written } from './walk-types';
import { writeShown } from './write-member';
import { writeRead } from './write-read';

/** Adds the object's own keys that the plan did not know of. */
export function writeOwnKeys(output: Output, frame: ObjectPlace): Output {
  const { run, object, site } = frame;
  const { layout } = frame.plan;
  return writeKeys(object, output, frame, (plan, key) => {
    // An accessor or a transform masks the entity's own value. Any other has been through a callback's hands.
    const masks =
      layout === 'reshaped' && (plan.transforms.length > 0 || plan.member.source.kind !== 'property');
    const isProcessed = masks && !run.transformInputs?.hasValue(key, object[key], site);
    return isProcessed
      ? writeRead(plan, object[key], frame, plan.transforms.length)
      : writeShown(plan, frame);
  });
}

/** Writes the keys of `from` that the frame's plan lets through. */
export function writeKeys(
  from: Dictionary,
  output: Output,
  frame: ObjectPlace,
  write: (plan: MemberPlan, key: string) => Written,
): Output {
  const { model, planKey } = frame.plan;
  const keys = Object.keys(from);
  noteKeys(keys, frame);
  for (const key of keys) {
    const plan = planKey?.(key);
    if (!plan || !shows(plan, frame)) continue;
    const written = write(plan, key);
    if (written !== undefined && Object.hasOwn(output, plan.key)) throw duplicateKey(model, plan.key);
    put(output, plan.key, written);
  }
  return output;
}

import { runPostHooks } from './hooks';
import { flatten } from './inline';
import { originOf } from './output';
import type { ObjectPlace, Output, Written } from './walk-types';

/** Spreads inlined members and runs the hooks, once nothing in the output is pending. */
export function finishObject(output: Output, frame: ObjectPlace): Written {
  const { run, plan } = frame;
  if (run.origins) run.origins.set(output, originOf(plan, output));
  if (!plan.needsFinish) return output;
  return run.afterwards(output, () => {
    const flat = plan.inlined.size > 0 || plan.sortsKeys ? flatten(output, frame) : output;
    return plan.after.length === 0 ? flat : runPostHooks(flat, frame);
  });
}

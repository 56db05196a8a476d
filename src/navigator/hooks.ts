import { isObject } from '../contract/objects';
import { SKIP } from '../contract/types';
import { skipFromHook } from '../plan/mistakes';
import { runCallback } from '../runtime/callback-errors';
import type { ObjectFrame } from '../runtime/run';
import { noteKeys } from '../runtime/memory/seen-keys';
import { whenResolved } from '../runtime/waiting';
import { writePrimitive } from '../values/scalars';
import type { Output, Written } from '../visitors/written';
import { copyFinishedOutput, mapOutput, markWritten } from './finished-output';

export function runPreHooks(frame: ObjectFrame, next: (frame: ObjectFrame) => Written): Written {
  return runHooks(
    frame.plan.preHooks,
    frame,
    (hook) => hook(frame.object, frame),
    () => next(frame),
  );
}

/** Runs the post hooks. They may put an entity anywhere in the output, so all of it is checked again afterwards. */
export function runPostHooks(output: Output, frame: ObjectFrame): Written {
  const before = { ...output };
  for (const value of Object.values(output)) markWritten(value, frame.run);
  return runHooks(
    frame.plan.postHooks,
    frame,
    (hook) => hook(output, frame.object, frame),
    () => rewriteAfterHooks(output, before, frame),
  );
}

/** Runs hooks in order. An async one is awaited before the next. */
function runHooks<Hook>(
  hooks: readonly Hook[],
  frame: ObjectFrame,
  call: (hook: Hook) => unknown,
  next: () => Written,
  index = 0,
): Written {
  const hook = hooks[index];
  if (hook === undefined) return next();
  const result = runCallback(frame, undefined, () => call(hook));
  return whenResolved(result, frame, undefined, (resolved) => {
    if (resolved === SKIP) throw skipFromHook(frame.plan.model);
    return runHooks(hooks, frame, call, next, index + 1);
  });
}

/** Serializes what the hooks added or changed. `before` is a shallow copy of the output as they got it. */
function rewriteAfterHooks(output: Output, before: Output, frame: ObjectFrame): Output {
  const { run, plan, nesting } = frame;
  const { scope } = plan;
  const isAdded = (key: string): boolean => !Object.hasOwn(before, key);
  noteKeys(run.seenKeys, 'addedKeys', plan.model, Object.keys(output).filter(isAdded));
  const { handlesScalars } = scope.planner.world.registry;
  return mapOutput(output, run, (value, key) => {
    if (isAdded(key) && !plan.showsHookKey(key)) return undefined;
    if (!isAdded(key) && before[key] === value)
      return isObject(value)
        ? copyFinishedOutput(value, scope.standaloneValuePlan(key), frame, nesting)
        : before[key];
    if (!isObject(value) && !handlesScalars) return value === null ? null : writePrimitive(value);
    return run.engine.writeValue(value, scope.addedValuePlan(key), frame, nesting);
  });
}

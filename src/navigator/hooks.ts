import { isObject } from '../contract/objects';
import { SKIP } from '../contract/types';
import { writePrimitive } from '../handlers/scalars';
import { skipFromHook } from '../plan/mistakes';
import { attempt } from './blame';
import { noteKeys } from './met';
import { mapOutput } from './output';
import { markWritten, rewrite } from './rewrite';
import type { ObjectPlace, Output, Written } from './walk-types';

export function runPreHooks(frame: ObjectPlace, next: (frame: ObjectPlace) => Written): Written {
  return runHooks(
    frame.plan.before,
    frame,
    (hook) => hook(frame.object, frame),
    () => next(frame),
  );
}

/** The hooks may have put anything anywhere, so all of the output is gone through once more. */
export function runPostHooks(output: Output, frame: ObjectPlace): Written {
  const before = { ...output };
  for (const value of Object.values(output)) markWritten(value, frame.run);
  return runHooks(
    frame.plan.after,
    frame,
    (hook) => hook(output, frame.object, frame),
    () => rewriteAfterHooks(output, before, frame),
  );
}

/** Runs hooks in order. An async one is awaited before the next. */
function runHooks<Hook>(
  hooks: readonly Hook[],
  frame: ObjectPlace,
  call: (hook: Hook) => unknown,
  next: () => Written,
  index = 0,
): Written {
  const hook = hooks[index];
  if (hook === undefined) return next();
  const result = attempt(frame, undefined, () => call(hook));
  return frame.run.when(result, frame, undefined, (resolved) => {
    if (resolved === SKIP) throw skipFromHook(frame.plan.model);
    return runHooks(hooks, frame, call, next, index + 1);
  });
}

function rewriteAfterHooks(output: Output, before: Output, frame: ObjectPlace): Output {
  const { run, plan, nesting } = frame;
  const { scope } = plan;
  const isAdded = (key: string): boolean => !Object.hasOwn(before, key);
  noteKeys(Object.keys(output).filter(isAdded), frame, 'addedKeys');
  const { handlesScalars } = scope.planner.world.registry;
  return mapOutput(output, run, (value, key) => {
    if (isAdded(key) && !plan.keepsAdded(key)) return undefined;
    if (!isAdded(key) && before[key] === value)
      return isObject(value) ? rewrite(value, scope.looseSite(key), frame, nesting) : before[key];
    if (!isObject(value) && !handlesScalars) return value === null ? null : writePrimitive(value);
    return run.engine.writeValue(value, scope.addedSite(key), frame, nesting);
  });
}

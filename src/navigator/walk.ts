import type { Json } from '../contract/types';
import { callbackFailed } from '../errors/failures';
import { rootFrame } from './frame';
import { metAtStart } from './met';
import { markResult } from './rewrite';
import { Run } from './run';
import type { Call, Loader, Place, Written } from './walk-types';

const CULPRIT = 'Reading a value';

/** Writes a value. Only a root that is dropped gives `null` for nothing. */
export function walk(run: Run, value: unknown, within?: Place): Json {
  try {
    const started = start(run, value, within);
    const result = run.backlog ? run.backlog.drainNow(started) : started;
    return (result ?? null) as Json;
  } catch (error) {
    throw callbackFailed(error, CULPRIT);
  }
}

/** Writes a value, and then what had to wait for promises, loads and batches. */
export async function walkAsync(run: Run, value: unknown, loader: Loader | undefined): Promise<Json> {
  run.awaits = true;
  run.loader = loader;
  try {
    const started = start(run, value);
    return ((run.backlog ? await run.backlog.drain(started) : started) ?? null) as Json;
  } catch (error) {
    throw callbackFailed(error, CULPRIT);
  }
}

/** A walk from inside a callback. It has the outer walk's ancestors, loaded rows and limits. */
export function walkWithin(frame: Place, call: Call, value: unknown): Json {
  const outer = frame.run;
  const run = new Run(call, outer.origins ? outer.engine : call.engine);
  run.objectsLeft = outer.objectsLeft;
  run.sideTable = outer.sideTable;
  run.heldCopies = outer.copies;
  run.origins = outer.origins;
  const result = walk(run, value, frame);
  outer.objectsLeft = run.objectsLeft;
  markResult(result, outer);
  return result;
}

function start(run: Run, value: unknown, within?: Place): Written {
  const { planner, checkPaths } = run.call;
  const root = rootFrame(run, within);
  const { nesting } = root;
  if (!checkPaths) return run.engine.writeValue(value, planner.root, root, nesting);

  // The paths are checked as soon as the roots are known, and so before anything is loaded.
  // They are checked again at the end, when all the keys that only objects and hooks reveal have been met.
  const met = (run.met = metAtStart());
  const written = run.engine.writeValue(value, planner.root, root, nesting);
  const check = (result: Written): Written => (checkPaths(met), result);
  if (met.roots.size > 0 && run.backlog) check(written);
  return run.afterwards(written, check);
}

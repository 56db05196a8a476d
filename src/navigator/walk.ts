import type { Json } from '../contract/types';
import { callbackFailed } from '../errors/failures';
import { rootFrame } from '../runtime/frame';
import type { Loader } from '../runtime/relations/loaded-relations';
import type { Call, Frame } from '../runtime/run';
import { Run } from '../runtime/run';
import { noKeysSeen } from '../runtime/memory/seen-keys';
import { whenWritten } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { markResult } from './finished-output';

const ACTIVITY = 'Reading a value';

/** Writes a value synchronously. If the rules drop the root value itself, the result is `null`. */
export function walk(run: Run, value: unknown, within?: Frame): Json {
  try {
    const started = start(run, value, within);
    const result = run.backlog ? run.backlog.drainNow(started) : started;
    return (result ?? null) as Json;
  } catch (error) {
    throw callbackFailed(error, ACTIVITY);
  }
}

/** Writes a value, and then what had to wait for promises, loads and batches. */
export async function walkAsync(
  run: Run,
  value: unknown,
  loader: Loader | undefined,
  loads: boolean,
): Promise<Json> {
  run.awaits = true;
  run.loader = loader;
  run.verdicts ??= loader?.verdicts;
  run.loads = loads;
  try {
    const started = start(run, value);
    return ((run.backlog ? await run.backlog.drain(started) : started) ?? null) as Json;
  } catch (error) {
    throw callbackFailed(error, ACTIVITY);
  }
}

/** The walk of `context.serialize`. It shares the outer walk's ancestors, loaded rows and limits. */
export function walkWithin(frame: Frame, call: Call, value: unknown): Json {
  const outer = frame.run;
  // A format needs to know which member each key came from, and only the navigator tells its visitor that.
  const { visitor } = outer;
  const run = new Run(call, visitor === outer.call.plainVisitor ? call.engine : outer.engine, visitor, outer);
  const result = visitor.asPlainData(() => walk(run, value, frame));
  outer.objectsLeft = run.objectsLeft;
  markResult(result, outer);
  return result;
}

function start(run: Run, value: unknown, within?: Frame): Written {
  const { planner, checkPaths } = run.call;
  const root = rootFrame(run, within);
  const { nesting } = root;
  if (!checkPaths) return run.engine.writeRoot(value, planner.root, root, nesting);

  // The paths in `fields`, `load` and the like are checked once the root classes are known, before anything is
  // loaded. They are checked again at the end, when the own properties and the keys that hooks add are known too.
  const seenKeys = (run.seenKeys = noKeysSeen());
  const written = run.engine.writeValue(value, planner.root, root, nesting);
  const check = (result: Written): Written => (checkPaths(seenKeys), result);
  if (seenKeys.roots.size > 0 && run.backlog) check(written);
  return whenWritten(run, written, check);
}

import { canGenerateCode } from '../../contract/code';
import { CompiledEngine } from '../../compiler/compiled-engine';
import { navigator } from '../../navigator/navigator';
import type { Planner } from '../../plan/plan';
import type { Engine } from '../../runtime/run';

/** Compiling costs about as much as the navigator takes for this many objects. */
const WARM_UP_OBJECTS = 500;

/** Gives a function that picks the navigator or the compiler at the start of each call. */
export function engineFor(planner: Planner, compile: boolean, warmUp = WARM_UP_OBJECTS): () => Engine {
  if (!compile || !canGenerateCode()) return () => navigator;
  const compiled = CompiledEngine.of(planner);
  if (!planner.shared) return () => compiled;

  // A client can send a new field list with every request, so a list is compiled only after `warmUp` objects.
  let written = 0;
  const counting: Engine = {
    ...navigator,
    writeMembers: (frame) => (written++, navigator.writeMembers(frame)),
  };
  return () => (written < warmUp ? counting : compiled);
}

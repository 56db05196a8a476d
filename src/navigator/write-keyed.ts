import type { ValuePlan } from '../plan/plan';
import { isAncestor } from '../runtime/ancestors';
import { cycleMarkerFrame } from '../runtime/frame';
import { countObject } from '../runtime/limits';
import type { Frame } from '../runtime/run';
import type { Output, Written } from '../visitors/written';
import { writeCycleWithoutId } from './write-cycle';

/** Writes an object that no class describes, such as an envelope or a `Map`. `fill` adds its keys. */
export function writeKeyed(
  source: object,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
  fill: (add: (key: string, write: () => Written) => void, frame: Frame, output: Output) => void,
): Written {
  if (isAncestor(source, parent)) return writeCycleWithoutId(source, valuePlan, parent, nesting);
  countObject(nesting + 1, valuePlan, parent);
  const { visitor } = parent.run;
  const output = visitor.startObject(undefined);
  const add = (key: string, write: () => Written): void => {
    visitor.visitKey(output, key, undefined);
    visitor.visitValue(output, key, write());
  };
  fill(add, cycleMarkerFrame(source, parent, nesting + 1), output);
  return visitor.endObject(output);
}

import type { Site } from '../plan/plan';
import { isAncestor } from './ancestors';
import { markFrame } from './frame';
import type { Output, Place, Written } from './walk-types';
import { writeKeylessCycle } from './write-cycle';

/** Writes an object that no class describes. `fill` adds its keys. */
export function writeKeyed(
  source: object,
  site: Site,
  parent: Place,
  nesting: number,
  fill: (output: Output, frame: Place) => void,
): Written {
  if (isAncestor(source, parent)) return writeKeylessCycle(source, site, parent, nesting);
  parent.run.enter(nesting + 1, site, parent);
  const output = parent.run.newOutput();
  fill(output, markFrame(source, parent, nesting + 1));
  return output;
}

import { remember } from '../contract/memo';
import type { Frame } from './run';

/** Levels are indexed in bands of this many. The band that a search starts in, and the next, are scanned instead. */
const BAND = 32;

/** Below this nesting a scan covers all the ancestors. */
export const SCANNED_NESTING = 2 * BAND;

/** The sources along a part of one line of places, each with the order in which it was added. */
interface Stretch {
  readonly positions: Map<unknown, number>;
  readonly above: Mark | undefined;
}

/** Stands for a place and all above it: the first `length` sources of a stretch, and what is above that. */
interface Mark {
  readonly stretch: Stretch;
  readonly length: number;
}

const marks = new WeakMap<Frame, Mark>();

/** Whether `source` is being written at or above `parent`. The time that this takes does not grow with the depth. */
export function isAncestor(source: unknown, parent: Frame): boolean {
  const floor = floorOf(parent) - BAND;
  let current: Frame | undefined = parent;
  for (; current && current.nesting >= floor; current = current.parent)
    if (current.source === source) return true;
  for (let mark = current && markOf(current); mark; mark = mark.stretch.above) {
    if ((mark.stretch.positions.get(source) ?? Infinity) < mark.length) return true;
  }
  return false;
}

/** The first line to go on below a stretch extends it. Any other starts a stretch of its own. */
function markOf(last: Frame): Mark {
  return remember(marks, last, () => {
    const floor = floorOf(last);
    const band: unknown[] = [];
    let current: Frame | undefined = last;
    for (; current && current.nesting >= floor; current = current.parent) band.push(current.source);

    const above = current && markOf(current);
    const isAtEnd = above !== undefined && above.length === above.stretch.positions.size;
    const stretch = isAtEnd ? above.stretch : { positions: new Map<unknown, number>(), above };
    const { positions } = stretch;
    for (const source of band) if (!positions.has(source)) positions.set(source, positions.size);
    return { stretch, length: positions.size };
  });
}

function floorOf({ nesting }: Frame): number {
  return nesting - (nesting % BAND);
}

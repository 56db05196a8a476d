import { remember } from '../contract/memo';
import type { Frame } from './run';

/** Nesting levels are grouped into bands of this many. A search scans the nearest two bands one by one. */
const BAND = 32;

/** Below this nesting a scan covers all the ancestors. */
export const SCANNED_NESTING = 2 * BAND;

/** The index of the objects on a part of one path. It gives each the order in which it was added. */
interface Stretch {
  readonly positions: Map<unknown, number>;
  readonly above: Mark | undefined;
}

/** The objects of a frame and of all above it: the first `length` entries of `stretch`, plus `stretch.above`. */
interface Mark {
  readonly stretch: Stretch;
  readonly length: number;
}

const marks = new WeakMap<Frame, Mark>();

/**
 * Finds cycles: whether `source` is already being written, by `parent` or by a frame above it. Near ancestors are
 * scanned and far ones are looked up in an index, so a chain of 10,000 comments is not scanned 10,000 times.
 */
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

/**
 * Indexes the objects of a frame and its ancestors. A path that continues the last one shares its index. A path that
 * branches off gets a new index, linked to the shared part.
 */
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

/** The first level of the frame's band. */
function floorOf({ nesting }: Frame): number {
  return nesting - (nesting % BAND);
}

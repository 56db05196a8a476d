import { type Cause, readsOf } from './reads';
import { keyOfStop, type Stop, stopsBelow, stopsFrom } from './relation-graph';

/** Where relations go deeper than this, as they do in a ring, code is taken to run after every load. */
const MOST_LEVELS = 8;

/**
 * Finds the relations whose rows a callback without `reads` can get from `context.get`, so that they must be whole.
 *
 * A call loads level by level. A condition on a post's comments runs after all the relations of the post were loaded,
 * so `get('author', stack[0])` gives it the author. It runs before the relations of the comment itself are loaded.
 * @param all Every stop that the roots lead to.
 * @returns For a stop, why the rows of its relations must be whole, or `undefined` if no such code can get them.
 */
export function exposureOf(roots: readonly Stop[], all: readonly Stop[]): (stop: Stop) => string | undefined {
  const callbacks = callbacksAt(all);
  if (callbacks.length === 0) return () => undefined;
  const late = callbacks.find(({ gets }) => gets === 'all');
  if (late) return () => reasonOf(late);

  const exposed = new Map<string, string>();
  const above: Stop[] = [];
  let [level, isShifted] = [roots, false];
  for (let depth = 0; level.length > 0; depth++) {
    const isLast = depth === MOST_LEVELS;
    const [callback] = callbacksAt(isLast ? stopsFrom(level).stops : level);
    isShifted ||= level.some(liesInEmbedded);
    if (callback && (isLast || isShifted)) return () => reasonOf(callback);
    if (callback) for (const stop of above.splice(0)) exposed.set(keyOfStop(stop), reasonOf(callback));
    above.push(...level);
    level = isLast
      ? []
      : [...new Map(level.flatMap(stopsBelow).map((each) => [keyOfStop(each), each])).values()];
  }
  return (stop) => exposed.get(keyOfStop(stop));
}

/** The walk counts an embedded as a level, so it loads such a relation later than the others of its entity. */
function liesInEmbedded({ via }: Stop): boolean {
  return via?.path.includes('.') === true;
}

/** The callbacks without `reads` that take the context. */
export function callbacksAt(stops: readonly Stop[]): Cause[] {
  return stops.flatMap(({ plan }) => readsOf(plan).causes.filter(({ gets }) => gets !== 'none'));
}

function reasonOf({ reason }: Cause): string {
  return `context.get can give them to a callback, and ${reason}`;
}

import type { Compute } from '../contract/context';
import { isObject } from '../contract/objects';
import type { Site } from '../plan/plan';
import { attempt } from './blame';
import { markFrame } from './frame';
import type { Place, Written } from './walk-types';

/** Marks the places inside a handler and its result. */
class Handling {
  constructor(
    readonly handler: Compute,
    readonly values: readonly unknown[],
  ) {}
}

/** What a handler's value needs when the handler is not the one to write it. */
export interface Otherwise {
  readonly asUsual: () => Written;
  readonly asCycle: () => Written;
}

/**
 * Writes a value through its handler. A handler is never applied to its own input or result again.
 * @param site Where the result is written.
 */
export function writeHandled(
  handler: Compute,
  value: unknown,
  site: Site,
  parent: Place,
  nesting: number,
  otherwise: Otherwise,
): Written {
  const earlier = earlierHandling(handler, value, site, parent);
  if (earlier) return earlier === 'own' ? otherwise.asUsual() : otherwise.asCycle();

  const { run } = parent;
  const inside = (...values: unknown[]): Place => markFrame(new Handling(handler, values), parent, nesting);
  const result = attempt(parent, site.member, () => handler(value, inside(value)));
  return run.when(result, parent, site.member, (resolved) => {
    if (Object.is(resolved, value)) return otherwise.asUsual();
    return run.engine.writeValue(resolved, site, inside(value, resolved), nesting);
  });
}

/** `'own'` if the handler itself passed the value on, `'cycle'` if the value leads back to itself through others. */
function earlierHandling(
  handler: Compute,
  value: unknown,
  site: Site,
  parent: Place,
): 'own' | 'cycle' | undefined {
  let direct = true;
  for (let place: Place | undefined = parent; place; place = place.parent) {
    const { source, plan } = place;
    if (plan && !isObject(value)) return undefined;
    if (source instanceof Handling && source.handler === handler) {
      if (!isObject(value)) return 'own';
      if (source.values.includes(value)) return direct ? 'own' : 'cycle';
    }
    const isResult = plan?.layout === 'reshaped' && !site.member?.relation;
    if ((plan && !isResult) || source instanceof Handling) direct = false;
  }
  return undefined;
}

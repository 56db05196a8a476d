import type { Compute } from '../contract/context';
import { isObject } from '../contract/objects';
import type { ValuePlan } from '../plan/plan';
import { runCallback } from '../runtime/callback-errors';
import { cycleMarkerFrame } from '../runtime/frame';
import type { Frame } from '../runtime/run';
import { whenResolved } from '../runtime/waiting';
import type { Written } from '../visitors/written';

/** The `source` of a frame that marks a running handler, with its input and, once known, its result. */
class HandlerCall {
  constructor(
    readonly handler: Compute,
    readonly values: readonly unknown[],
  ) {}
}

/** How to write the value if the handler is skipped, or gives it back unchanged. */
export interface Otherwise {
  readonly asUsual: () => Written;
  readonly asCycle: () => Written;
}

/**
 * Writes a value through its handler. The handler is not applied to its own input or result again, so one that
 * returns `{ data: user }` for a user does not loop.
 * @param valuePlan The plan for the handler's result.
 */
export function writeHandled(
  handler: Compute,
  value: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
  otherwise: Otherwise,
): Written {
  const earlier = earlierHandling(handler, value, valuePlan, parent);
  if (earlier) return earlier === 'own' ? otherwise.asUsual() : otherwise.asCycle();

  const { run } = parent;
  const inside = (...values: unknown[]): Frame =>
    cycleMarkerFrame(new HandlerCall(handler, values), parent, nesting);
  const result = runCallback(parent, valuePlan.member, () => handler(value, inside(value)));
  return whenResolved(result, parent, valuePlan.member, (resolved) => {
    if (Object.is(resolved, value)) return otherwise.asUsual();
    return run.engine.writeValue(resolved, valuePlan, inside(value, resolved), nesting);
  });
}

/**
 * Whether this handler is already running for the value: `'own'` if the handler itself passed the value on, and
 * `'cycle'` if the value was reached again through other objects.
 */
function earlierHandling(
  handler: Compute,
  value: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
): 'own' | 'cycle' | undefined {
  let direct = true;
  for (let current: Frame | undefined = parent; current; current = current.parent) {
    const { source, plan } = current;
    if (plan && !isObject(value)) return undefined;
    if (source instanceof HandlerCall && source.handler === handler) {
      if (!isObject(value)) return 'own';
      if (source.values.includes(value)) return direct ? 'own' : 'cycle';
    }
    const isResult = plan?.layout === 'transformResult' && !valuePlan.member?.relation;
    if ((plan && !isResult) || source instanceof HandlerCall) direct = false;
  }
  return undefined;
}

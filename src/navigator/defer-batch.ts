import { types } from 'node:util';
import { identityOf } from '../contract/memo';
import { isList } from '../contract/objects';
import type { Batch } from '../decorators/rules';
import { abandonInside } from '../errors/failures';
import { DefinitionError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { MemberPlan } from '../plan/plan';
import { pathTo, runCallback } from '../runtime/callback-errors';
import type { Frame } from '../runtime/run';
import { backlogOf, whenResolved } from '../runtime/waiting';
import type { Pending, Written } from '../visitors/written';
import { transformAndWrite } from './transform-and-write';

interface Waiter {
  readonly plan: MemberPlan;
  readonly frame: Frame;
  readonly pending: Pending;
}

/**
 * Queues an object for a member that is computed in a batch, and gives a placeholder for its value. Batches run when
 * nothing is left to load, so that each call of the batch function gets as many objects as possible.
 */
export function joinBatch(batch: Batch, plan: MemberPlan, frame: Frame): Written {
  const backlog = backlogOf(frame.run);
  const waiter: Waiter = { plan, frame, pending: backlog.pending() };
  const key = `batch ${identityOf(batch)} ${String(frame.plan?.scope.groups.cacheKey)}`;
  backlog.gather(key, Infinity, waiter, (waiters) => runBatch(batch, waiters));
  return waiter.pending;
}

function runBatch(batch: Batch, waiters: Waiter[]): void {
  const [
    {
      frame: first,
      plan: { member },
    },
  ] = waiters as [Waiter];
  const objects = [...new Set(waiters.map(({ frame }): unknown => frame.object))];
  const result = runCallback(first, member, () => batch([...objects], first));
  abandonInside(result);

  whenResolved(result, first, member, (values) => {
    const fits = isList(values) && values.length === objects.length;
    const byObject = fits ? new Map(objects.map((object, index) => [object, values[index]])) : values;
    if (!types.isMap(byObject)) {
      const message = `The batch of ${labelOf(member)} must give a list with one value per object, or a Map keyed by object.`;
      throw new DefinitionError(message, pathTo(first, member));
    }
    for (const { plan, frame, pending } of waiters)
      pending.resolve(transformAndWrite(plan, byObject.get(frame.object), frame));
    return undefined;
  });
}

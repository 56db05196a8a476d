import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { Site } from '../plan/plan';
import { AUTOMATIC_ID, REFERENCE } from '../plan/plan-relation';
import { attempt, pathTo } from './blame';
import { objectFrame } from './frame';
import type { ObjectPlace, Place, Written } from './walk-types';
import { writeAdmitted } from './write-key';

/** What stands for an object that is met inside itself. */
export function writeCycle(frame: ObjectPlace): Written {
  const { run, plan, object, source, site, nesting } = frame;
  const parent = frame.parent as Place;
  const { onCycle } = run.call;
  if (onCycle !== 'reference' && onCycle !== 'id')
    return writeKeylessCycle(object, site, parent, nesting - 1, frame);
  const key = plan.scope.keyPlanOf(plan.model);
  const form = onCycle === 'id' ? AUTOMATIC_ID : REFERENCE;
  return writeAdmitted(form, key, objectFrame(key.reference, object, source, site, parent, nesting));
}

/** The ways to end a cycle that need no key. */
export function writeKeylessCycle(
  object: unknown,
  site: Site,
  parent: Place,
  nesting: number,
  context = parent,
): Written {
  const { run } = parent;
  const { onCycle } = run.call;
  if (onCycle === 'error') {
    const culprit = site.member ? labelOf(site.member) : 'A value';
    const message = `${culprit} leads back to an object that contains it. Hide it, limit its depth, or change onCycle.`;
    throw new SerializerError('CYCLE', message, { path: pathTo(parent, site.member) });
  }
  if (typeof onCycle !== 'function') return undefined;
  // The function may give the object back, so each round must count as nesting.
  run.checkNesting(nesting + 1, site, parent);
  const result = attempt(parent, site.member, () => onCycle(object, context));
  return run.engine.writeValue(result, site.untyped, parent, nesting + 1);
}

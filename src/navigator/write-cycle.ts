import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { ValuePlan } from '../plan/plan';
import { AUTOMATIC_ID, REFERENCE } from '../plan/visibility/relations';
import { pathTo, runCallback } from '../runtime/callback-errors';
import { objectFrame } from '../runtime/frame';
import { checkNesting } from '../runtime/limits';
import type { Frame, ObjectFrame } from '../runtime/run';
import type { Written } from '../visitors/written';
import { writeKeptAsId } from './write-id';

/** Writes an object that turns up inside itself, as `onCycle` says. By default it becomes a reference: `{ id: 5 }`. */
export function writeCycle(frame: ObjectFrame): Written {
  const { run, plan, object, source, valuePlan, nesting } = frame;
  const parent = frame.parent as Frame;
  const { onCycle } = run.call;
  if (onCycle !== 'reference' && onCycle !== 'id')
    return writeCycleWithoutId(object, valuePlan, parent, nesting - 1, frame);
  const idPlan = plan.scope.idPlanOf(plan.model);
  const form = onCycle === 'id' ? AUTOMATIC_ID : REFERENCE;
  return writeKeptAsId(
    form,
    idPlan,
    objectFrame(idPlan.reference, object, source, valuePlan, parent, nesting),
  );
}

/** Ends a cycle without an id: throws, calls the `onCycle` function, or leaves the value out. */
export function writeCycleWithoutId(
  object: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
  context = parent,
): Written {
  const { run } = parent;
  const { onCycle } = run.call;
  if (onCycle === 'error') {
    const label = valuePlan.member ? labelOf(valuePlan.member) : 'A value';
    const message = `${label} leads back to an object that contains it. Hide it, limit its depth, or change onCycle.`;
    throw new SerializerError('CYCLE', message, { path: pathTo(parent, valuePlan.member) });
  }
  if (typeof onCycle !== 'function') return undefined;
  // The function may give the object back, so each round must count as nesting.
  checkNesting(nesting + 1, valuePlan, parent);
  const result = runCallback(parent, valuePlan.member, () => onCycle(object, context));
  return run.engine.writeValue(result, valuePlan.untyped, parent, nesting + 1);
}

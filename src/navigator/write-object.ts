import type { Compute } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import { toJsonFieldError } from '../plan/mistakes';
import type { ObjectPlan, ValuePlan } from '../plan/plan';
import { isAncestor } from '../runtime/ancestors';
import { objectFrame } from '../runtime/frame';
import { passesClassGuards } from '../runtime/guards';
import { countObject } from '../runtime/limits';
import { requireColumns } from '../runtime/require-columns';
import type { Frame, ObjectFrame } from '../runtime/run';
import { noteTransformInput } from '../runtime/memory/transform-inputs';
import { onFreshStack } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdict } from './defer-verdict';
import { finishObject, writeOwnProperties } from './finish-object';
import { runPreHooks } from './hooks';
import { loadRelationsForToJson } from './load-for-to-json';
import { writeCycle } from './write-cycle';
import { writeHandled } from './write-handled';
import { isInToJson, writeToJson } from './write-to-json';

/**
 * Writes an object whose class has rules: its guards, then its handler, or else its hooks and members.
 * @param source The original value. `object` is the same, or for a plain copy a stand-in with the class's methods.
 */
export function writeObject(
  plan: ObjectPlan,
  object: Dictionary,
  source: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  const frame = objectFrame(plan, object, source, valuePlan, parent, nesting + 1);
  if (awaitsVerdict(frame))
    return afterVerdicts(frame, writeObject, plan, object, source, valuePlan, parent, nesting);
  if (!passesClassGuards(frame)) return undefined;
  return plan.handler ? writeByHandler(plan.handler, frame, parent) : writeAsUsual(frame, parent);
}

function writeByHandler(handler: Compute, frame: ObjectFrame, parent: Frame): Written {
  const { plan, object, valuePlan } = frame;
  // The entity's hiding rules also apply to the handler's result, which may be `{ ...user }`.
  const resultPlan = plan.model.mapping ? valuePlan.forHandlerResult(plan.model) : valuePlan.untyped;
  noteTransformInput(parent.run, object, resultPlan);
  return writeHandled(handler, object, resultPlan, parent, frame.nesting - 1, {
    asUsual: () => writeAsUsual(frame, parent),
    asCycle: () => writeCycle(frame),
  });
}

function writeAsUsual(frame: ObjectFrame, parent: Frame): Written {
  const { run, source, valuePlan, nesting } = frame;
  if (isAncestor(source, parent)) return writeCycle(frame);
  countObject(nesting, valuePlan, parent);
  return nesting > run.stackLimit ? writeOnFreshStack(frame) : writeWithHooks(frame);
}

function writeOnFreshStack(frame: ObjectFrame): Written {
  return onFreshStack(frame.run, frame.nesting, () => writeWithHooks(frame));
}

function writeWithHooks(frame: ObjectFrame): Written {
  if (frame.plan.hookReads) requireColumns(frame.plan.hookReads, frame, undefined, 'A hook of');
  return frame.plan.preHooks.length === 0 ? writeBody(frame) : runPreHooks(frame, writeBody);
}

function writeBody(frame: ObjectFrame): Written {
  return frame.plan.needsPlainData ? writeKeysAsPlainData(frame) : writeKeysOf(frame);
}

function writeKeysAsPlainData(frame: ObjectFrame): Written {
  return frame.run.visitor.asPlainData(() => writeKeysOf(frame));
}

function writeKeysOf(frame: ObjectFrame): Written {
  const { run, plan, object } = frame;
  if (plan.layout === 'toJson' && !isInToJson(object)) return loadRelationsForToJson(frame, writeToJson);
  if (plan.refusesToJson && typeof object.toJSON === 'function') throw toJsonFieldError(plan.model);
  const output = run.engine.writeMembers(frame);
  return finishObject(
    plan.planOwnProperty && plan.layout !== 'toJson' ? writeOwnProperties(output, frame) : output,
    frame,
  );
}

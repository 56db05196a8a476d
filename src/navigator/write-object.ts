import type { Dictionary } from '../contract/objects';
import { unheededToJson } from '../plan/mistakes';
import type { ObjectPlan, Site } from '../plan/plan';
import { isAncestor } from './ancestors';
import { finishObject } from './finish-object';
import { objectFrame } from './frame';
import { admits } from './guards';
import { runPreHooks } from './hooks';
import { withNamedRelations } from './load-for-to-json';
import { requireColumns } from './require-columns';
import type { ObjectPlace, Place, Written } from './walk-types';
import { writeCycle } from './write-cycle';
import { writeHandled } from './write-handled';
import { writeOwnKeys } from './write-own-keys';
import { isInToJson, writeToJson } from './write-to-json';

/** @param source The object that was met. `object` is the same, or a stand-in that has its class's methods. */
export function writeObject(
  plan: ObjectPlan,
  object: Dictionary,
  source: unknown,
  site: Site,
  parent: Place,
  nesting: number,
): Written {
  const frame = objectFrame(plan, object, source, site, parent, nesting + 1);
  if (!admits(frame)) return undefined;
  if (!plan.handler) return writeAsUsual(frame, parent);
  // What a handler makes of an entity is still judged by the entity's class.
  const resultSite = plan.model.mapping ? site.reshaping(plan.model) : site.untyped;
  parent.run.handedOver.add(object, resultSite);
  return writeHandled(plan.handler, object, resultSite, parent, nesting, {
    asUsual: () => writeAsUsual(frame, parent),
    asCycle: () => writeCycle(frame),
  });
}

function writeAsUsual(frame: ObjectPlace, parent: Place): Written {
  const { run, source, site, nesting } = frame;
  if (isAncestor(source, parent)) return writeCycle(frame);
  run.enter(nesting, site, parent);
  return nesting > run.stackLimit
    ? run.onFreshStack(nesting, () => writeWithHooks(frame))
    : writeWithHooks(frame);
}

function writeWithHooks(frame: ObjectPlace): Written {
  if (frame.plan.hookReads) requireColumns(frame.plan.hookReads, frame, undefined, 'A hook of');
  return frame.plan.before.length === 0 ? writeBody(frame) : runPreHooks(frame, writeBody);
}

function writeBody(frame: ObjectPlace): Written {
  const { run, plan, object } = frame;
  if (plan.layout === 'toJson' && !isInToJson(object)) return withNamedRelations(frame, writeToJson);
  if (plan.refusesToJson && typeof object.toJSON === 'function') throw unheededToJson(plan.model);
  const output = run.engine.writeMembers(frame);
  return finishObject(plan.planKey && plan.layout !== 'toJson' ? writeOwnKeys(output, frame) : output, frame);
}

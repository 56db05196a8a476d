import type { Dictionary } from '../contract/objects';
import type { Source } from '../metadata/model';
import type { MemberPlan, SubsetPlan } from '../plan/plan';
import { callbackError } from '../runtime/callback-errors';
import { passesMemberGuards } from '../runtime/guards';
import { readSelected } from '../runtime/read-selected';
import { requireNeeds } from '../runtime/relations/related';
import { peekRelation, relationOwnerOf } from '../runtime/relations/relation-owner';
import { requireReads } from '../runtime/require-columns';
import type { Frame, ObjectFrame } from '../runtime/run';
import { writeScalar } from '../values/scalars';
import type { Written } from '../visitors/written';
import { joinBatch } from './defer-batch';
import { loadNeeds } from './defer-load';
import { transformAndWrite } from './transform-and-write';
import { writeRelation } from './write-relation';
import { writeSubset, writeVisibleIds } from './write-subset';

/** Writes one member of an object. If its guards hide it, it is not even read. */
export function writeMember(plan: MemberPlan, frame: Frame): Written {
  return plan.guards.length === 0 || passesMemberGuards(plan, frame) ? writeShown(plan, frame) : undefined;
}

export function writeShown(plan: MemberPlan, frame: Frame): Written {
  return plan.needsPlainData ? writeAsPlainData(plan, frame) : loadAndWrite(plan, frame);
}

// A function that makes a closure allocates on every call, so the rare cases have functions of their own.
function writeAsPlainData(plan: MemberPlan, frame: Frame): Written {
  return frame.run.visitor.asPlainData(() => loadAndWrite(plan, frame));
}

function loadAndWrite(plan: MemberPlan, frame: Frame): Written {
  if (plan.needs.length === 0) return readAndWrite(plan, frame);
  return frame.run.awaits
    ? loadNeeds(plan, frame as ObjectFrame, checkNeedsAndWrite)
    : checkNeedsAndWrite(plan, frame);
}

/** With `onUnloaded: 'error'`, a missing `@Needs` relation is an error too, since the computed value may be wrong. */
function checkNeedsAndWrite(plan: MemberPlan, frame: Frame): Written {
  if (frame.run.call.planner.options.onUnloaded === 'error') requireNeeds(plan, frame as ObjectFrame);
  return readAndWrite(plan, frame);
}

function readAndWrite(plan: MemberPlan, frame: Frame): Written {
  const { member, relation } = plan;
  const { source } = member;
  try {
    if (plan.reads) requireReads(plan, frame);
    if (source.kind === 'batch') return joinBatch(source.batch, plan, frame);
    if (source.kind === 'subset') return writeSubset(plan, plan.subset as SubsetPlan, frame as ObjectFrame);
    const value =
      relation && member.lazy
        ? peekRelation(relationOwnerOf(frame as ObjectFrame), member)
        : read(source, frame);
    if (plan.visibleRows) return writeVisibleIds(plan, value, frame as ObjectFrame);
    if (relation) return writeRelation(plan, value, frame as ObjectFrame);
    return (
      (plan.writesScalarsDirectly ? writeScalar(value) : undefined) ?? transformAndWrite(plan, value, frame)
    );
  } catch (error) {
    throw callbackError(error, frame, member);
  }
}

function read(source: Exclude<Source, { kind: 'batch' | 'subset' }>, frame: Frame): unknown {
  const object = frame.object as Dictionary;
  switch (source.kind) {
    case 'property':
    case 'getter':
      return object[source.name];
    case 'visibleIds':
      return read(source.stored, frame);
    case 'method':
      return Reflect.apply(object[source.name] as () => unknown, object, source.takesContext ? [frame] : []);
    case 'function':
      return source.compute(object, frame);
    case 'selected':
      return readSelected(source, frame as ObjectFrame);
    case 'constant':
      return source.value;
  }
}

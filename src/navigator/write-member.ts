import type { Dictionary } from '../contract/objects';
import { writeScalar } from '../handlers/scalars';
import type { Source } from '../metadata/model';
import type { MemberPlan } from '../plan/plan';
import { failure } from './blame';
import { joinBatch } from './defer-batch';
import { loadNeeds } from './defer-load';
import { shows } from './guards';
import { holderOf, peek } from './holder';
import { requireNeeds } from './related';
import { requireReads } from './require-columns';
import type { ObjectPlace, Place, Written } from './walk-types';
import { writeRead } from './write-read';
import { writeRelation } from './write-relation';

/** A member that its guards hide is never read. */
export function writeMember(plan: MemberPlan, frame: Place): Written {
  return plan.guards.length === 0 || shows(plan, frame) ? writeShown(plan, frame) : undefined;
}

export function writeShown(plan: MemberPlan, frame: Place): Written {
  if (plan.needs.length === 0) return readAndWrite(plan, frame);
  return frame.run.awaits ? loadNeeds(plan, frame as ObjectPlace, writeNeedy) : writeNeedy(plan, frame);
}

/** A member that is computed without a relation that it `@Needs` may be wrong, so that is a forgotten join too. */
function writeNeedy(plan: MemberPlan, frame: Place): Written {
  if (frame.run.call.planner.options.onUnloaded === 'error') requireNeeds(plan, frame as ObjectPlace);
  return readAndWrite(plan, frame);
}

function readAndWrite(plan: MemberPlan, frame: Place): Written {
  const { member, relation } = plan;
  const { source } = member;
  try {
    if (plan.reads) requireReads(plan, frame);
    if (source.kind === 'batch') return joinBatch(source.batch, plan, frame);
    const value =
      relation && member.lazy ? peek(holderOf(frame as ObjectPlace), member) : read(source, frame);
    if (relation) return writeRelation(plan, value, frame as ObjectPlace);
    return (plan.keepsScalars ? writeScalar(value) : undefined) ?? writeRead(plan, value, frame);
  } catch (error) {
    throw failure(error, frame, member);
  }
}

function read(source: Exclude<Source, { kind: 'batch' }>, frame: Place): unknown {
  const object = frame.object as Dictionary;
  switch (source.kind) {
    case 'property':
    case 'getter':
      return object[source.name];
    case 'method':
      return Reflect.apply(object[source.name] as () => unknown, object, source.takesContext ? [frame] : []);
    case 'function':
      return source.compute(object, frame);
    case 'constant':
      return source.value;
  }
}

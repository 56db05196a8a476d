import type { Engine } from '../runtime/run';
import { writeMember } from './write-member';
import { writeObject } from './write-object';
import { writeValue } from './write-value';

/**
 * Walks values by reading their plans, and hands each to the run's visitor. Compiled code must give the same result.
 */
export const navigator: Engine = {
  writeRoot: writeValue,
  writeValue,

  writeInstance: (plan, object, valuePlan, parent, nesting) =>
    writeObject(plan, object, object, valuePlan, parent, nesting),

  writeMembers(frame) {
    const { visitor } = frame.run;
    const output = visitor.startObject(frame.plan);
    for (const plan of frame.plan.members) {
      visitor.visitKey(output, plan.key, plan.member);
      visitor.visitValue(output, plan.key, writeMember(plan, frame));
    }
    return output;
  },

  writeItems(items, valuePlan, parent, nesting) {
    const { visitor } = parent.run;
    const list = visitor.startList();
    for (const item of items) visitor.visitItem(list, writeValue(item, valuePlan, parent, nesting));
    return visitor.endList(list);
  },
};

import { put } from './output';
import type { Engine, Written } from './walk-types';
import { writeMember } from './write-member';
import { writeObject } from './write-object';
import { writeValue } from './write-value';

/** The reference engine: it reads each plan as it goes. */
export const navigator: Engine = {
  writeValue,

  writeInstance: (plan, object, site, parent, nesting) =>
    writeObject(plan, object, object, site, parent, nesting),

  writeMembers(frame) {
    const output = frame.run.newOutput();
    for (const member of frame.plan.members) put(output, member.key, writeMember(member, frame));
    return output;
  },

  writeItems(items, site, parent, nesting) {
    const list: Written[] = [];
    for (const item of items) {
      const written = writeValue(item, site, parent, nesting);
      if (written !== undefined) list.push(written);
    }
    return list;
  },
};

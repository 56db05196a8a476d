import { isThenable } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel, Source } from '../../metadata/model';
import { originalOf } from '../../metadata/stand-in';
import { peekLazy } from '../../orm/mapping/lazy-relation';
import { withStandIns } from './stand-in-callbacks';

/**
 * The model for an object of class `own` that class-transformer's `@Type` shows as another. It hides what either
 * hides.
 */
export function recast(own: ClassModel, shownAs: ClassModel, subclasses: readonly ClassModel[]): ClassModel {
  return {
    ...shownAs,
    otherClasses: own.hasRules ? [own, ...own.otherClasses].map(withStandIns) : subclasses,
    heedsOtherMasks: true,
    properties: shownAs.properties.map((member) => {
      const isBorrowed = member.kind === 'property' && !member.decorated;
      return isBorrowed ? Object.freeze({ ...member, source: borrowedSource(member.name, own) }) : member;
    }),
  };
}

/** Reads a member from the object itself, whatever class it is shown as. */
function borrowedSource(name: string, own: ClassModel): Source {
  const lazy = own.properties.find((member) => member.name === name)?.lazy;
  const compute = (standIn: Dictionary): unknown => {
    const object = originalOf(standIn) as Dictionary;
    const value = lazy ? peekLazy(object, lazy) : object[name];
    if (lazy && isThenable(value)) return undefined;
    return typeof value === 'function' ? value.call(object) : value;
  };
  return { kind: 'function', compute };
}

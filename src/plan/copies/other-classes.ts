import type { ClassModel, MemberModel } from '../../metadata/model';
import { hidesStoredValue, masksLost, masksOf } from '../visibility/masks';
import { ownVeto } from '../visibility/rules';
import type { MemberInScope } from '../visibility/rules';
import { strategyVeto } from '../visibility/strategies';

/**
 * An object can fall under several classes: a plain `{ id, salary }` in a relation to `Person` may be an `Employee`,
 * and a DTO may be filled from an entity. Gives the reason if one of those other classes hides or masks the member.
 */
export function otherClassVeto({ member, model, scope }: MemberInScope): string | undefined {
  const hides = (otherClass: ClassModel): boolean => {
    if (hasOtherToJson(otherClass, model) && !member.column?.primary) return true;
    const counterparts = counterpartsIn(otherClass, member);
    if (counterparts.length === 0)
      return member.kind === 'undeclared' && (!otherClass.open || otherClass.policy === 'all');
    // Otherwise it is the DTO that the object is written as. Where both narrow a member, the object's class decides.
    const isOrigin = model.heedsOtherMasks ?? otherClass.lineage.includes(model.target);
    return counterparts.some((other) => {
      if (ownVeto({ member: other, model: otherClass, scope, request: 'named' }) !== undefined) return true;
      const lost = masksLost(masksOf(other, otherClass, scope), masksOf(member, model, scope));
      if (!isOrigin) return hidesStoredValue(lost);
      return lost.length > 0 || strategyVeto('shouldSkipProperty', other, scope) !== undefined;
    });
  };
  const otherClass = model.otherClasses.find(hides);
  return otherClass && `the object may be a ${otherClass.name}, which hides it`;
}

/** The members of the other class that hold or compute the same thing. */
export function counterpartsIn(otherClass: ClassModel, { name, kind }: MemberModel): MemberModel[] {
  return otherClass.properties.filter(
    (other) => other.name === name && (other.kind === 'virtual') === (kind === 'virtual'),
  );
}

/** There is no telling what a subclass's `toJSON` would hide. */
function hasOtherToJson(otherClass: ClassModel, model: ClassModel): boolean {
  const toJsonOf = (each: ClassModel): unknown =>
    (each.class?.prototype as { toJSON?: unknown } | undefined)?.toJSON;
  return (
    otherClass.usesToJson &&
    otherClass.lineage.includes(model.target) &&
    toJsonOf(otherClass) !== toJsonOf(model)
  );
}

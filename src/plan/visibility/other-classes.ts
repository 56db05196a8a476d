import { classTransformerMasksOf } from '../../metadata/class-transformer/member-rules';
import { originalCallbackOf } from '../../metadata/dto/stand-in-callbacks';
import type { ClassModel, MemberModel, SingleRule } from '../../metadata/model';
import { ownVeto } from './rules';
import type { Case } from './rules';
import { strategyVeto } from './strategies';

/** Why a member is hidden of an object that may be of another class than it is written as. */
export function otherClassVeto({ member, model, scope }: Case): string | undefined {
  const hides = (otherClass: ClassModel): boolean => {
    if (hasOtherToJson(otherClass, model) && !member.column?.primary) return true;
    const counterparts = counterpartsIn(otherClass, member);
    if (counterparts.length === 0)
      return member.kind === 'undeclared' && (!otherClass.open || otherClass.policy === 'all');
    const mayMask = model.heedsOtherMasks ?? otherClass.lineage.includes(model.target);
    return counterparts.some(
      (other) =>
        ownVeto({ member: other, model: otherClass, scope, request: 'named' }) !== undefined ||
        !hasOurMasksOf(member, other) ||
        (mayMask && (!hasOtherMasksOf(member, other) || strategyVeto('shouldSkipProperty', other, scope))),
    );
  };
  const otherClass = model.otherClasses.find(hides);
  return otherClass && `the object may be a ${otherClass.name}, which hides it`;
}

/** The members of a rival class that hold or compute the same thing. */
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

/** A rival may mask a value as well as hide it. The member is safe to write if it has each of those masks too. */
function hasOurMasksOf(member: MemberModel, other: MemberModel): boolean {
  const own = member.transforms.map(originalCallbackOf);
  return (
    agrees(member, other, 'getter') &&
    other.transforms.every((mask) => own.includes(originalCallbackOf(mask)))
  );
}

/** These show less only where the object is of the rival's class. class-transformer's `@Type` sets them aside. */
function hasOtherMasksOf(member: MemberModel, other: MemberModel): boolean {
  return (
    (['asId', 'nestedGroups', 'maxDepth'] as const).every((name) => agrees(member, other, name)) &&
    member.dto === (other.dto ?? member.dto) &&
    classTransformerMasksOf(other).every((mask) => classTransformerMasksOf(member).includes(mask))
  );
}

function agrees(member: MemberModel, other: MemberModel, rule: SingleRule): boolean {
  return other.rules[rule] === undefined || other.rules[rule] === member.rules[rule];
}

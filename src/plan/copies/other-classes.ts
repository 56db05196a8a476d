import { classTransformerMasksOf } from '../../metadata/class-transformer/member-rules';
import type { ClassModel, MemberModel, SingleRule } from '../../metadata/model';
import { ownVeto } from '../visibility/rules';
import type { MemberInScope } from '../visibility/rules';
import { strategyVeto } from '../visibility/strategies';
import { originalCallbackOf } from './stand-in-callbacks';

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
    const mayMask = model.heedsOtherMasks ?? otherClass.lineage.includes(model.target);
    return counterparts.some(
      (other) =>
        ownVeto({ member: other, model: otherClass, scope, request: 'named' }) !== undefined ||
        !hasValueMasksOf(member, other) ||
        (mayMask &&
          (!hasNarrowingRulesOf(member, other) || strategyVeto('shouldSkipProperty', other, scope))),
    );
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

/** Whether the member has the getter and all the transforms of `other`, any of which may mask the value. */
function hasValueMasksOf(member: MemberModel, other: MemberModel): boolean {
  const own = member.transforms.map(originalCallbackOf);
  return (
    agrees(member, other, 'getter') &&
    other.transforms.every((mask) => own.includes(originalCallbackOf(mask)))
  );
}

/**
 * Whether the member has the other rules by which `other` shows less, such as `@AsId` and `@MaxDepth`. They count
 * only if the object may really be of that class, and not where class-transformer's `@Type` recasts it.
 */
function hasNarrowingRulesOf(member: MemberModel, other: MemberModel): boolean {
  return (
    (['asId', 'nestedGroups', 'maxDepth'] as const).every((name) => agrees(member, other, name)) &&
    member.dto === (other.dto ?? member.dto) &&
    classTransformerMasksOf(other).every((mask) => classTransformerMasksOf(member).includes(mask))
  );
}

function agrees(member: MemberModel, other: MemberModel, rule: SingleRule): boolean {
  return other.rules[rule] === undefined || other.rules[rule] === member.rules[rule];
}

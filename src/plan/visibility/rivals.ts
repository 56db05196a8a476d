import type { ClassModel, MemberModel, SingleRule } from '../../metadata/model';
import { originalCallbackOf } from '../../metadata/stand-in-callbacks';
import { ownVeto } from './rules';
import type { Case } from './rules';
import { strategyVeto } from './strategies';

/** Why a member is hidden of an object that may be of another class than it is written as. */
export function rivalVeto({ member, model, scope }: Case): string | undefined {
  const hides = (rival: ClassModel): boolean => {
    if (hasOtherToJson(rival, model) && !member.column?.primary) return true;
    const counterparts = counterpartsIn(rival, member);
    if (counterparts.length === 0)
      return member.kind === 'undeclared' && (!rival.open || rival.policy === 'all');
    const mayMask = model.isAlsoRivals ?? rival.lineage.includes(model.target);
    return counterparts.some(
      (other) =>
        ownVeto({ member: other, model: rival, scope, request: 'named' }) !== undefined ||
        !hasOurMasksOf(member, other) ||
        (mayMask && (!hasOtherMasksOf(member, other) || strategyVeto('shouldSkipProperty', other, scope))),
    );
  };
  const rival = model.rivals.find(hides);
  return rival && `the object may be a ${rival.name}, which hides it`;
}

/** The members of a rival class that hold or compute the same thing. */
export function counterpartsIn(rival: ClassModel, { name, kind }: MemberModel): MemberModel[] {
  return rival.properties.filter(
    (other) => other.name === name && (other.kind === 'virtual') === (kind === 'virtual'),
  );
}

/** There is no telling what a subclass's `toJSON` would hide. */
function hasOtherToJson(rival: ClassModel, model: ClassModel): boolean {
  const toJsonOf = (each: ClassModel): unknown =>
    (each.class?.prototype as { toJSON?: unknown } | undefined)?.toJSON;
  return rival.usesToJson && rival.lineage.includes(model.target) && toJsonOf(rival) !== toJsonOf(model);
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
  const foreignOf = ({ foreign }: MemberModel): unknown[] =>
    (foreign?.transforms ?? []).map(({ transformFn }) => transformFn);
  return (
    (['asId', 'nestedGroups', 'maxDepth'] as const).every((name) => agrees(member, other, name)) &&
    member.dto === (other.dto ?? member.dto) &&
    foreignOf(other).every((mask) => foreignOf(member).includes(mask))
  );
}

function agrees(member: MemberModel, other: MemberModel, rule: SingleRule): boolean {
  return other.rules[rule] === undefined || other.rules[rule] === member.rules[rule];
}

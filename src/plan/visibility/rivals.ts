import type { ClassModel, MemberModel } from '../../metadata/model';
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
        (mayMask && (!writesAlike(member, other) || strategyVeto('shouldSkipProperty', other, scope))),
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

/** A subclass may mask a value as well as hide it. */
function writesAlike(a: MemberModel, b: MemberModel): boolean {
  const recipe = ({ rules, transforms, foreign }: MemberModel): unknown[] => [
    ...[rules.getter, rules.asId, rules.nestedGroups, rules.maxDepth],
    ...[...transforms, ...(foreign?.transforms ?? [])],
  ];
  const [left, right] = [recipe(a), recipe(b)];
  return left.length === right.length && left.every((part, index) => part === right[index]);
}

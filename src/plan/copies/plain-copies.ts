import { rememberSome } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { quote } from '../../errors/wording';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { CopyKey, MemberPlan, ObjectPlan, Scope, ValuePlan } from '../plan';
import type { StrictMode } from '../strict/strict-mode';
import { USUAL } from '../views/shape';
import { viewCovers } from '../views/shape-lookup';
import { hidesStoredValue, masksLost } from '../visibility/masks';
import { isNeverShown } from './copy-detector';
import { withoutAskedConditions } from './judged-dtos';

// What strict mode leaves of a plain copy of an entity, such as `{ ...user, token }`.

/** The plan that says what a copy may show here. A view for another class is ignored. */
export function planOfCopy(model: ClassModel, scope: Scope): ObjectPlan {
  const { kind } = scope.mode;
  const applies = kind === 'all' || (kind === 'shape' && viewCovers(model, scope));
  return (applies ? scope : scope.with({ mode: USUAL })).planOf(model);
}

/**
 * Decides the keys of a copy. The entity's getters and transforms are not run on a copy, so a member whose value they
 * replace, such as a masked email, is left out rather than shown as it is stored.
 * @param shown The members that the call shows of the entity.
 */
export function copyKeyPlanner(model: ClassModel, shown: readonly MemberPlan[]): ObjectPlan['planCopyKey'] {
  const plansOf = rememberSome((key) => plansOfKey(key, model, shown));
  return (key, applied) => {
    const plans = plansOf(key);
    if (!plans) return 'other';
    return plans.find(({ masks }) => !hidesStoredValue(masksLost(masks, applied))) ?? 'hidden';
  };
}

/** The ways in which the call shows the member that a key holds, or `undefined` if it holds no member. */
function plansOfKey(key: string, model: ClassModel, shown: readonly MemberPlan[]): MemberPlan[] | undefined {
  // A column that is a getter and a setter usually keeps its value in `_name`.
  const isBacking = ({ name, source }: MemberModel): boolean =>
    source.kind === 'getter' && key === `_${name}`;
  const named = model.properties.filter((member) => member.name === key || isBacking(member));
  const member = named.find(({ kind }) => kind !== 'virtual') ?? named[0];
  return (
    member && shown.filter((each) => each.member.name === member.name && each.member.kind === member.kind)
  );
}

/**
 * A copy may fit several entities that show its `author` in different ways. This picks the way that shows least: the
 * one that a view describes, or else an id. Where none is clearly least, as under different groups, it gives none.
 */
export function narrowestOf<T extends { readonly valuePlan: ValuePlan }>(ways: readonly T[]): T | undefined {
  return (
    ways.find(({ valuePlan }) => valuePlan.scope.mode.kind === 'shape') ??
    ways.find(({ valuePlan }) => valuePlan.form.kind !== 'object') ??
    (new Set(ways.map(({ valuePlan }) => valuePlan.scope)).size === 1 ? ways[0] : undefined)
  );
}

/** A DTO that was filled from an entity is a copy too. In strict mode that entity's rules hold besides its own. */
export function modelOfDto(value: Dictionary, dto: ClassModel, own: ClassModel, scope: Scope): ClassModel {
  const { copyDetector, strictMode, resolver, models } = scope.planner.world;
  const entities = scope.inColumn
    ? []
    : copyDetector.entitiesOf(value).filter((entity) => !dto.pairedClasses.includes(entity));
  const rules = withoutAskedConditions(value, dto);
  if (strictMode.isOn)
    return entities.reduce((model, entity) => resolver.filledModel(model, entity, own.hasRules), rules);
  const isUndeclared = (key: string): boolean =>
    dto.policy !== 'all' && !dto.properties.some(({ name }) => name === key);
  for (const entity of entities) {
    const secrets = Object.keys(value).filter(
      (key) => isUndeclared(key) && isNeverShown([key], entity, models),
    );
    if (secrets.length > 0) warnOfCopy(entity, secrets, strictMode);
  }
  return rules;
}

/** Warns if strict mode might hide a part of a copy. It looks at the plan alone, so it runs no condition and fails no call. */
export function checkCopy(copy: Dictionary, model: ClassModel, scope: Scope): void {
  const { strictMode } = scope.planner.world;
  if (strictMode.hasWarned('copy', model)) return;
  let doubtful = Object.keys(copy);
  try {
    const plan = planOfCopy(model, scope);
    const mayHide = (key: CopyKey): boolean =>
      key === 'hidden' ||
      (key !== 'other' && (key.guards.length > 0 || key.valuePlan.declared !== undefined));
    if (!plan.mayDrop && plan.layout !== 'toJson')
      doubtful = doubtful.filter((key) => mayHide(plan.planCopyKey(key)));
  } catch {
    // The entity's own calls report what is wrong with it.
  }
  if (doubtful.length > 0) warnOfCopy(model, doubtful, strictMode);
}

function warnOfCopy(model: ClassModel, keys: readonly string[], strictMode: StrictMode): void {
  const problem =
    `An object that looks like a copy of ${model.name} is written without that entity's rules, ` +
    `so it may show too much of ${keys.map(quote).join(', ')}. The setting strict: true applies them to all copies.`;
  strictMode.warn('copy', model, problem);
}

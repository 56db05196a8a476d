import { once } from '../../contract/memo';
import type { IdOptions } from '../../decorators/rules';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import { lineageOf } from '../../orm/mapping/target';
import { slotOf } from '../../orm/rows/row-shape';
import type {
  EntityForm,
  MemberPlan,
  MissingRelation,
  ObjectPlan,
  RelationPlan,
  Scope,
  ValuePlan,
} from '../plan';
import type { MemberSteps } from '../plan-transforms';
import type { Fallback } from '../views/shape';
import { idPlansOf, idRuleOf } from './ids';

const OBJECT: EntityForm = { kind: 'object' };
export const AUTOMATIC_ID: EntityForm = { kind: 'id', automatic: true };
export const REFERENCE: EntityForm = { kind: 'reference' };

/** Whether a member's objects are written in full, as ids or references, or not at all. */
export function planForm(member: MemberModel, steps: MemberSteps, scope: Scope): EntityForm {
  const { options } = scope.planner;
  const { kind } = steps.mode;
  if (steps.asId) return AUTOMATIC_ID;

  if (member.relation && kind === 'usual' && !isExpanded(member, scope)) {
    const asId = idFormOf(member, scope);
    if (asId) return asId;
  }

  if (!scope.depth.cuts(member)) return OBJECT;
  if (kind === 'path') return { kind: 'omit' };
  return options.onMaxDepth === 'id' ? AUTOMATIC_ID : { kind: options.onMaxDepth };
}

/** The id that a relation is written as unless it is expanded, if any rule or option asks for one. */
export function idFormOf(member: MemberModel, scope: Scope): EntityForm | undefined {
  const ids = idOptionsOf(member, scope);
  if (ids) return { kind: 'id', automatic: false, toId: ids.toId };
  return scope.planner.options.relations === 'ids' || scope.mode.kind === 'all' ? AUTOMATIC_ID : undefined;
}

/** Whether the server's `expand`, or an `include` that the server allows, asks for a relation as objects. */
export function isExpanded(member: MemberModel, { expand, include, includable }: Scope): boolean {
  if (expand?.touches(member.name)) return true;
  return Boolean(include?.touches(member.serializedName) && includable?.touches(member.name));
}

/** What `@AsId` or else a relation handler says of a relation. */
export function idOptionsOf(member: MemberModel, scope: Scope): IdOptions | undefined {
  const { relationHandlers } = scope.planner.world.registry;
  return (
    member.rules.asId ?? (member.relation && relationHandlers.nearest(lineageOf(member.relation.target)))
  );
}

/**
 * Decides what becomes of a relation whose rows are not on the entity.
 * @param view Set if a view names the relation, with the default that it gives.
 */
export function planRelation(
  valuePlan: ValuePlan,
  steps: MemberSteps,
  scope: Scope,
  view: { readonly named: boolean; readonly fallback: Fallback | undefined },
): RelationPlan {
  const { mapped, lazy, name } = valuePlan.member as MemberModel;
  const withDeleted = scope.withDeletedAt?.names(name) ?? false;
  const isError = scope.planner.options.onUnloaded === 'error';
  const isObject = valuePlan.form.kind === 'object';
  const ifMissing = once(() => planMissing(valuePlan, steps));
  const otherwise = steps.transforms[0]?.takesUndefined && !lazy ? 'transform' : 'absent';
  const [column, ...others] = mapped?.referencesKey ? mapped.foreignKeys : [];
  return {
    load: planLoad(valuePlan, steps, scope, view.named),
    withDeleted,
    slot: slotOf(name, withDeleted),
    ifMissing,
    ifUnloaded: () => (isError && ifMissing().loads !== 'nothing' ? 'error' : otherwise),
    isOmittedUnlessLoaded: isObject && !isError && otherwise === 'absent' && !view.fallback?.default,
    idColumn: valuePlan.form.kind === 'id' && others.length === 0 ? column : undefined,
  };
}

function planLoad(
  valuePlan: ValuePlan,
  { mode }: MemberSteps,
  scope: Scope,
  named: boolean,
): RelationPlan['load'] {
  const member = valuePlan.member as MemberModel;
  if (!member.mapped) return 'never';
  if (scope.load?.touches(member.name) || isExpanded(member, scope)) return 'always';
  if (member.rules.maxDepth !== undefined && member.rules.maxDepth !== Infinity) return 'always';
  // Views that are looked up by name can lead to each other for ever, but a view that is spelled out has an end.
  if (named) return scope.viaNamedView && mode.kind === 'usual' ? 'once' : 'always';

  const byDefault =
    scope.mode.kind === 'all' || (scope.atRoot && (member.mapped.lazy || valuePlan.form.kind === 'id'));
  return byDefault || member.decorated || idOptionsOf(member, scope) ? 'once' : 'never';
}

/** Decides whether an id can replace a row that is not loaded. It can only if no rule needs to see the row. */
function planMissing(
  { form, declared, scope }: ValuePlan,
  { transforms, mode }: MemberSteps,
): MissingRelation {
  const plans = declared ? idPlansOf(declared, scope) : [];
  const isAskedFor = form.kind === 'id' && !form.automatic;
  const needsRow =
    plans.some(({ reference }) => reference.mayDrop) || (form.kind === 'id' && form.toId !== undefined);
  const idIsEnough =
    !needsRow && transforms.length === 0 && (isAskedFor || plans.every(({ alwaysShown }) => alwaysShown));
  const writesIds = idIsEnough && form.kind !== 'object';
  const isStoredId = form.kind === 'id' && plans.every((plan) => idRuleOf(form, plan) === 'stored');
  const dropsEveryRow = plans.every(({ reference }) => reference.veto !== undefined);
  return {
    loads: dropsEveryRow ? 'nothing' : writesIds ? 'ids' : 'rows',
    foreignKey: !writesIds ? 'unused' : isStoredId ? 'isTheId' : 'givesTheId',
    rawIds: needsRow ? 'none' : idIsEnough && mode.kind === 'usual' ? 'all' : 'objects',
  };
}

/** A relation that is followed from an entity. */
export interface RelationStep {
  readonly mapped: RelationMapping;
  /** Its property path in that entity, which is longer than its name inside an embedded. */
  readonly path: string;
  readonly owner: ClassModel;
}

export function stepOf(
  { member: { mapped, name } }: MemberPlan,
  { model }: ObjectPlan,
): RelationStep | undefined {
  return mapped && { mapped, path: name, owner: model };
}

/**
 * Whether an async call writes this member, even if the user's query did not join it.
 * @param followed The relations that led to its object.
 * @param loads False under `load: false`.
 */
export function isWrittenWithoutJoin(
  member: MemberPlan,
  owner: ObjectPlan,
  followed: readonly RelationStep[],
  loads: boolean,
): boolean {
  const { relation } = member;
  const step = stepOf(member, owner);
  if (!relation || !step) return true;
  const { referencesKey, foreignKeys } = step.mapped;
  const hasColumns = referencesKey && foreignKeys.length > 0 && !foreignKeys.includes(undefined);
  const hasId =
    hasColumns && member.valuePlan.form.kind !== 'omit' && relation.ifMissing().foreignKey !== 'unused';
  if (hasId || step.mapped.eager || owner.scope.load?.touches(member.member.name)) return true;
  return loads && owner.loads && isLoadedAlong(relation, step, followed);
}

/** Whether an async call loads a relation that is missing, after it has followed these. */
export function isLoadedAlong(
  relation: RelationPlan,
  next: RelationStep,
  followed: readonly RelationStep[],
): boolean {
  if (relation.load === 'never' || relation.ifMissing().loads === 'nothing') return false;
  const last = followed.at(-1);
  if (relation.load === 'always' || !last) return true;
  return (
    !followed.some(({ mapped }) => isSameRelation(mapped, next.mapped)) && !leadsStraightBack(last, next)
  );
}

/** A relation that loads `'once'` is not followed a second time on one path, as in `parent.parent`. */
export function isSameRelation(a: RelationMapping, b: RelationMapping): boolean {
  return a.name === b.name && a.owner === b.owner;
}

/** Nor is it followed if it is the inverse of the one just followed, as `User.articles` is after `Article.author`. */
export function leadsStraightBack(followed: RelationStep, next: RelationStep): boolean {
  if (followed.mapped.inverse === next.path) return true;
  return next.mapped.inverse === followed.path && followed.owner.lineage.includes(next.mapped.target);
}

import { ALL_FIELDS } from '../../exclusion/fields-exclusion-strategy';
import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import type { EntityForm, IdPlan, IdRule, ObjectPlan, Scope } from '../plan';
import type { WriteMode } from '../views/shape';

const PRIMARY_KEY_ONLY: WriteMode = { kind: 'key' };

export function planId(model: ClassModel, scope: Scope): IdPlan {
  const reference = scope
    .with({ mode: PRIMARY_KEY_ONLY, fields: ALL_FIELDS, base: undefined, tag: undefined })
    .planOf(model);
  const { models } = scope.planner.world;
  const shown = model.key.length > 0 && model.key.every(({ path }) => showsPath(reference, path));
  const alwaysShown = shown && isUnguarded(reference);
  const isStoredAsItIs = reference.members.every(({ isShownAsStored }) => isShownAsStored);
  const ifShown = !isStoredAsItIs ? 'transformed' : alwaysShown ? 'stored' : 'guarded';
  return Object.freeze({
    reference,
    automatic: shown ? ifShown : 'hidden',
    alwaysShown,
    hasPlainReference:
      alwaysShown &&
      reference.members.every(
        ({ member, writesScalarsDirectly }) => writesScalarsDirectly && member.source.kind === 'property',
      ),
    parts: model.key.map(({ path }) => ({ path, outputPath: outputPathOf(path, model, models) })),
  });
}

/** The rule for an object's id or reference. `@AsId` asks for the id explicitly, so it shows even a hidden one. */
export function idRuleOf(form: EntityForm, plan: IdPlan): IdRule {
  if (form.kind !== 'id' || form.automatic) return plan.automatic;
  return form.toId ? 'toId' : 'stored';
}

/** The id plans of a class and its subclasses. */
export function idPlansOf(declared: ClassModel, scope: Scope): IdPlan[] {
  return scope.planner.world.models.familyOf(declared).map((model) => scope.idPlanOf(model));
}

function isUnguarded({ members }: ObjectPlan): boolean {
  return members.every(({ guards }) => guards.length === 0);
}

function showsPath({ members }: ObjectPlan, [name, ...rest]: Path): boolean {
  const found = members.find(({ member }) => member.name === name);
  if (!found || rest.length === 0) return found !== undefined;
  const { declared, scope } = found.valuePlan;
  const inner = declared && scope.planOf(declared);
  // An id's conditions are asked of the entity only, so a primary column with one inside an embedded counts as
  // hidden.
  return inner !== undefined && isUnguarded(inner) && showsPath(inner, rest);
}

function outputPathOf([name, ...rest]: Path, model: ClassModel, models: Models): Path {
  const member = model.properties.find((each) => each.name === name);
  if (!member) return [];
  return [
    member.serializedName,
    ...(member.type && rest.length > 0 ? outputPathOf(rest, models.of(member.type), models) : []),
  ];
}

import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { Path } from '../exclusion/path-set';
import { isStored } from '../metadata/model';
import type { ClassModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import type { KeyPlan, ObjectPlan, Scope } from './plan';
import type { Treatment } from './shape';

const KEY: Treatment = { kind: 'key' };

export function planKey(model: ClassModel, scope: Scope): KeyPlan {
  const reference = scope
    .with({ treatment: KEY, fields: ALL_FIELDS, base: undefined, tag: undefined })
    .planOf(model);
  const { models } = scope.planner.world;
  const shown = model.key.length > 0 && model.key.every(({ path }) => shows(reference, path));
  return Object.freeze({
    reference,
    shown,
    alwaysShown: shown && isUnguarded(reference),
    verbatim: reference.members.every(
      ({ transforms, member }) => transforms.length === 0 && isStored(member),
    ),
    parts: model.key.map(({ path }) => ({ path, outputPath: outputPathOf(path, model, models) })),
  });
}

/** The key plans of a class and its subclasses. */
export function keyPlansOf(declared: ClassModel, scope: Scope): KeyPlan[] {
  return scope.planner.world.models.familyOf(declared).map((model) => scope.keyPlanOf(model));
}

function isUnguarded({ members }: ObjectPlan): boolean {
  return members.every(({ guards }) => guards.length === 0);
}

function shows({ members }: ObjectPlan, [name, ...rest]: Path): boolean {
  const found = members.find(({ member }) => member.name === name);
  if (!found || rest.length === 0) return found !== undefined;
  const { declared, scope } = found.site;
  const inner = declared && scope.planOf(declared);
  // Ids are judged by the entity alone, so a condition inside an embedded counts as hiding.
  return inner !== undefined && isUnguarded(inner) && shows(inner, rest);
}

function outputPathOf([name, ...rest]: Path, model: ClassModel, models: Models): Path {
  const member = model.properties.find((each) => each.name === name);
  if (!member) return [];
  return [
    member.serializedName,
    ...(member.type && rest.length > 0 ? outputPathOf(rest, models.of(member.type), models) : []),
  ];
}

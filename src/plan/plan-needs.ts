import { DefinitionError } from '../errors/serializer-error';
import { quote, suggest } from '../errors/wording';
import type { Path } from '../exclusion/path-set';
import { labelOf } from '../metadata/model';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { Scope } from './plan';

/** Splits a `@Needs` path, such as `'author.company'`, and throws unless each step is a relation or an embedded. */
export function checkedNeed(path: string, member: MemberModel, model: ClassModel, scope: Scope): Path {
  const { models } = scope.planner.world;
  const names = path.split('.');
  names.reduce((current, name) => {
    const leads = models
      .familyOf(current)
      .flatMap(({ mapping }) => [...(mapping?.relations ?? []), ...(mapping?.embeddeds ?? [])]);
    const next = leads.find((each) => each.name === name);
    if (next) return models.of(next.target);
    const advice = suggest(
      name,
      leads.map((each) => each.name),
    );
    throw new DefinitionError(
      `${labelOf(member)} needs ${quote(path)}, but ${current.name} has no relation ${quote(name)}.${advice}`,
    );
  }, model);
  return names;
}

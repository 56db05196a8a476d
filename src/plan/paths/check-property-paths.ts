import { quote, suggest } from '../../errors/wording';
import { badPaths } from '../../exclusion/parse-paths';
import type { Path } from '../../exclusion/path-set';
import type { ClassModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';

/** Checks the property paths of an option such as `expand` or `load`. They may name hidden members, to no effect. */
export function checkPropertyPaths(
  option: string,
  paths: readonly Path[],
  roots: readonly ClassModel[],
  models: Models,
): void {
  for (const path of paths) {
    let classes = roots;
    for (const name of path) {
      const members = classes.flatMap((model) => model.properties);
      const matches = members.filter((member) => name === '*' || member.name === name);
      if (classes.some(({ mapping }) => !mapping) || matches.some(({ type, column }) => !type && !column))
        break;
      if (matches.length === 0) {
        const advice = suggest(
          name,
          members.flatMap((member) =>
            member.type !== undefined || /^(sort|filter|search)able$/.test(option) ? [member.name] : [],
          ),
        );
        throw badPaths(
          option,
          `${option} has an unknown property in ${quote(path.join('.'))}.${advice}`,
          path.join('.'),
        );
      }
      classes = [...new Set(matches.flatMap(({ type }) => (type ? models.familyOf(models.of(type)) : [])))];
    }
  }
}

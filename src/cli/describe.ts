import { quote, suggest } from '../errors/wording';
import { DEFAULT_GROUP } from '../exclusion/groups-exclusion-strategy';
import { demandUsedGroups, groupsUsedBy } from '../metadata/groups';
import type { ClassModel } from '../metadata/model';
import { Failure } from './failure';
import type { Project } from './project';

// The commands `groups` and `explain`.

export function listOfGroups(project: Project): string {
  const uses = (model: ClassModel, group: string): boolean =>
    groupsUsedBy(model).includes(group) ||
    (group === DEFAULT_GROUP &&
      project
        .asking([group])
        .planOf(model)
        .members.some(({ member }) => member.kind !== 'discriminator'));
  const rows = project.groups.flatMap((group) => {
    const names = project.classes.filter((model) => uses(model, group)).map(({ name }) => name);
    return names.length > 0 ? [[group, [...new Set(names)].join(', ')]] : [];
  });
  return tableOf([['group', 'classes'], ...rows]);
}

export function explanationOf(
  project: Project,
  name: string,
  groups: string[] | undefined,
  isForInput: boolean,
): string {
  const model = [...project.entities, ...project.classes].find((each) => each.name === name);
  if (!model)
    throw new Failure(
      `There is no class ${quote(name)}.${suggest(
        name,
        project.classes.map((each) => each.name),
      )}`,
    );
  demandUsedGroups(groups ?? [], new Set(project.groups));

  const rows = project.serializer.explain(model.class ?? model.target, {
    groups,
    ...(isForInput && { direction: 'input' }),
  });
  const columns = [
    'property',
    'key',
    'shown',
    ...(isForInput ? (['writable'] as const) : []),
    'reason',
  ] as const;
  return tableOf([columns, ...rows.map((row) => columns.map((column) => String(row[column])))]);
}

function tableOf(rows: readonly (readonly string[])[]): string {
  const widths = rows[0]?.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths?.[column] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

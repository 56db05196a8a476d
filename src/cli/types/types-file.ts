import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { ClassModel } from '../../metadata/model';
import { tableModelsOf } from '../../metadata/models';
import { Failure, UsageFailure } from '../failure';
import { type Report, signatureOf } from '../output-file';
import type { Project } from '../project';
import { type Location, locationsOf } from './class-locations';
import { PRELUDE } from './prelude';
import { Tables } from './tables';
import { keyOf, literalOf, unionOf } from './type-text';

/** A class, the module that exports it as the generated file names that, and its name there. */
export interface TypedClass {
  readonly model: ClassModel;
  readonly module: string;
  readonly name: string;
}

const TOP = 'PlaceOf<Groups, Loads, never>';

export function checkTypesPath(path: string | undefined): void {
  if (!path || !/\.d\.[cm]?ts$/.test(path))
    throw new UsageFailure('Name a declaration file to write, as in: -o src/serializer-types.d.ts');
  const source = path.replace(/\.d(\.[cm]?ts)$/, '$1');
  if (existsSync(source))
    throw new UsageFailure(`tsc would pass over ${path}, since ${source} is beside it. Choose another name.`);
}

export async function typesOf(project: Project, path: string): Promise<Report> {
  const locations = await locationsOf(project.classes.flatMap((model) => model.class ?? []));
  const folder = realFolder(dirname(resolve(path)));
  const remarks: string[] = [];
  const typed = project.classes.flatMap((model): TypedClass[] => {
    const location = model.class
      ? (locations.get(model.class) as Location | string)
      : 'it is an EntitySchema without a class';
    if (typeof location !== 'string')
      return [{ model, module: specifierOf(location.file, folder), name: location.name }];
    if (project.entities.includes(model)) remarks.push(`${model.name} stays Json: ${location}.`);
    return [];
  });
  return { text: declarationsOf(project, typed), remarks };
}

export function declarationsOf(project: Project, typed: readonly TypedClass[]): string {
  const { view, type } = project.call.options;
  if (view !== undefined || type !== undefined)
    throw new Failure(
      'With the setting view or type, groups do not say what a call gives. Pass it in the calls instead.',
    );

  const tables = new Tables(project);
  const classes = typed.map((each) => ({ ...each, key: tables.nameOf(each.model) }));
  const results = classes.map(({ model, key }) => {
    const [value, row] = [project.models.familyOf(model), tableModelsOf(model, project.models)].map(
      (family) => unionOf(family.flatMap((each) => resultsOf(each, project, tables))),
    );
    return `${key}: Result<IsNarrowed, ${String(value)}${value === row ? '' : `, ${String(row)}`}>;`;
  });
  const { interfaces, named } = tables.finish();
  const block = (name: string, lines: readonly string[]): string =>
    [`  interface ${name} {`, ...lines.map((line) => `    ${line}`), '  }'].join('\n');

  const sections = [
    `// ${signatureOf('types')}. Run it again rather than edit this file.\n/* eslint-disable */\nimport type { Json, JsonObject } from "typeorm-serializer";`,
    ...interfaces,
    [
      'declare module "typeorm-serializer" {',
      block(
        'GeneratedGroups',
        project.groups.map((group) => `${keyOf(group)}: true;`),
      ),
      block(
        'GeneratedClasses',
        classes.map(
          ({ key, module, name }) =>
            `${key}: { class: import(${literalOf(module)}).${name}; mark: $${key} };`,
        ),
      ),
      block('GeneratedResults<Groups, Loads, IsNarrowed>', results.map(named)),
      '}',
    ].join('\n'),
    [
      '// A private member that exists only in types tells a class from its copies, and from others of the same shape.',
      ...classes.flatMap(({ key, module, name }) => [
        `declare class $${key} { private "serializer:${key}"?: never }`,
        `declare module ${literalOf(module)} { interface ${name} extends $${key} {} }`,
      ]),
    ].join('\n'),
    PRELUDE,
  ];
  return `${sections.join('\n\n')}\n`;
}

/** What is written of a root of this very class, with `undefined` where its rules may drop it. */
function resultsOf(model: ClassModel, project: Project, tables: Tables): string[] {
  const plan = project.asking([]).planOf(model);
  const type = tables.typeOf(plan, TOP);
  if (plan.mayDrop || type === 'Json') return [type, 'undefined'];
  const dropping = project.groups.filter((group) => project.asking([group]).planOf(model).mayDrop);
  return dropping.length > 0
    ? [`(In<${TOP}, ${unionOf(dropping.map(literalOf))}> extends true ? undefined : ${type})`]
    : [type];
}

/** With the extension `.js`, it resolves under every `moduleResolution`. */
function specifierOf(file: string, folder: string): string {
  const path = relative(folder, file)
    .replaceAll(sep, '/')
    .replace(/(?:\.d)?\.([cm]?)tsx?$/, '.$1js');
  return path.startsWith('../') ? path : `./${path}`;
}

/** Node knows its modules by their real paths. The folder may not exist yet. */
function realFolder(folder: string): string {
  return existsSync(folder) ? realpathSync(folder) : join(realFolder(dirname(folder)), basename(folder));
}

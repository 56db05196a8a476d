import type { Naming } from '../contract/settings';
import type { Class } from '../contract/types';
import { declarationsOf, index } from '../decorators/storage';
import { DefinitionError } from '../errors/serializer-error';
import type { Catalog } from '../orm/catalog';
import { readMapping } from '../orm/read-mapping';
import { lineageOf, nameOf } from '../orm/target';
import type { Target } from '../orm/target';
import { checkClass, hasMethod } from './check-class';
import type { ForeignRules } from './class-transformer';
import { collectMembers } from './collect-members';
import { columnsOf } from './columns';
import { isMappedType } from './mapped-types';
import { buildMember } from './member-builder';
import type { MemberHome } from './member-builder';
import { mergeRules } from './merge-rules';
import type { MergedClass } from './merge-rules';
import type { ClassModel, MemberModel } from './model';

/** What models are built from, besides our own decorators. */
export interface Sources {
  readonly catalog: Catalog;
  readonly foreign: ForeignRules;
  readonly naming: Naming;
  readonly policy: 'all' | 'none';
  readonly includeUndeclared: boolean;
  readonly ignoreToJson: boolean;
}

/** @throws DefinitionError with all of the class's mistakes. */
export function buildClass(actual: Target, sources: Sources): ClassModel {
  const { catalog } = sources;
  const lineage = lineageOf(actual);
  const classes = lineage.filter((each) => typeof each !== 'string');
  const target = lineage.findLast((each) => speaksOf(each, sources)) ?? actual;
  const mapping = readMapping(catalog, actual);
  const merged = mergeRules(typeof actual === 'string' ? carriersOf(actual, catalog) : classes);
  const foreign = sources.foreign.of(classes);
  const { rules, groups, excludes } = merged.own;

  const own = { class: classes.at(-1) };
  const home = homeOf(own.class, nameOf(target), merged, sources);
  const members = collectMembers({ target, lineage, mapping, merged, foreign }).map((each) =>
    buildMember(each, home),
  );
  const policy = foreign.strategy === 'excludeAll' ? 'all' : (rules.policy ?? sources.policy);
  const described = mapping !== undefined || lineage.some((each) => speaksOf(each, sources));
  const heedsToJson = policy !== 'all' && rules.policy === undefined && !(described && sources.ignoreToJson);

  const model: ClassModel = Object.freeze({
    ...{ ...own, target, lineage, mapping, policy, groups, excludes },
    name: home.className,
    properties: Object.freeze(inOrder(members, rules.order)),
    key: mapping?.entity === undefined ? [] : mapping.key,
    columns: columnsOf(mapping, catalog),
    described,
    foreignExposeAll: foreign.strategy === 'exposeAll',
    open: mapping === undefined || sources.includeUndeclared,
    heedsToJson,
    usesToJson: heedsToJson && hasMethod(own, 'toJSON'),
    alphabetical: rules.order === 'alphabetical',
    discriminator: discriminatorOf(members),
    hooks: merged.hooks,
    hookReads: merged.hookReads,
    writable: rules.writable,
    xmlRoot: rules.xmlRoot,
    rivals: [],
    partners: [],
  });

  const problems = [
    ...merged.problems,
    ...checkClass(model, typeof rules.order === 'object' ? rules.order : []),
  ];
  if (model.usesToJson && merged.decorated) problems.push(TO_JSON_CONFLICT);
  if (problems.length === 0) return model;
  throw new DefinitionError(
    `${model.name} is declared wrongly:${problems.map((each) => `\n- ${each}`).join('')}`,
  );
}

const TO_JSON_CONFLICT =
  'It has both decorators and a toJSON method, which may be what hides its secrets. Move what toJSON hides to ' +
  "@Exclude, then remove toJSON or add @ExclusionPolicy('none') to have it ignored.";

function speaksOf(target: Target, { catalog, foreign }: Sources): boolean {
  if (catalog.isEntity(target) || catalog.find('columns', [target]).length > 0) return true;
  return (
    typeof target !== 'string' &&
    (declarationsOf(target).length > 0 || foreign.has(target) || isMappedType(target))
  );
}

function discriminatorOf(members: readonly MemberModel[]): ClassModel['discriminator'] {
  const member = members.find(({ kind }) => kind === 'discriminator');
  return member?.source.kind === 'constant'
    ? { key: member.serializedName, value: member.source.value }
    : undefined;
}

function carriersOf(name: string, catalog: Catalog): Class[] {
  const schema = catalog.schemaOf(name);
  const carrier = schema && index.schemas.get(schema);
  return carrier ? [carrier] : [];
}

function homeOf(
  own: Class | undefined,
  className: string,
  merged: MergedClass,
  sources: Sources,
): MemberHome {
  return {
    className,
    prototype: (own?.prototype ?? null) as object | null,
    catalog: sources.catalog,
    naming: sources.naming,
    // A subclass's `@Groups` must not open what its parent's `@Groups` closed.
    defaultGroups: (owner): readonly string[] => {
      const groups = merged.groupsAt.get(owner as Class);
      return groups?.length ? groups : merged.own.groups;
    },
  };
}

function inOrder(
  members: MemberModel[],
  order: 'alphabetical' | readonly string[] | undefined,
): MemberModel[] {
  if (order === undefined) return members;
  if (order === 'alphabetical')
    return members.sort((a, b) => compareKeys(a.serializedName, b.serializedName));
  const rank = ({ name, serializedName }: MemberModel): number => {
    const position = order.findIndex((named) => named === name || named === serializedName);
    return position < 0 ? order.length : position;
  };
  return members.sort((a, b) => rank(a) - rank(b));
}

/** Alphabetical order that does not depend on the machine's locale. */
export function compareKeys(a: string, b: string): number {
  const [left, right] = a.toLowerCase() === b.toLowerCase() ? [a, b] : [a.toLowerCase(), b.toLowerCase()];
  return left < right ? -1 : Number(left > right);
}

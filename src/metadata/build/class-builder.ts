import type { Naming } from '../../contract/settings';
import type { Class } from '../../contract/types';
import { declarationsOf, index } from '../../decorators/storage';
import { DefinitionError } from '../../errors/serializer-error';
import type { Catalog } from '../../orm/mapping/catalog';
import { readMapping } from '../../orm/mapping/read-mapping';
import type { Target } from '../../orm/mapping/target';
import { lineageOf, nameOf } from '../../orm/mapping/target';
import type { ClassTransformerRules } from '../class-transformer/read-decorators';
import { columnsOf } from '../columns';
import type { ClassModel, MemberModel } from '../model';
import { checkClass, hasMethod } from './check-class';
import { collectMembers } from './collect-members';
import type { MemberHome } from './member-builder';
import { buildMember } from './member-builder';
import type { MergedClass } from './merge-rules';
import { mergeRules } from './merge-rules';

/** What models are built from, besides our own decorators. */
export interface Sources {
  readonly catalog: Catalog;
  readonly classTransformer: ClassTransformerRules;
  readonly mappedTypes: MappedTypes;
  readonly naming: Naming;
  readonly policy: 'all' | 'none';
  readonly includeUndeclared: boolean;
  readonly ignoreToJson: boolean;
}

/** Knows the classes that Nest's `OmitType`, `PickType` and the like made from other classes. */
export interface MappedTypes {
  has(target: Class): boolean;
  /** Adds the rules of the classes that this one was made from. Any other model is given back as it is. */
  withRulesOfSources(model: ClassModel, modelOf: (source: Class) => ClassModel): ClassModel;
}

/**
 * Builds the model of a class from its mapping, our decorators and class-transformer's.
 * @throws DefinitionError with all of the class's mistakes.
 */
export function buildClass(actual: Target, sources: Sources): ClassModel {
  const { catalog } = sources;
  const lineage = lineageOf(actual);
  const classes = lineage.filter((each) => typeof each !== 'string');
  const target = lineage.findLast((each) => hasOwnRules(each, sources)) ?? actual;
  const mapping = readMapping(catalog, actual);
  const merged = mergeRules(typeof actual === 'string' ? carriersOf(actual, catalog) : classes);
  const classTransformer = sources.classTransformer.of(classes);
  const { rules, groups, excludes } = merged.own;

  const own = { class: classes.at(-1) };
  const home = homeOf(own.class, nameOf(target), merged, sources);
  const members = collectMembers({ target, lineage, mapping, merged, classTransformer, catalog }).map(
    (each) => buildMember(each, home),
  );
  const policy = classTransformer.strategy === 'excludeAll' ? 'all' : (rules.policy ?? sources.policy);
  const hasRules = mapping !== undefined || lineage.some((each) => hasOwnRules(each, sources));
  const heedsToJson = policy !== 'all' && rules.policy === undefined && !(hasRules && sources.ignoreToJson);

  const model: ClassModel = Object.freeze({
    ...{ ...own, target, lineage, mapping, policy, groups, excludes },
    name: home.className,
    visible: merged.visible,
    properties: Object.freeze(inOrder(members, rules.order)),
    key: mapping?.entity === undefined ? [] : mapping.key,
    columns: columnsOf(mapping, catalog),
    hasRules,
    hasClassLevelExpose: classTransformer.strategy === 'exposeAll',
    open: mapping === undefined || sources.includeUndeclared,
    heedsToJson,
    usesToJson: heedsToJson && hasMethod(own, 'toJSON'),
    alphabetical: rules.order === 'alphabetical',
    discriminator: discriminatorOf(members),
    hooks: merged.hooks,
    hookReads: merged.hookReads,
    writable: rules.writable,
    xmlRoot: rules.xmlRoot,
    xmlNamespaces: merged.xmlNamespaces.size > 0 ? merged.xmlNamespaces : undefined,
    otherClasses: [],
    pairedClasses: [],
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

function hasOwnRules(target: Target, { catalog, classTransformer, mappedTypes }: Sources): boolean {
  if (catalog.isEntity(target) || catalog.find('columns', [target]).length > 0) return true;
  return (
    typeof target !== 'string' &&
    (declarationsOf(target).length > 0 || classTransformer.has(target) || mappedTypes.has(target))
  );
}

function discriminatorOf(members: readonly MemberModel[]): ClassModel['discriminator'] {
  const member = members.find(({ kind }) => kind === 'discriminator');
  return member?.source.kind === 'constant'
    ? { key: member.serializedName, value: member.source.value }
    : undefined;
}

/** The class that holds what `annotate` put on an `EntitySchema` without a class. */
export function carriersOf(name: string, catalog: Catalog): Class[] {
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
    // A member gets the class-level `@Groups` of the class that introduced it, if that has any. Otherwise a
    // subclass's `@Groups` could reveal what its parent restricted.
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

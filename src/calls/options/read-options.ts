import type { ExclusionStrategy, PageOptions, RootType } from '../../contract/context';
import { identityOf } from '../../contract/memo';
import { isList, isPlainObject } from '../../contract/objects';
import type { Limits, SerializerSettings } from '../../contract/settings';
import type { EntityType } from '../../contract/types';
import { invalidOption } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import { isDepthStrategy, isPartOfScope } from '../../exclusion/built-in';
import { type FieldsExclusionStrategy, fieldsStrategyOf } from '../../exclusion/fields-exclusion-strategy';
import { parsePaths } from '../../exclusion/parse-paths';
import type { Path } from '../../exclusion/path-set';
import { VersionExclusionStrategy } from '../../exclusion/version-exclusion-strategy';
import { isSent, type QueryParts } from '../../lists/read-query';
import type { Catalog } from '../../orm/mapping/catalog';
import { nameOf, type Target } from '../../orm/mapping/target';
import type { ClassTransformerOptions } from '../../plan/class-transformer/options';
import type { PlanOptions, TypeTree, World } from '../../plan/plan-options';
import { shapeOf } from '../../plan/views/shape';
import { DEFAULT_VIEW } from '../../plan/views/shape-lookup';

/** The key under which the NestJS interceptor passes class-transformer's options. */
export const CLASS_TRANSFORMER_OPTIONS: unique symbol = Symbol.for(
  'typeorm-serializer:class-transformer-options',
);

/** Marks the options for a value that is sent beside a route's result. */
export const OUTSIDE_RESULT: unique symbol = Symbol('aside');

/** The key of a second `fields`, where a call has one of its own and one in its `query`. */
const MORE_FIELDS: unique symbol = Symbol('more fields');

/** A call's options laid over the settings. */
export type Options = SerializerSettings &
  Pick<PageOptions, 'include' | 'sort' | 'query' | 'filter' | 'search' | 'page' | 'total'> & {
    [MORE_FIELDS]?: unknown;
    [CLASS_TRANSFORMER_OPTIONS]?: ClassTransformerOptions | undefined;
    [OUTSIDE_RESULT]?: true;
  };

/** @param serverFields The `fields` and `omit` of the settings. Those in `options` are the call's own. */
export function planOptionsOf(
  options: Options,
  serverFields: FieldsExclusionStrategy,
  world: World,
  limits: Limits,
  nested: boolean,
): PlanOptions {
  const groups = [options.groups ?? []].flat();
  const include = parsePaths('include', options.include, limits.fields);
  const depths = (options.exclusion ?? []).filter(isDepthStrategy).map(({ maxDepth }) => maxDepth);

  return {
    groups,
    nested,
    outsideResult: options[OUTSIDE_RESULT] === true,
    ungrouped: options[CLASS_TRANSFORMER_OPTIONS] ? 'always' : (options.ungrouped ?? 'default'),
    groupsAt: groupsAtOf(options),
    fields: fieldsStrategyOf(options, limits.fields).and(
      fieldsStrategyOf({ fields: options[MORE_FIELDS] }, limits.fields),
    ),
    serverFields,
    relations: options.relations ?? 'objects',
    expand: parsePaths('expand', options.expand),
    include,
    includable: include && parsePaths('includable', options.includable),
    load: typeof options.load === 'boolean' ? undefined : parsePaths('load', options.load),
    withDeletedAt: parsePaths('withDeletedAt', options.withDeletedAt),
    maxDepth: Math.min(options.maxDepth ?? Infinity, ...depths),
    onMaxDepth: options.onMaxDepth ?? 'omit',
    onUnloaded: options.onUnloaded ?? 'omit',
    version: options.version === undefined ? undefined : new VersionExclusionStrategy(options.version),
    skipNull: options.skipNull ?? false,
    type: options.type === undefined ? undefined : typeTreeOf(options.type, world.models.catalog),
    shape: shapeOf(options.view),
    viewName: viewNameOf(options, groups.length > 0, world),
    classTransformer: options[CLASS_TRANSFORMER_OPTIONS],
  };
}

/** Lays what a query string has over a call's own options. `fields` and `omit` narrow those, and the others replace them. */
export function withListsOfQuery(options: Options, { fields, omit, include, sort }: QueryParts): Options {
  const merged = { ...options };
  if (isSent(fields)) merged[isSent(options.fields) ? MORE_FIELDS : 'fields'] = fields;
  if (isSent(omit)) merged.omit = isSent(options.omit) ? [options.omit, omit].flat() : omit;
  if (isSent(include)) merged.include = include;
  if (isSent(sort)) merged.sort = sort;
  return merged;
}

/** The strategies that have to be asked. The built-in ones for depth and fields are in `PlanOptions` instead. */
export function strategiesOf({ exclusion = [] }: Options): readonly ExclusionStrategy[] {
  return exclusion.filter((strategy) => !isPartOfScope(strategy) || strategy.shouldSkipClass !== undefined);
}

/** The cache key of a call's plans. Calls with equal keys share them. */
export function keyOfPlans(options: PlanOptions, strategies: readonly ExclusionStrategy[]): string {
  const { fields, serverFields, expand, load, version, type, shape } = options;
  // The options that are not named here are plain data.
  const plain = {
    ...options,
    fields: fields.cacheKey,
    serverFields: serverFields.cacheKey,
    expand: expand?.key,
    include: options.include?.key,
    includable: options.includable?.key,
    load: load?.key,
    withDeletedAt: options.withDeletedAt?.key,
    version: version?.version,
    type: type && keyOfType(type),
    shape: shape && identityOf(shape),
  };
  return JSON.stringify([Object.values(plain), strategies.map(keyOfStrategy)]);
}

export function targetOfType(type: EntityType, catalog: Catalog): Target {
  const target = catalog.targetOf(type);
  if (typeof target !== 'string' || catalog.isEntity(target)) return target;
  const advice = suggest(target, catalog.entities().map(nameOf));
  throw invalidOption(
    `There is no entity ${quote(target)}.${advice} An EntitySchema's name needs the dataSource setting.`,
  );
}

/** The first path that fits counts, so those with fewer wildcards come first. */
function groupsAtOf({ groupsAt = {} }: Options): PlanOptions['groupsAt'] {
  const wildcardsIn = (path: Path): number => path.filter((name) => name === '*').length;
  return Object.entries(groupsAt)
    .map(([path, named]) => [path.split('.'), [named].flat()] as const)
    .sort(([a], [b]) => wildcardsIn(a) - wildcardsIn(b));
}

function typeTreeOf(type: RootType, catalog: Catalog): TypeTree {
  if (!isPlainObject(type)) return targetOfType(type, catalog);
  return new Map(Object.entries(type).map(([key, inner]) => [key, typeTreeOf(inner, catalog)]));
}

function viewNameOf({ view }: Options, namesGroups: boolean, { views }: World): string | undefined {
  if (typeof view !== 'string')
    return (view !== undefined || !namesGroups) && views.has(DEFAULT_VIEW) ? DEFAULT_VIEW : undefined;
  if (views.has(view) || view === DEFAULT_VIEW) return view;
  throw invalidOption(`No view is registered as ${quote(view)}.${suggest(view, views.keys())}`);
}

function keyOfType(type: TypeTree): unknown {
  if (typeof type === 'object') return [...type].map(([key, inner]) => [key, keyOfType(inner)]);
  return typeof type === 'string' ? type : identityOf(type);
}

function keyOfStrategy(strategy: ExclusionStrategy): unknown {
  const { cacheKey } = strategy;
  const kind =
    cacheKey === undefined ? 0 : identityOf((Object.getPrototypeOf(strategy) as object | null) ?? Object);
  return [
    typeof strategy.shouldSkipClass,
    typeof strategy.shouldSkipProperty,
    kind,
    cacheKey,
    strategy.reads,
  ];
}

/** Turns a group, a list of groups or a view into options. Anything else is returned for `checkOptions` to check. */
export function optionsOf(how: unknown): Options {
  if (typeof how === 'string' || isList(how)) return { groups: how as string | string[] };
  return (how === undefined ? {} : shapeOf(how) ? { view: how } : how) as Options;
}

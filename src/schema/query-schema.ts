import { type JsonSchema, listOf } from '../contract/json-schema';
import { parsePaths } from '../exclusion/parse-paths';
import type { Path, PathSet } from '../exclusion/path-set';
import { operatorsOf, valueTypeOf } from '../lists/filter-values';
import type { ListOptions } from '../lists/listing';
import { type PageSizes, pageSizesOf } from '../lists/read-page';
import { canFilterBy, canSortBy, searchedRoutes } from '../lists/usable-routes';
import type { ClassModel } from '../metadata/model';
import { type DatabaseKind, databaseKindOf } from '../orm/mapping/database-kind';
import { listedNameOf, type PlannedRoute, Routes, withRelationsIncluded } from '../plan/paths/plan-route';
import type { ObjectPlan, ValuePlan } from '../plan/plan';
import { reachOf } from '../plan/visibility/narrowing';

type Parameter = readonly [name: string, schema: JsonSchema];
type Allowed = Omit<ListOptions, 'filters'> & PageSizes & { readonly includable?: unknown };

const TEXT: JsonSchema = { type: 'string' };

/**
 * The query parameters that `findPage` takes, each under its name in a URL, such as `filter[hours][gte]`.
 * @param mayInclude Whether the call takes this path in `include`.
 */
export function querySchemaOf(
  model: ClassModel,
  forRows: ValuePlan,
  allowed: Allowed,
  mayInclude: (path: string) => boolean,
): JsonSchema {
  const { world, options } = forRows.scope.planner;
  const routes = Routes.of(model, forRows);
  const shownAs = forRows.planOfInstance(model)?.model ?? model;
  const root = forRows.scope.with({ fields: options.serverFields }).planOf(shownAs);
  const routesIn = (option: 'sortable' | 'filterable'): PlannedRoute[] => {
    const listed = parsePaths(option, allowed[option]);
    return candidatesIn(listed, root).flatMap((path) => routes.toOutput(path.split('.'), listed) ?? []);
  };

  const includable = candidatesIn(parsePaths('includable', allowed.includable), root).filter(mayInclude);
  const sortKeys = routesIn('sortable')
    .filter(canSortBy)
    .flatMap((route) => [nameOf(route), `-${nameOf(route)}`]);
  const filterable = routesIn('filterable').filter((route) => canFilterBy(route, routes));
  const searched = searchedRoutes(allowed.searchable, routes).map(nameOf);
  const database = databaseKindOf(world.models.catalog.dataSource);

  const parameters: Parameter[] = [
    ['fields', { ...listOf(TEXT), description: 'The only keys to give. A dot leads to a nested one.' }],
    ['omit', { ...listOf(TEXT), description: 'The keys to leave out.' }],
    ...choiceOf('include', includable, 'The relations to give as objects.'),
    ...choiceOf('sort', sortKeys, 'The order. A minus sorts downwards.'),
    ...filterable.flatMap((route) => filtersOf(route, database)),
    ...searchIn(searched),
    ...pagingOf(allowed),
  ];
  return { type: 'object', properties: Object.fromEntries(parameters) };
}

/** The output paths along a list of property paths, which may have wildcards. Whether one is allowed is not judged here. */
function candidatesIn(listed: PathSet | undefined, owner: ObjectPlan): string[] {
  if (!listed) return [];
  const paths = withRelationsIncluded(owner).members.flatMap((plan) => {
    const { key, inlinePrefix, valuePlan } = plan;
    const name = listedNameOf(plan);
    if (!listed.touches(name)) return [];
    const inner = reachOf(plan) === 'class' ? valuePlan.plans() : [];
    const below = inner.flatMap((each) => candidatesIn(listed.below(name), each));
    return inlinePrefix === undefined
      ? [key, ...below.map((path) => `${key}.${path}`)]
      : below.map((path) => inlinePrefix + path);
  });
  return [...new Set(paths)];
}

function nameOf({ outputPath }: { readonly outputPath: Path }): string {
  return outputPath.join('.');
}

function choiceOf(name: string, choices: string[], description: string): Parameter[] {
  return choices.length > 0 ? [[name, { ...listOf({ ...TEXT, enum: choices }), description }]] : [];
}

function filtersOf(route: PlannedRoute, database: DatabaseKind): Parameter[] {
  return operatorsOf(route).map((operator) => {
    const { schema } = valueTypeOf(route, operator, database);
    // A day stands for all of its instants.
    const value = schema.format === 'date-time' ? { anyOf: [schema, { ...TEXT, format: 'date' }] } : schema;
    return [
      `filter[${nameOf(route)}]${operator === 'eq' ? '' : `[${operator}]`}`,
      operator === 'in' || operator === 'nin' ? listOf(value) : value,
    ];
  });
}

function searchIn(names: readonly string[]): Parameter[] {
  const description = `Words, each of which must be in one of: ${names.join(', ')}.`;
  return names.length > 0 ? [['search', { ...TEXT, description }]] : [];
}

function pagingOf(sizes: PageSizes): Parameter[] {
  const { usual, most } = pageSizesOf(sizes);
  return [
    ['page[size]', { type: 'integer', minimum: 1, maximum: most, default: usual }],
    ['page[number]', { type: 'integer', minimum: 1, description: 'Which page, where no cursor is given.' }],
    ['page[after]', { ...TEXT, description: 'The cursor that a page gave as next.' }],
    ['page[before]', { ...TEXT, description: 'The cursor that a page gave as previous.' }],
  ];
}

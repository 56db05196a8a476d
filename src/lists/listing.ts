import { remember } from '../contract/memo';
import { InputError, type InputIssue } from '../errors/input-error';
import { notAllowed, type SerializerError } from '../errors/serializer-error';
import { badPaths, parsePaths, pathsIn } from '../exclusion/parse-paths';
import type { Path } from '../exclusion/path-set';
import { Fault } from '../input/values/fault';
import { readTextWithoutNul } from '../input/values/read-text';
import type { ClassModel } from '../metadata/model';
import { databaseKindOf } from '../orm/mapping/database-kind';
import type { Entry, Filter } from '../orm/query/filters';
import type { OrderKey } from '../orm/query/order';
import type { Route } from '../orm/query/routes';
import type { Choices } from '../orm/query/row-query';
import { type PlannedRoute, Routes } from '../plan/paths/plan-route';
import type { ValuePlan } from '../plan/plan';
import type { RowRulesOfCall } from '../runtime/relations/row-rules';
import type { Listing } from '../runtime/run';
import { checkOf, type Reading } from './filter-values';
import { type GivenCondition, type GivenFilter, readFilters, readSearch } from './read-filter';
import { canFilterBy, canSortBy, searchedRoutes } from './usable-routes';

/** What a client sent, and what the server allows. */
export interface ListOptions {
  readonly sort?: unknown;
  readonly filters: readonly unknown[];
  readonly search?: unknown;
  readonly sortable?: unknown;
  readonly filterable?: unknown;
  readonly searchable?: unknown;
  readonly nulls?: 'first' | 'last' | undefined;
  readonly timeZone?: string | undefined;
}

/** Reads a client's `sort`, `filter` and `search`. It gives `undefined` where those ask for nothing. */
export function listingOf(options: ListOptions, mostPaths: number): Listing | undefined {
  const [keys, filters, words] = [
    readSort(options.sort, mostPaths),
    readFilters(options.filters),
    readSearch(options.search),
  ];
  const hasFilter = filters.some(({ conditions, alternatives }) => conditions.length > 0 || alternatives);
  const option = keys.length > 0 ? 'sort' : hasFilter ? 'filter' : words.length > 0 ? 'search' : undefined;
  if (!option) return undefined;
  return {
    option,
    choicesFor: (model, forRows, rules): Choices => {
      const judge = new Judge(options, model, forRows, rules);
      const parts = [...filters.map((each) => judge.filter(each)), ...judge.search(words)];
      judge.throwIssues();
      return {
        order: keys.map((key) => judge.orderKey(key)),
        filter: parts.length > 0 ? { kind: 'all', parts } : undefined,
      };
    },
  };
}

export function nothingToList({ option }: Listing): SerializerError {
  return badPaths(
    option,
    `${option} cannot be used here. It applies only to the rows of find or of a query builder.`,
  );
}

interface SortKey {
  readonly name: Path;
  readonly descending: boolean;
}

/** Reads `'-createdAt,title'`. Of a repeated name the first counts. */
function readSort(value: unknown, limit: number): SortKey[] {
  const keys = new Map<string, SortKey>();
  for (const [first = '', ...rest] of pathsIn('sort', value, limit)) {
    const name = [first.replace(/^[+-]/, ''), ...rest];
    remember(keys, name.join('.'), () => ({ name, descending: first.startsWith('-') }));
  }
  return [...keys.values()];
}

/** Judges a client's names and values for the rows of one query. */
class Judge {
  private readonly routes: Routes;
  private readonly reading: Reading;
  private readonly issues: InputIssue[] = [];

  constructor(
    private readonly options: ListOptions,
    model: ClassModel,
    forRows: ValuePlan,
    private readonly rules: RowRulesOfCall,
  ) {
    this.routes = Routes.of(model, forRows);
    const database = databaseKindOf(forRows.scope.planner.world.models.catalog.dataSource);
    this.reading = { database, timeZone: options.timeZone };
  }

  orderKey({ name, descending }: SortKey): OrderKey {
    const route = this.routes.toOutput(name, parsePaths('sortable', this.options.sortable));
    if (!route || !canSortBy(route)) throw notAllowed('sort', name);
    return { route: this.withSubset(route), descending, nulls: this.options.nulls };
  }

  filter({ conditions, alternatives }: GivenFilter): Filter {
    const all = this.entries(conditions);
    if (!alternatives) return all;
    return {
      kind: 'all',
      parts: [all, { kind: 'any', parts: alternatives.map((each) => this.entries(each)) }],
    };
  }

  /** Each word must be in one of the members. */
  search(words: readonly string[]): Filter[] {
    if (words.length === 0) return [];
    const routes = searchedRoutes(this.options.searchable, this.routes).map((route) =>
      this.withSubset(route),
    );
    return words.map((text) => {
      const fault = readTextWithoutNul(text);
      if (fault instanceof Fault) this.report('search', fault);
      const check = { kind: 'has', text, at: 'anywhere' } as const;
      return {
        kind: 'any',
        parts: routes.map((route) => ({ kind: 'entries', entries: [{ route, check }] })),
      };
    });
  }

  throwIssues(): void {
    if (this.issues.length > 0) throw new InputError(this.issues);
  }

  private entries(conditions: readonly GivenCondition[]): Filter {
    const listed = parsePaths('filterable', this.options.filterable);
    const entries = conditions.flatMap(({ name, operator, values }): Entry[] => {
      const route = this.routes.toOutput(name, listed);
      if (!route || !canFilterBy(route, this.routes)) throw notAllowed('filter', name);
      const check = values && checkOf(route, operator, values, this.reading);
      if (check instanceof Fault) this.report(['filter', ...name].join('.'), check);
      return check && !(check instanceof Fault) ? [{ route: this.withSubset(route), check }] : [];
    });
    return { kind: 'entries', entries };
  }

  private report(path: string, { code, message }: Fault): void {
    this.issues.push({ path, code, message });
  }

  /** Asks the `where` of a count, as the walk would at that place. */
  private withSubset({ names, outputPath, hops, path, aggregate }: PlannedRoute): Route {
    const place = { path: names.slice(0, -1), outputPath: outputPath.slice(0, -1), depth: hops.length };
    const subset = aggregate && this.rules.subsetAt(aggregate.plan, { ...place, groups: aggregate.groups });
    // Where no row of a class can show, the walk sends no query for their number.
    const isEmpty = aggregate?.plan.subset?.judgedBy() === 'allHidden';
    const none = { where: [], label: '', origin: 'subset' } as const;
    return { outputPath, hops, path, subset: subset && isEmpty ? { ...subset, where: none } : subset };
  }
}

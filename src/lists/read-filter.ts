import { isObject, isPlainObject } from '../contract/objects';
import { quote } from '../errors/wording';
import { badPaths, tooMuch } from '../exclusion/parse-paths';
import type { Path } from '../exclusion/path-set';
import { isSent, QUERY_SYNTAX } from './read-query';

// The syntax of `filter` and `search`. Whether a name is allowed, and a value right, is judged later, for each query.

export const OPERATORS = [
  'eq',
  'ne',
  'lt',
  'lte',
  'gt',
  'gte',
  'in',
  'nin',
  'null',
  'contains',
  'startsWith',
  'endsWith',
] as const;
export type Operator = (typeof OPERATORS)[number];

export interface GivenCondition {
  readonly name: Path;
  readonly operator: Operator;
  /** It is `undefined` where all that was sent is blank, which is no condition. */
  readonly values: readonly unknown[] | undefined;
}

export interface GivenFilter {
  readonly conditions: readonly GivenCondition[];
  /** Those of `$or`. */
  readonly alternatives: readonly (readonly GivenCondition[])[] | undefined;
}

export const MOST = { conditions: 100, values: 1000, words: 20, characters: 10_000 };

/** Reads the filters of one call, which share its limits. Each may be anything that a client sent. */
export function readFilters(given: readonly unknown[]): GivenFilter[] {
  const reader = new FilterReader();
  return given.filter(isSent).map((each) => reader.filter(each));
}

export function readSearch(given: unknown): string[] {
  if (given === undefined || given === null) return [];
  if (typeof given !== 'string' && typeof given !== 'number')
    throw badPaths('search', 'search must be one text.');
  const text = String(given);
  if (text.length > MOST.characters) throw tooMuch(`search has more than ${MOST.characters} characters.`);
  const words = text.split(/\s+/).filter((word) => word !== '');
  if (words.length > MOST.words) throw tooMuch(`search has more than ${MOST.words} words. Send fewer.`);
  return [...new Set(words)];
}

/** Inside a filter, `null` is a value. */
function isBlank(value: unknown): boolean {
  return value === undefined || value === '';
}

class FilterReader {
  private conditions = 0;
  private values = 0;

  filter(given: unknown): GivenFilter {
    const entries = entriesOf(given);
    const [, either] = entries.find(([key]) => key === '$or') ?? [];
    if (!isBlank(either) && !QUERY_SYNTAX.isList(either))
      throw badPaths('filter', '$or must be a list of filters, as in filter[$or][0][name]=value.');
    return {
      conditions: entries.flatMap(([key, value]) =>
        key === '$or' ? [] : this.conditionsOf(key.split('.'), value),
      ),
      alternatives: isBlank(either)
        ? undefined
        : QUERY_SYNTAX.itemsOf(either).map((each) => this.alternative(each)),
    };
  }

  private alternative(given: unknown): GivenCondition[] {
    const entries = entriesOf(given);
    if (entries.length === 0) this.count(0);
    return entries.flatMap(([key, value]) => {
      if (key === '$or') throw badPaths('filter', '$or cannot stand inside $or.');
      return this.conditionsOf(key.split('.'), value);
    });
  }

  /** A key inside a name is an operator, or else goes on with the name, as in `filter[assignee][name]`. */
  private conditionsOf(name: Path, value: unknown): GivenCondition[] {
    if (name.length > 64) throw tooMuch('A path in filter has more than 64 names.');
    if (!isPlainObject(value) || QUERY_SYNTAX.isList(value)) return [this.condition(name, 'eq', value)];
    const entries = Object.entries(value);
    if (entries.length === 0) return [this.condition(name, 'eq', undefined)];
    return entries.flatMap(([key, inner]) =>
      isOperator(key)
        ? this.condition(name, key, inner)
        : this.conditionsOf([...name, ...key.split('.')], inner),
    );
  }

  private condition(name: Path, given: Operator, value: unknown): GivenCondition {
    const isList = QUERY_SYNTAX.isList(value);
    const sent = QUERY_SYNTAX.itemsOf(value);
    this.count(sent.length);
    const operator = !isList ? given : given === 'eq' ? 'in' : given === 'ne' ? 'nin' : given;
    const values = sent.filter((each) => !isBlank(each));
    const takesList = operator === 'in' || operator === 'nin';
    if (!takesList && values.length > 1)
      throw badPaths(
        'filter',
        `${quote(operator)} takes one value for ${quote(name.join('.'))}.`,
        name.join('.'),
      );
    if (values.some((each) => typeof each === 'string' && each.length > MOST.characters))
      throw tooMuch(`A value in filter has more than ${MOST.characters} characters.`);
    const isEmptyList = takesList && sent.length === 0;
    return { name, operator, values: values.length > 0 || isEmptyList ? values : undefined };
  }

  private count(values: number): void {
    if (++this.conditions > MOST.conditions)
      throw tooMuch(`filter has more than ${MOST.conditions} conditions. Send fewer.`);
    if ((this.values += values) > MOST.values)
      throw tooMuch(`filter has more than ${MOST.values} values. Send fewer.`);
  }
}

function entriesOf(given: unknown): [string, unknown][] {
  if (isObject(given) && !Array.isArray(given) && Object.prototype.toString.call(given) === '[object Object]')
    return Object.entries(given);
  throw badPaths('filter', 'filter must have names and values, as in filter[status]=open.');
}

function isOperator(key: string): key is Operator {
  return (OPERATORS as readonly string[]).includes(key);
}

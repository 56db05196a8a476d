import type { FindOptionsOrder, FindOptionsWhere } from 'typeorm';
import type { Context } from '../contract/context';
import type { Measuring } from '../contract/measuring';
import { isList, isPlainObject } from '../contract/objects';
import type { Untyped } from '../contract/types';
import { aCount, aName, check, type Check, problemsOf, problemsOfOptions } from '../errors/checks';

/**
 * TypeORM's `where`, or a function of the context that gives one. `{}` matches every row and `[]` none. `undefined`
 * and `null` are errors, wherever they stand.
 */
export type Where<Row = Untyped> =
  FindOptionsWhere<Row> | readonly FindOptionsWhere<Row>[] | WhereFunction<Row>;

/** Gives the condition for a query, which serves many objects. So the context has no `object`, `stack` or `get`. */
export type WhereFunction<Row = Untyped> = (
  context: Context,
) => FindOptionsWhere<Row> | readonly FindOptionsWhere<Row>[];

/** The options of `@Count`, `@Exists`, `@Sum` and the other aggregates, and of their forms in views. */
export interface CountOptions<Row = Untyped> {
  /** Which of the related rows are meant. By default all that the caller may see. */
  where?: Where<Row>;
}

/** The options of `@Related` and `related`. */
export interface RelatedOptions<Row = Untyped> extends CountOptions<Row> {
  /** TypeORM's `order`. By default that of the related entity. Ties go by ascending primary key. */
  order?: FindOptionsOrder<Row>;
  /** The most rows for each owner. */
  take?: number;
}

/** Some rows of a to-many relation, and what a member shows of them: an aggregate, or the rows themselves. */
export interface SubsetRule {
  readonly gives: 'count' | 'exists' | 'rows' | Measuring;
  /** The relation's property path. */
  readonly relation: string;
  /** The property path of the column that a sum or the like is made of. */
  readonly column: string | undefined;
  readonly where: Where | undefined;
  readonly order: object | undefined;
  readonly take: number | undefined;
}

export const DECORATOR_OF = {
  count: 'Count',
  exists: 'Exists',
  rows: 'Related',
  sum: 'Sum',
  average: 'Average',
  lowest: 'Lowest',
  highest: 'Highest',
} as const;

/** What a decorator or a view's function was told to make, and of what. */
export type SubsetSubject =
  | { readonly gives: 'count' | 'exists' | 'rows'; readonly relation: string; readonly column?: undefined }
  | { readonly gives: Measuring; readonly relation: string; readonly column: string };

export const aWhere = check(
  "TypeORM's where, or a function that gives one",
  (value) => typeof value === 'function' || isList(value) || isPlainObject(value),
);

/** @param others The checks of further options, which only views have. */
export function problemsOfSubset(
  subject: SubsetSubject,
  options: unknown,
  others: Record<string, Check> = {},
): string[] {
  const { gives, relation, column } = subject;
  const ofRows = { order: check("TypeORM's order", isPlainObject), take: aCount };
  return [
    ...problemsOf('The relation', relation, aName),
    ...('column' in subject ? problemsOf('The column', column, aName) : []),
    ...problemsOfOptions(options, { where: aWhere, ...(gives === 'rows' && ofRows), ...others }),
  ];
}

export function subsetRuleOf(
  { gives, relation, column }: SubsetSubject,
  options: RelatedOptions | undefined,
): SubsetRule {
  const { where, order, take } = options ?? {};
  return Object.freeze({ gives, relation, column, where, order, take: take === Infinity ? undefined : take });
}

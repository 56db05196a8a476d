import type { Context } from '../contract/context';
import type { Untyped } from '../contract/types';
import {
  type CountOptions,
  problemsOfSubset,
  type RelatedOptions,
  subsetRuleOf,
  type SubsetSubject,
} from '../decorators/subset-rule';
import { problemsOfType, TYPE_OPTIONS, type TypeOptions } from '../decorators/value-type';
import { aFunction, anything, names, problemsOf, problemsOfOptions } from '../errors/checks';
import { demandOfDefinition } from '../errors/serializer-error';
import type { Computation } from '../plan/views/shape';
import { DERIVED, type FromOptions } from './parse-shape';
import type { Derived } from './view-types';

// The members that a view makes itself, rather than reading them from the object.

const SUBSET_CHECKS = { as: anything };

/**
 * The number of rows in a to-many relation, among those that the caller may see. The database counts them.
 * @example
 * ```ts
 * const page = view(User, { name: true, articleCount: count('articles') });
 * ```
 */
export function count<const Relation extends string>(
  relation: Relation,
  options: CountOptions = {},
): Derived<'count', Relation> {
  return subset('count', { gives: 'count', relation }, options);
}

/**
 * Whether a to-many relation has a row that matches, and that the caller may see.
 * @example
 * ```ts
 * const page = view(User, { hasDraft: exists('articles', { where: { title: 'Draft' } }) });
 * ```
 */
export function exists<const Relation extends string>(
  relation: Relation,
  options: CountOptions = {},
): Derived<'exists', Relation> {
  return subset('exists', { gives: 'exists', relation }, options);
}

/**
 * Some rows of a to-many relation. `order` and `take` apply to each owner, and `as` is a shape or a view for the rows.
 * @example
 * ```ts
 * const page = view(User, { latest: related('articles', { order: { id: 'DESC' }, take: 3, as: { title: true } }) });
 * ```
 */
export function related<const Relation extends string, const As extends FromOptions['as'] = true>(
  relation: Relation,
  options: RelatedOptions & { as?: As } = {},
): Derived<'related', Relation, NoInfer<As>> {
  return subset('related', { gives: 'rows', relation }, options);
}

/**
 * The sum of a column over a to-many relation. It is written as the column is, and is zero with no rows.
 * @example
 * ```ts
 * const page = view(User, { idTotal: sum('articles', 'id') });
 * ```
 */
export function sum<const Relation extends string, const Column extends string>(
  relation: Relation,
  column: Column,
  options: CountOptions = {},
): Derived<'sum', Relation, NoInfer<Column>> {
  return subset('sum', { gives: 'sum', relation, column }, options);
}

/**
 * The average of a column over a to-many relation. It is a number, or `null` with no rows.
 * @example
 * ```ts
 * const page = view(User, { meanId: average('articles', 'id') });
 * ```
 */
export function average<const Relation extends string, const Column extends string>(
  relation: Relation,
  column: Column,
  options: CountOptions = {},
): Derived<'average', Relation, NoInfer<Column>> {
  return subset('average', { gives: 'average', relation, column }, options);
}

/**
 * The lowest value of a column in a to-many relation, or `null` with no rows.
 * @example
 * ```ts
 * const page = view(User, { firstTitle: lowest('articles', 'title') });
 * ```
 */
export function lowest<const Relation extends string, const Column extends string>(
  relation: Relation,
  column: Column,
  options: CountOptions = {},
): Derived<'lowest', Relation, NoInfer<Column>> {
  return subset('lowest', { gives: 'lowest', relation, column }, options);
}

/**
 * The highest value of a column in a to-many relation, or `null` with no rows.
 * @example
 * ```ts
 * const page = view(User, { newestId: highest('articles', 'id') });
 * ```
 */
export function highest<const Relation extends string, const Column extends string>(
  relation: Relation,
  column: Column,
  options: CountOptions = {},
): Derived<'highest', Relation, NoInfer<Column>> {
  return subset('highest', { gives: 'highest', relation, column }, options);
}

/** The options of `compute`. */
export interface ComputeOptions extends TypeOptions {
  /** Every column that the function reads, besides the primary key. Without it, the function gets whole entities. */
  reads?: readonly string[];
  /** Relations to load first, as property paths. The function reads them with `context.get`. */
  needs?: readonly string[];
}

/**
 * A function in a view, with what it reads and what it gives.
 * @example
 * ```ts
 * const page = view(Article, {
 *   byline: compute((article: Article, { get }) => `${article.title} by ${get('author').name}`, {
 *     reads: ['title'],
 *     needs: ['author'],
 *     type: String,
 *   }),
 * });
 * ```
 */
export function compute<T = Untyped, Value = unknown>(
  callback: (object: T, context: Context) => Value,
  options: ComputeOptions = {},
): (object: T, context: Context) => Value {
  demandOfDefinition('compute', [
    ...problemsOf('The first argument', callback, aFunction),
    ...problemsOfOptions(options, { reads: names, needs: names, ...TYPE_OPTIONS }),
    ...problemsOfType(options),
  ]);
  const source: Computation = { ...options, compute: callback };
  return Object.assign((object: T, context: Context) => callback(object, context), { [DERIVED]: { source } });
}

function subset(name: string, subject: SubsetSubject, options: RelatedOptions & { as?: unknown }): never {
  demandOfDefinition(name, problemsOfSubset(subject, options, subject.gives === 'rows' ? SUBSET_CHECKS : {}));
  return Object.freeze({
    [DERIVED]: { source: subsetRuleOf(subject, options), as: options.as },
  }) as never;
}

import type { Untyped } from '../contract/types';
import { decorator, type MemberDecorator } from './decorator';
import {
  type CountOptions,
  DECORATOR_OF,
  problemsOfSubset,
  type RelatedOptions,
  subsetRuleOf,
  type SubsetSubject,
} from './subset-rule';

/**
 * Makes a property the number of rows in a to-many relation. The async methods ask the database for it.
 * @example
 * ```ts
 * class Article {
 *   @ManyToMany(() => User) @Exclude() fans!: User[];
 *   @Count('fans') fanCount!: number;
 * }
 * ```
 */
export function Count<Row = Untyped>(
  relation: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'count', relation }, options);
}

/**
 * Makes a property say whether a to-many relation has a row that matches.
 * @example
 * ```ts
 * class Article {
 *   @ManyToMany(() => User) @Exclude() fans!: User[];
 *   @Exists('fans', { where: ({ data }) => (data.userId ? { id: data.userId } : []) }) liked!: boolean;
 * }
 * ```
 */
export function Exists<Row = Untyped>(
  relation: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'exists', relation }, options);
}

/**
 * Makes a property show some rows of a to-many relation. `order` and `take` apply to each owner. The rows are never
 * put on the entity.
 * @example
 * ```ts
 * class Article {
 *   @ManyToMany(() => User) @Exclude() fans!: User[];
 *   @Related('fans', { order: { id: 'DESC' }, take: 3 }) newestFans!: User[];
 * }
 * ```
 */
export function Related<Row = Untyped>(
  relation: string,
  options: RelatedOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'rows', relation }, options);
}

/**
 * Makes a property the sum of a column over a to-many relation. It is written as the column is, and is zero with no rows.
 * @example
 * ```ts
 * class Product {
 *   @Sum('reviews', 'stars') stars!: number;
 * }
 * ```
 */
export function Sum<Row = Untyped>(
  relation: string,
  column: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'sum', relation, column }, options);
}

/**
 * Makes a property the average of a column over a to-many relation. It is a number, or `null` with no rows.
 * @example
 * ```ts
 * class Product {
 *   @Average('reviews', 'stars') rating!: number | null;
 * }
 * ```
 */
export function Average<Row = Untyped>(
  relation: string,
  column: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'average', relation, column }, options);
}

/**
 * Makes a property the lowest value of a column in a to-many relation, or `null` with no rows.
 * @example
 * ```ts
 * class Product {
 *   @Lowest('reviews', 'stars') worst!: number | null;
 * }
 * ```
 */
export function Lowest<Row = Untyped>(
  relation: string,
  column: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'lowest', relation, column }, options);
}

/**
 * Makes a property the highest value of a column in a to-many relation, or `null` with no rows.
 * @example
 * ```ts
 * class Product {
 *   @Highest('reviews', 'stars') best!: number | null;
 * }
 * ```
 */
export function Highest<Row = Untyped>(
  relation: string,
  column: string,
  options: CountOptions<NoInfer<Row>> = {},
): MemberDecorator {
  return subsetDecorator({ gives: 'highest', relation, column }, options);
}

function subsetDecorator(subject: SubsetSubject, options: RelatedOptions): MemberDecorator {
  const problems = problemsOfSubset(subject, options);
  const subset = subsetRuleOf(subject, options);
  return decorator({
    name: DECORATOR_OF[subject.gives],
    on: 'member',
    given: subject.relation,
    problems,
    rules: { subset },
  });
}

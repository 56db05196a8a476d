import type { Untyped } from '../contract/types';
import { decorator, type MemberDecorator } from './decorator';
import {
  type CountOptions,
  problemsOfSubset,
  type RelatedOptions,
  type SubsetRule,
  subsetRuleOf,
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
  return subsetDecorator('Count', 'count', relation, options);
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
  return subsetDecorator('Exists', 'exists', relation, options);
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
  return subsetDecorator('Related', 'rows', relation, options);
}

function subsetDecorator(
  name: string,
  gives: SubsetRule['gives'],
  relation: string,
  options: RelatedOptions,
): MemberDecorator {
  const problems = problemsOfSubset(gives, relation, options);
  const subset = subsetRuleOf(gives, relation, options);
  return decorator({ name, on: 'member', given: relation, problems, rules: { subset } });
}

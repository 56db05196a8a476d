import type { Condition } from '../contract/context';
import type { Untyped, Version } from '../contract/types';
import {
  aCount,
  aFunction,
  aVersion,
  names,
  oneOf,
  ownGroups,
  problemsOf,
  problemsOfOptions,
  someNames,
} from '../errors/checks';
import {
  type ClassOrMemberDecorator,
  decorator,
  type MemberDecorator,
  missingParentheses,
} from './decorator';
import { problemsOfCondition } from './rules';
import { aWhere, type Where } from './subset-rule';

/**
 * Shows a member that is hidden by default: a `select: false` column, or any member under
 * `@ExclusionPolicy('all')`. With `if`, the member is shown only where that holds.
 * @example
 * ```ts
 * class User {
 *   @PrimaryColumn() id!: number;
 *   @Column() @Expose({ if: (user: User, { data }) => user.id === data.userId }) email!: string;
 * }
 * ```
 */
export function Expose<T = Untyped>(
  options: { if?: Condition<T>; reads?: readonly string[] } = {},
): MemberDecorator {
  if (typeof options === 'function') throw missingParentheses('Expose');
  const problems = problemsOfCondition(options);
  return decorator({ name: 'Expose', on: 'member', given: options, problems, rules: { expose: options } });
}

/**
 * Hides a member: always, when `if` holds, or when one of `groups` is asked for. On a class, `@Exclude()` means
 * `@ExclusionPolicy('all')`, and with `if` or `groups` it drops the whole object.
 * @example
 * ```ts
 * class User {
 *   @Column() @Exclude() password!: string;
 *   @Column() @Exclude({ groups: ['public'] }) email!: string;
 * }
 * ```
 */
export function Exclude<T = Untyped>(
  options: { if?: Condition<T>; reads?: readonly string[]; groups?: readonly string[] } = {},
): ClassOrMemberDecorator {
  if (typeof options === 'function') throw missingParentheses('Exclude');
  const problems = problemsOfCondition(options, { groups: ownGroups });
  return decorator({ name: 'Exclude', on: 'both', given: options, problems, rules: { exclude: options } });
}

/**
 * Says which rows of an entity a caller may see. `where` joins every query that the library sends for the class, so
 * pages are full and counts are right, and the async methods ask the database about rows that you loaded yourself. An
 * `if` that says the same judges those rows without a query, as the synchronous methods need. `create` and `update`
 * write only rows that match `writeWhere`, which is `where` by default.
 * @example
 * ```ts
 * @Visible({ where: ({ data }) => ({ teamId: data.teamId }) })
 * class Note {
 *   @Column() teamId!: number;
 * }
 * ```
 */
export function Visible<T = Untyped>(rule: {
  where: Where<NoInfer<T>>;
  writeWhere?: Where<NoInfer<T>>;
  if?: Condition<T>;
  reads?: readonly string[];
}): ClassDecorator {
  if (typeof rule === 'function') throw missingParentheses('Visible');
  const problems = problemsOfOptions(rule, {
    where: aWhere,
    writeWhere: aWhere,
    if: aFunction,
    reads: names,
  });
  if (problems.length === 0 && !Object.hasOwn(rule, 'where'))
    problems.push('It needs a "where", which says in queries which rows a caller may see.');
  else if (problems.length === 0 && rule.reads && !rule.if)
    problems.push('"reads" names the columns that "if" reads, and there is no "if".');
  return decorator({
    name: 'Visible',
    on: 'class',
    problems,
    rules: { visible: { ...rule } },
  });
}

/**
 * With `'all'`, a class shows only its `@Expose` and `@VirtualProperty` members. Either policy ignores `toJSON`.
 * @example
 * ```ts
 * @ExclusionPolicy('all')
 * class User {
 *   @Column() @Expose() name!: string;
 *   @Column() password!: string; // Hidden.
 * }
 * ```
 */
export function ExclusionPolicy(policy: 'all' | 'none'): ClassDecorator {
  const problems = problemsOf('The policy', policy, oneOf('all', 'none'));
  return decorator({ name: 'ExclusionPolicy', on: 'class', problems, rules: { policy } });
}

/**
 * Shows a member only when one of these groups is asked for. On a class, the default for its members.
 * @example
 * ```ts
 * class Article {
 *   @Column() @Groups('list', 'detail') title!: string;
 *   @Column() @Groups('detail') body!: string;
 * }
 * ```
 */
export function Groups(...names: string[] | [readonly string[]]): ClassOrMemberDecorator {
  const groups = names.flat();
  const problems = problemsOf('The groups', groups, ownGroups);
  return decorator({ name: 'Groups', on: 'both', given: names[0], problems, rules: { groups } });
}

/**
 * Sets the groups that apply inside this relation or embedded, in place of the call's. `groupsAt` overrides it.
 * @example
 * ```ts
 * class Article {
 *   @ManyToOne(() => User) @Groups('detail') @NestedGroups('list') author!: User;
 * }
 * ```
 */
export function NestedGroups(...names: string[] | [readonly string[]]): MemberDecorator {
  const nestedGroups = names.flat();
  const problems = problemsOf('The groups', nestedGroups, someNames);
  return decorator({
    name: 'NestedGroups',
    on: 'member',
    given: names[0],
    problems,
    rules: { nestedGroups },
  });
}

/**
 * Follows at most this many relation hops from here. The member's own hop is the first.
 * @example
 * ```ts
 * class Category {
 *   // Shows the parent and the grandparent.
 *   @ManyToOne(() => Category) @MaxDepth(2) parent!: Category;
 * }
 * ```
 */
export function MaxDepth(hops: number): MemberDecorator {
  const problems = problemsOf('The depth', hops, aCount);
  return decorator({ name: 'MaxDepth', on: 'member', given: hops, problems, rules: { maxDepth: hops } });
}

/**
 * Shows a member from this version on, inclusive.
 * @example
 * ```ts
 * class Article {
 *   @Column() @Since('2.1') subtitle!: string;
 * }
 * ```
 */
export function Since(version: Version): MemberDecorator {
  const problems = problemsOf('The argument', version, aVersion);
  return decorator({ name: 'Since', on: 'member', given: version, problems, rules: { since: version } });
}

/**
 * Shows a member up to this version, inclusive.
 * @example
 * ```ts
 * class Article {
 *   @Column() @Until(1) legacyUrl!: string;
 * }
 * ```
 */
export function Until(version: Version): MemberDecorator {
  const problems = problemsOf('The argument', version, aVersion);
  return decorator({ name: 'Until', on: 'member', given: version, problems, rules: { until: version } });
}

/**
 * Leaves a member out when it is written as `[]` or `{}`.
 * @example
 * ```ts
 * class Article {
 *   @Column('simple-array') @SkipWhenEmpty() tags!: string[];
 * }
 * ```
 */
export function SkipWhenEmpty(): MemberDecorator {
  return decorator({ name: 'SkipWhenEmpty', on: 'member', rules: { skipWhenEmpty: true } });
}

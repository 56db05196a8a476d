import type { Condition } from '../contract/context';
import type { Untyped } from '../contract/types';
import { aBoolean, aFunction, ownGroups, problemsOf } from '../errors/checks';
import type { ClassOrMemberDecorator, MemberDecorator } from './decorator';
import { decorator } from './decorator';
import { type Parser, problemsOfCondition } from './rules';

/**
 * Lets `deserialize` write a member. The call must ask for one of `groups` if given, or else for one of the
 * member's own `@Groups`, if it has any. On a class it applies to the shown columns, embeddeds and owning to-one
 * relations. `nested` lets input update the rows of a relation, and `merge` makes the value for a JSON column a merge
 * patch of the stored one. With `if`, the member is closed unless that holds for the entity being updated, which is
 * `undefined` for a new one. `reads` lists the columns that `if` needs.
 * @example
 * ```ts
 * class Article {
 *   @Column() @Writable() title!: string;
 *   @Column() @Writable({ groups: ['editor'] }) featured!: boolean;
 *   @Column() @Writable({ if: (article) => article === undefined }) slug!: string;
 * }
 * ```
 */
export function Writable<T = Untyped>(
  options: {
    groups?: readonly string[];
    nested?: boolean;
    merge?: boolean;
    if?: Condition<T | undefined>;
    reads?: readonly string[];
  } = {},
): ClassOrMemberDecorator {
  const problems = problemsOfCondition(options, { groups: ownGroups, nested: aBoolean, merge: aBoolean });
  return decorator({ name: 'Writable', on: 'both', given: options, problems, rules: { writable: options } });
}

/**
 * Stops `deserialize` from writing a member of a `@Writable` class.
 * @example
 * ```ts
 * @Writable()
 * class Article {
 *   @Column() title!: string;
 *   @Column() @ReadOnly() views!: number;
 * }
 * ```
 */
export function ReadOnly(): MemberDecorator {
  return decorator({ name: 'ReadOnly', on: 'member', rules: { readOnly: true } });
}

/**
 * Converts a client's value before it is checked against the column. It is the way back for a `@Transform` or a getter.
 * It is not called for `null`. Throw an `InputError` to tell the client what is wrong.
 * @example
 * ```ts
 * class Product {
 *   @Column() @Transform((cents) => cents / 100) @Parse((euros) => Math.round(euros * 100)) price!: number;
 * }
 * ```
 */
export function Parse(parse: Parser): MemberDecorator {
  const problems = problemsOf('The argument', parse, aFunction);
  return decorator({ name: 'Parse', on: 'member', given: parse, problems, rules: { parse } });
}

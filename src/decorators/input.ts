import { aBoolean, ownGroups, problemsOfOptions } from '../errors/checks';
import { decorator } from './decorator';
import type { ClassOrMemberDecorator, MemberDecorator } from './decorator';

/**
 * Lets `deserialize` write a member. The call must ask for one of `groups` if given, or else for one of the
 * member's own `@Groups`, if it has any. On a class it applies to the shown columns, embeddeds and owning to-one
 * relations. `nested` lets input update the rows of a relation.
 * @example
 * ```ts
 * class Article {
 *   @Column() @Writable() title!: string;
 *   @Column() @Writable({ groups: ['editor'] }) featured!: boolean;
 * }
 * ```
 */
export function Writable(
  options: { groups?: readonly string[]; nested?: boolean } = {},
): ClassOrMemberDecorator {
  const problems = problemsOfOptions(options, { groups: ownGroups, nested: aBoolean });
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

import { aBoolean, ownGroups, problemsOfOptions } from '../errors/checks';
import { decorator } from './decorator';
import type { ClassOrMemberDecorator, MemberDecorator } from './decorator';

/**
 * Opens a member to input: to `groups` if given, else to its own `@Groups`. On a class it opens the shown
 * columns, embeddeds and owning to-one relations. `nested` lets input update the rows of a relation.
 */
export function Writable(
  options: { groups?: readonly string[]; nested?: boolean } = {},
): ClassOrMemberDecorator {
  const problems = problemsOfOptions(options, { groups: ownGroups, nested: aBoolean });
  return decorator({ name: 'Writable', on: 'both', given: options, problems, rules: { writable: options } });
}

/** Keeps a member closed to input in a `@Writable` class. */
export function ReadOnly(): MemberDecorator {
  return decorator({ name: 'ReadOnly', on: 'member', rules: { readOnly: true } });
}

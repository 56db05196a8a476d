import { isPlainObject } from '../contract/objects';
import type { Class } from '../contract/types';
import { aFunction, aName, aText, check, either, oneOf, problemsOf, problemsOfOptions, someNames } from '../errors/checks';
import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

const aClassMap = check(
  'an object whose values are classes, or functions that give them',
  (value) => isPlainObject(value) && Object.values(value).every(aFunction.accepts),
);

/** The member's output key. It beats the `naming` setting. */
export function SerializedName(name: string): MemberDecorator {
  const problems = problemsOf('The argument', name, aName);
  return decorator({
    name: 'SerializedName',
    on: 'member',
    given: name,
    problems,
    rules: { serializedName: name },
  });
}

/** Writes the keys of a member's object in its parent, each after `prefix`. */
export function Inline(options: { prefix?: string } = {}): MemberDecorator {
  const problems = problemsOfOptions(options, { prefix: aText });
  return decorator({ name: 'Inline', on: 'member', given: options, problems, rules: { inline: options } });
}

/** Orders a class's keys alphabetically, or puts the named members first. */
export function AccessorOrder(order: 'alphabetical' | readonly string[]): ClassDecorator {
  const problems = problemsOf('The order', order, either(oneOf('alphabetical'), someNames));
  return decorator({ name: 'AccessorOrder', on: 'class', problems, rules: { order } });
}

/**
 * Writes a key, `type` by default, that tells the subclasses apart, whatever the groups. Its values are
 * TypeORM's unless `map` gives others: `{ car: () => Car }`.
 */
export function Discriminator(
  options: { field?: string; map?: Readonly<Record<string, Class | (() => Class)>> } = {},
): ClassDecorator {
  const problems = problemsOfOptions(options, { field: aName, map: aClassMap });
  return decorator({ name: 'Discriminator', on: 'class', problems, rules: { discriminator: options } });
}

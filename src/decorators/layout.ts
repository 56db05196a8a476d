import { isPlainObject } from '../contract/objects';
import type { Class } from '../contract/types';
import {
  aFunction,
  aName,
  aText,
  check,
  either,
  oneOf,
  problemsOf,
  problemsOfOptions,
  someNames,
} from '../errors/checks';
import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

const aClassMap = check(
  'an object whose values are classes, or functions that give them',
  (value) => isPlainObject(value) && Object.values(value).every(aFunction.accepts),
);

/**
 * Sets the member's output key. The `naming` setting does not change it.
 * @example
 * ```ts
 * class Article {
 *   @Column() @SerializedName('headline') title!: string;
 * }
 * ```
 */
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

/**
 * Writes the keys of a nested object directly in its parent, each with `prefix` before it.
 * @example
 * ```ts
 * class Shop {
 *   // Gives { address_city } in place of { address: { city } }.
 *   @Column(() => Address) @Inline({ prefix: 'address_' }) address!: Address;
 * }
 * ```
 */
export function Inline(options: { prefix?: string } = {}): MemberDecorator {
  const problems = problemsOfOptions(options, { prefix: aText });
  return decorator({ name: 'Inline', on: 'member', given: options, problems, rules: { inline: options } });
}

/**
 * Orders a class's keys alphabetically, or puts the named members first.
 * @example
 * ```ts
 * @AccessorOrder(['title', 'id'])
 * class Article {
 *   @PrimaryColumn() id!: number;
 *   @Column() title!: string;
 * }
 * ```
 */
export function AccessorOrder(order: 'alphabetical' | readonly string[]): ClassDecorator {
  const problems = problemsOf('The order', order, either(oneOf('alphabetical'), someNames));
  return decorator({ name: 'AccessorOrder', on: 'class', problems, rules: { order } });
}

/**
 * Writes a key, `type` by default, that tells the subclasses apart, whatever the groups. Its values are
 * TypeORM's unless `map` gives others: `{ car: () => Car }`.
 * @example
 * ```ts
 * @Discriminator({ field: 'kind', map: { car: () => Car } })
 * class Vehicle {}
 * class Car extends Vehicle {}
 * ```
 */
export function Discriminator(
  options: { field?: string; map?: Readonly<Record<string, Class | (() => Class)>> } = {},
): ClassDecorator {
  const problems = problemsOfOptions(options, { field: aName, map: aClassMap });
  return decorator({ name: 'Discriminator', on: 'class', problems, rules: { discriminator: options } });
}

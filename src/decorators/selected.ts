import { aName, problemsOf } from '../errors/checks';
import { decorator, type MemberDecorator } from './decorator';

/**
 * Makes a property show what the call's query builder selected under an alias, as in `addSelect('…', 'distance')`.
 * Where nothing was selected, the member is absent. `@Type(() => Number)` converts a driver's text.
 * @param alias By default the name of the property.
 * @example
 * ```ts
 * class Shop {
 *   @Selected() @Type(() => Number) distance?: number;
 * }
 * ```
 */
export function Selected(alias?: string): MemberDecorator {
  const problems = alias === undefined ? [] : problemsOf('The alias', alias, aName);
  return decorator({
    name: 'Selected',
    on: 'member',
    given: alias,
    problems,
    rules: { selected: { alias } },
  });
}

import { aBoolean, aName, problemsOf, problemsOfOptions } from '../errors/checks';
import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

/**
 * Names the root element of a class's XML. The default is `result`.
 * @example
 * ```ts
 * @XmlRoot('product')
 * class Product {}
 * ```
 */
export function XmlRoot(name: string): ClassDecorator {
  const problems = problemsOf('The argument', name, aName);
  return decorator({ name: 'XmlRoot', on: 'class', problems, rules: { xmlRoot: name } });
}

/**
 * Writes a member as an attribute of its object's element.
 * @example
 * ```ts
 * class Product {
 *   // Gives <result id="3"/>.
 *   @PrimaryColumn() @XmlAttribute() id!: number;
 * }
 * ```
 */
export function XmlAttribute(): MemberDecorator {
  return decorator({ name: 'XmlAttribute', on: 'member', rules: { xml: { kind: 'attribute' } } });
}

/**
 * Writes a member as the text of its object's element.
 * @example
 * ```ts
 * class Price {
 *   // Gives <result currency="EUR">12</result>.
 *   @XmlAttribute() currency = 'EUR';
 *   @XmlValue() amount = 12;
 * }
 * ```
 */
export function XmlValue(): MemberDecorator {
  return decorator({ name: 'XmlValue', on: 'member', rules: { xml: { kind: 'value' } } });
}

/**
 * Names a list's items (`entry` by default). With `inline` they get no element around them.
 * @example
 * ```ts
 * class Product {
 *   // Gives <sizes><size>S</size></sizes>.
 *   @XmlList({ entry: 'size' }) sizes = ['S'];
 * }
 * ```
 */
export function XmlList(options: { entry?: string; inline?: boolean } = {}): MemberDecorator {
  const problems = problemsOfOptions(options, { entry: aName, inline: aBoolean });
  const xml = { kind: 'list', entry: options.entry, inline: options.inline ?? false } as const;
  return decorator({ name: 'XmlList', on: 'member', given: options, problems, rules: { xml } });
}

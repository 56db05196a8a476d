import type { XmlElementOptions } from '../contract/metadata';
import { XMLNS_NAMESPACE, isXmlName, XML_NAMESPACE } from '../contract/xml';
import { aBoolean, aName, check, optional, problemsOf, problemsOfOptions } from '../errors/checks';
import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

const aNamespace = check(
  'a URI',
  (value) => typeof value === 'string' && /^[^\s\p{C}]+$/u.test(value) && value !== XMLNS_NAMESPACE,
);
const aPrefix = check(
  'an XML name that does not start with "xml"',
  (value) => typeof value === 'string' && isXmlName(value) && !/^xml/i.test(value),
);

/**
 * Declares a namespace on the element of each object of a class. Without a prefix, it is the namespace of that
 * element and of those inside it.
 * @example
 * ```ts
 * @XmlNamespace('http://www.w3.org/2005/Atom')
 * @XmlNamespace('http://purl.org/dc/elements/1.1/', 'dc')
 * class Feed {}
 * ```
 */
export function XmlNamespace(uri: string, prefix?: string): ClassDecorator {
  const problems = [
    ...problemsOf('The first argument', uri, aNamespace),
    ...problemsOf('The prefix', prefix, optional(aPrefix)),
    ...(uri === XML_NAMESPACE ? ['The namespace of "xml" is never declared.'] : []),
  ];
  return decorator({
    name: 'XmlNamespace',
    on: 'class',
    problems,
    rules: { xmlNamespace: [prefix ?? '', uri] },
  });
}

/**
 * Puts a member's element in a namespace, or its text in a CDATA section.
 * @example
 * ```ts
 * class Post {
 *   // Gives <body><![CDATA[<p>Hi</p>]]></body>.
 *   @XmlElement({ cdata: true }) body = '<p>Hi</p>';
 * }
 * ```
 */
export function XmlElement(options: XmlElementOptions = {}): MemberDecorator {
  const problems = problemsOfOptions(options, { cdata: optional(aBoolean), namespace: optional(aNamespace) });
  const rules = { xmlElement: Object.freeze({ ...options }) };
  return decorator({ name: 'XmlElement', on: 'member', given: options, problems, rules });
}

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
export function XmlAttribute(options: { namespace?: string } = {}): MemberDecorator {
  const problems = problemsOfOptions(options, { namespace: optional(aNamespace) });
  const xml = { ...options, kind: 'attribute' } as const;
  return decorator({ name: 'XmlAttribute', on: 'member', given: options, problems, rules: { xml } });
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

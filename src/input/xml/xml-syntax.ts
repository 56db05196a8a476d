import { listOf } from '../../contract/json-schema';
import { ENTRY, isXmlName } from '../../contract/xml';
import { quote } from '../../errors/wording';
import { objectOfSent } from '../sent-keys';
import { plainSyntax } from '../text/form';
import type { Syntax } from '../text/syntax';
import { typedText } from '../text/typed-text';
import { schemaOfText } from '../values/declared-type';
import { Fault } from '../values/fault';
import type { Element } from './parse-xml';
import { type XmlPart, entriesOf, partOf, isBlank, faultyPart, impliedEntries } from './xml-entries';
import { layoutOf } from './xml-layout';

const LOST_TYPES = new Fault(
  'TYPE',
  'Cannot be read from XML, which does not say what types its values have. Send JSON.',
);

/**
 * The syntax of what the XML format writes.
 * @param isUpdate Whether what is missing is to stay as it is.
 */
export function xmlSyntax(isUpdate: boolean): Syntax<XmlPart> {
  const syntax: Syntax<XmlPart> = {
    lacksNull: false,
    afterParsing: plainSyntax(false),
    textOf,
    isList,
    itemsOf,
    plainOf,
    entriesOf: (part, plans) => part.fault ?? entriesOf(part, layoutOf(plans), isUpdate),
    impliedEntries: (plan) => (isUpdate ? [] : impliedEntries(plan)),
    jsonOf(part, { member, owner }) {
      const schema = member.type === undefined ? undefined : schemaOfText(member, owner);
      return schema
        ? typedText(part, isList(part) && !schema.items ? listOf(schema) : schema, syntax)
        : LOST_TYPES;
    },
    // Inside JSON, text in place of a number would be stored without a word.
    untypedOf: (part, field) => (field.scope().inColumn ? LOST_TYPES : plainOf(part)),
    withoutPadding(part) {
      const text = textOf(part);
      return typeof text === 'string' && text !== text.trim() ? { ...part, texts: [text.trim()] } : part;
    },
  };
  return syntax;
}

export function hasKey({ attributes }: Element): boolean {
  return attributes.some(({ written, value }) => written === 'key' && !isXmlName(value));
}

function textOf({ fault, isNil, attributes, children, texts }: XmlPart): string | null | undefined {
  if (fault) return undefined;
  if (isNil) return null;
  return attributes.length + children.length > 0 ? undefined : texts.join('');
}

function isList({ children, entry }: XmlPart): boolean {
  return (
    children.length > 0 &&
    children.every((child) => entry === undefined || (child.local === entry && !hasKey(child)))
  );
}

/** One value for a list is a list of one. */
function itemsOf(part: XmlPart): XmlPart[] {
  const { children, entry, usual, texts, attributes } = part;
  const text = textOf(part);
  if (part.fault) return [part];
  if (text !== undefined) return text !== null && isBlank(text) ? [] : [part];
  const misnamed = faultyPart(new Fault('TYPE', `Must be an element named ${quote(entry ?? ENTRY)}.`));
  if (attributes.length > 0 || !texts.every(isBlank)) return [misnamed];
  return children.map((child) =>
    entry === undefined || (child.local === entry && usual.includes(child.uri))
      ? partOf(child, usual, entry ?? ENTRY)
      : misnamed,
  );
}

function plainOf(part: XmlPart): unknown {
  const text = textOf(part);
  if (text !== undefined) return text;
  const entries =
    part.fault ??
    (isList(part) ? itemsOf(part).map((item) => ['', item] as const) : entriesOf(part, layoutOf([])));
  if (entries instanceof Fault) return entries;
  const plain = [...entries].map(([key, inner]) => [key, plainOf(inner)] as const);
  const values = plain.map(([, value]) => value);
  return values.find((value) => value instanceof Fault) ?? (isList(part) ? values : objectOfSent(plain));
}

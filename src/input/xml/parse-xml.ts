import { types } from 'node:util';
import { parseXml as parse, XmlElement, XmlError, XmlText } from '@rgrove/parse-xml';
import type { Limits } from '../../contract/settings';
import { XSI_NAMESPACE, XML_NAMESPACE } from '../../contract/xml';
import { InputError, type IssueCode } from '../../errors/input-error';
import { quote } from '../../errors/wording';
import { textOf, tooDeep } from '../decode-text';

/** The name of an element or an attribute, with its prefix resolved. */
export interface Name {
  /** As the client wrote it, such as `dc:title`. */
  readonly written: string;
  readonly local: string;
  /** It is `''` for no namespace. */
  readonly uri: string;
}

export interface Element extends Name {
  /** Those that carry data, and so none of `xmlns`, `xsi` or `xml:space`. */
  readonly attributes: readonly (Name & { readonly value: string })[];
  readonly children: readonly Element[];
  /** The runs of text before, between and after its children. */
  readonly texts: readonly string[];
  readonly isNil: boolean;
}

/** The prefixes that an element declares, and those around it. */
interface Prefixes {
  readonly element: XmlElement;
  readonly outer: Prefixes | undefined;
}

const DECLARED_ENCODING = /^<\?xml[^>]*?encoding\s*=\s*["']([\w.-]{1,40})/;

/** Reads the root element of XML as text or bytes. No DTD is loaded, and no entity but XML's own five is known. */
export function parseXml(input: unknown, limits: Limits): Element {
  const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
  if (typeof bytes !== 'string' && !types.isUint8Array(bytes))
    throw refusal('TYPE', 'Must be XML, as text or bytes.');
  const whole = textOf(bytes, limits).replace(/\r\n?/g, '\n');
  // XML allows nothing before its declaration, but a template often leaves a line break there.
  const text = whole.trimStart();
  if (text === '') throw refusal('SYNTAX', 'It is empty, but must be XML.');
  if (typeof bytes !== 'string') checkEncoding(text);

  try {
    return elementOf(parse(text).root as XmlElement, undefined, 1, limits);
  } catch (error) {
    if (error instanceof XmlError) throw malformed(error, whole.slice(0, -text.length));
    // The parser recurses, so very deep text fills the stack before its depth can be counted.
    throw (error as Error).name === 'RangeError' ? tooDeep(limits) : error;
  }
}

function checkEncoding(text: string): void {
  const declared = DECLARED_ENCODING.exec(text)?.[1];
  if (declared && !/^utf-?(8|16)/i.test(declared) && /[^\0-\x7f]/.test(text))
    throw refusal('ENCODING', `It says that it is in ${declared}. Save it as UTF-8.`);
}

/** The parser's own message goes on to quote the text, which may hold a password. */
function malformed({ message, line, column }: XmlError, skipped: string): InputError {
  const lines = skipped.split('\n');
  const shift = line === 1 ? (lines.at(-1)?.length ?? 0) : 0;
  const cause = /entity|reference/i.test(message.slice(0, 25))
    ? 'An & must be written as &amp;, or start a character reference. No entity of a DTD is known'
    : message.slice(0, message.indexOf(' (line ')).slice(0, 120);
  return refusal(
    'SYNTAX',
    `It is not valid XML. Look at line ${line + lines.length - 1}. At column ${column + shift}: ${cause}.`,
  );
}

function elementOf(element: XmlElement, outer: Prefixes | undefined, depth: number, limits: Limits): Element {
  const written = Object.entries(element.attributes);
  const prefixes = written.some(([name]) => isDeclaration(name)) ? { element, outer } : outer;
  const all = written
    .filter(([name]) => !isDeclaration(name))
    .map(([name, value]) => ({ ...nameOf(name, prefixes, false), value }));
  const attributes = all.filter(({ uri, written }) => uri !== XSI_NAMESPACE && written !== 'xml:space');
  const inner = element.children.filter((child) => child instanceof XmlElement);
  if (inner.length > 0 && depth > limits.depth) throw tooDeep(limits);
  return {
    ...nameOf(element.name, prefixes, true),
    attributes,
    children: inner.map((child) => elementOf(child, prefixes, depth + 1, limits)),
    texts: element.children.flatMap((child) => (child instanceof XmlText ? child.text : [])),
    isNil: all.some(
      ({ uri, local, value }) => uri === XSI_NAMESPACE && local === 'nil' && /^\s*(true|1)\s*$/.test(value),
    ),
  };
}

function isDeclaration(name: string): boolean {
  return name === 'xmlns' || name.startsWith('xmlns:');
}

/** An attribute without a prefix is in no namespace, and an element without one is in the default. */
function nameOf(written: string, prefixes: Prefixes | undefined, isElement: boolean): Name {
  const colon = written.indexOf(':');
  if (colon < 0) return { written, local: written, uri: (isElement && uriOf('xmlns', prefixes)) || '' };
  const prefix = written.slice(0, colon);
  const uri = prefix === 'xml' ? XML_NAMESPACE : uriOf(`xmlns:${prefix}`, prefixes);
  if (!uri)
    throw refusal('SYNTAX', `It is not valid XML. The prefix ${quote(prefix.slice(0, 40))} is not declared.`);
  return { written, local: written.slice(colon + 1), uri };
}

function uriOf(declaration: string, prefixes: Prefixes | undefined): string | undefined {
  return prefixes && (prefixes.element.attributes[declaration] ?? uriOf(declaration, prefixes.outer));
}

function refusal(code: IssueCode, message: string): InputError {
  return new InputError([{ path: '', code, message }]);
}

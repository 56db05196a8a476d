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

interface Attribute extends Name {
  readonly value: string;
}

export interface Element extends Name {
  /** Those that carry data, and so none of `xmlns`, `xsi` or `xml:space`. */
  readonly attributes: readonly Attribute[];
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

/** Its message is the name that has the prefix. */
class UndeclaredPrefix extends Error {}

const BYTES_PER_NODE = 32;
const NONE: readonly never[] = [];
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
  checkCount(text, limits);

  try {
    return elementOf(parse(text).root as XmlElement, undefined, 1, limits);
  } catch (error) {
    if (error instanceof XmlError) throw malformed(error, whole.slice(0, -text.length));
    if (error instanceof UndeclaredPrefix) throw undeclared(error.message, whole);
    // The parser recurses, so very deep text fills the stack before its depth can be counted.
    throw (error as Error).name === 'RangeError' ? tooDeep(limits) : error;
  }
}

function checkEncoding(text: string): void {
  const declared = DECLARED_ENCODING.exec(text)?.[1];
  if (declared && !/^utf-?(8|16)/i.test(declared) && /[^\0-\x7f]/.test(text))
    throw refusal('ENCODING', `It says that it is in ${declared}. Save it as UTF-8.`);
}

/** A tag of four bytes takes hundreds in memory, so the size of the text alone is no bound. */
function checkCount(text: string, { inputBytes }: Limits): void {
  const most = Math.max(10_000, Math.floor(inputBytes / BYTES_PER_NODE));
  const node = /<[^/]|=\s*["']/g;
  for (let count = 0; node.test(text); count++) {
    if (count >= most)
      throw new InputError(
        [{ path: '', code: 'LIMIT', message: `It has more than ${most} elements and attributes.` }],
        'LIMIT_INPUT',
      );
  }
}

function undeclared(name: string, text: string): InputError {
  const line = text.slice(0, text.indexOf(name)).split('\n').length;
  const prefix = name.slice(0, Math.min(name.indexOf(':'), 40));
  return refusal(
    'SYNTAX',
    `It is not valid XML. Look at line ${line}. The prefix ${quote(prefix)} is not declared.`,
  );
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
  const names = Object.keys(element.attributes);
  const prefixes = names.some(isDeclaration) ? { element, outer } : outer;
  const attributes: Attribute[] = [];
  let isNil = false;
  for (const written of names) {
    if (isDeclaration(written) || written === 'xml:space') continue;
    const { local, uri } = nameOf(written, prefixes, false);
    const value = element.attributes[written] as string;
    if (uri !== XSI_NAMESPACE) attributes.push({ written, local, uri, value });
    else if (local === 'nil') isNil = ['true', '1'].includes(value.trim());
  }

  const children: Element[] = [];
  const texts: string[] = [];
  // Each of the parser's nodes is let go once it is read, so that the two trees never exist whole side by side.
  for (const nodes = element.children.reverse(); nodes.length > 0;) {
    const node = nodes.pop();
    if (node instanceof XmlText) texts.push(node.text);
    if (!(node instanceof XmlElement)) continue;
    if (depth > limits.depth) throw tooDeep(limits);
    children.push(elementOf(node, prefixes, depth + 1, limits));
  }
  const { written, local, uri } = nameOf(element.name, prefixes, true);
  return {
    written,
    local,
    uri,
    isNil,
    attributes: compact(attributes),
    children: compact(children),
    texts: compact(texts),
  };
}

/** An array that has grown keeps room for more. */
function compact<T>(items: T[]): readonly T[] {
  return items.length === 0 ? NONE : items.slice();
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
  if (!uri) throw new UndeclaredPrefix(written);
  return { written, local: written.slice(colon + 1), uri };
}

function uriOf(declaration: string, prefixes: Prefixes | undefined): string | undefined {
  return prefixes && (prefixes.element.attributes[declaration] ?? uriOf(declaration, prefixes.outer));
}

function refusal(code: IssueCode, message: string): InputError {
  return new InputError([{ path: '', code, message }]);
}

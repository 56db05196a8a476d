import { types } from 'node:util';
import { XSI_NAMESPACE, XML_NAMESPACE } from '../../contract/xml';
import { InputError, type IssueCode } from '../../errors/input-error';
import { quote } from '../../errors/wording';
import type { BodyCount } from '../body-limits';
import { textOf } from '../decode-text';
import { type StartTag, XmlScanner } from './xml-scanner';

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

const NONE: readonly never[] = [];
const DECLARED_ENCODING = /^<\?xml[^>]*?encoding\s*=\s*["']([\w.-]{1,40})/;

/** Reads the root element of XML as text or bytes. No DTD is loaded, and no entity but XML's own five is known. */
export function parseXml(input: unknown, count: BodyCount): Element {
  const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
  if (typeof bytes !== 'string' && !types.isUint8Array(bytes))
    throw refusal('TYPE', 'Must be XML, as text or bytes.');
  const text = textOf(bytes, count.limits);
  if (text.trim() === '') throw refusal('SYNTAX', 'It is empty, but must be XML.');
  if (text.trimStart().startsWith('```'))
    throw refusal('SYNTAX', 'It is in a Markdown fence. Send only the XML inside it.');
  if (typeof bytes !== 'string') checkEncoding(text.trimStart());

  const scanner = new XmlScanner(text, count);
  const root = new TreeBuilder(scanner, count).element(scanner.rootTag(), 0);
  scanner.end();
  return root;
}

function checkEncoding(text: string): void {
  const declared = DECLARED_ENCODING.exec(text)?.[1];
  if (declared && !/^utf-?(8|16)/i.test(declared) && /[^\0-\x7f]/.test(text))
    throw refusal('ENCODING', `It says that it is in ${declared}. Save it as UTF-8.`);
}

/** Makes elements of what the scanner finds, and resolves their prefixes. */
class TreeBuilder {
  /** The namespaces that are in force, by the attribute that declared each, such as `xmlns:dc`. */
  private readonly uris = new Map<string, string | undefined>([['xmlns:xml', XML_NAMESPACE]]);

  constructor(
    private readonly scanner: XmlScanner,
    private readonly count: BodyCount,
  ) {}

  /** @param depth The elements around it. */
  element(tag: StartTag, depth: number): Element {
    const { scanner, uris } = this;
    this.count.checkDepth(depth);
    const outerUris: [declaration: string, uri: string | undefined][] = [];
    for (const [name, uri] of tag.attributes) {
      if (!isDeclaration(name) || name === 'xmlns:xml') continue;
      outerUris.push([name, uris.get(name)]);
      uris.set(name, uri);
    }
    const { written, local, uri } = this.nameOf(tag.name, tag, uris.get('xmlns'));
    const { attributes, isNil } = this.attributesOf(tag);

    const children: Element[] = [];
    const texts: string[] = [];
    while (!tag.isEmpty) {
      const text = scanner.text();
      if (text !== '') texts.push(text);
      const child = scanner.childTag(tag);
      if (!child) break;
      children.push(this.element(child, depth + 1));
    }
    for (const [name, outer] of outerUris) uris.set(name, outer);
    return { written, local, uri, isNil, attributes, children: compact(children), texts: compact(texts) };
  }

  private attributesOf(tag: StartTag): Pick<Element, 'attributes' | 'isNil'> {
    const attributes: Attribute[] = [];
    let isNil = false;
    for (const [written, value] of tag.attributes) {
      if (isDeclaration(written) || written === 'xml:space') continue;
      const { local, uri } = this.nameOf(written, tag);
      if (uri !== XSI_NAMESPACE) attributes.push({ written, local, uri, value });
      else if (local === 'nil') isNil = ['true', '1'].includes(value.trim());
    }
    return { attributes: compact(attributes), isNil };
  }

  /** @param defaultUri The namespace of a name without a prefix. An attribute has none. */
  private nameOf(written: string, { at }: StartTag, defaultUri = ''): Name {
    const colon = written.indexOf(':');
    if (colon < 0) return { written, local: written, uri: defaultUri };
    const prefix = written.slice(0, colon);
    const uri = this.uris.get(`xmlns:${prefix}`);
    if (uri) return { written, local: written.slice(colon + 1), uri };
    const cause = `The prefix ${quote(prefix.slice(0, 40))} is not declared.`;
    throw refusal('SYNTAX', `It is not valid XML. Look at line ${this.scanner.lineOf(at)}. ${cause}`);
  }
}

/** An array that has grown keeps room for more. */
function compact<T>(items: T[]): readonly T[] {
  return items.length === 0 ? NONE : items.slice();
}

function isDeclaration(name: string): boolean {
  return name === 'xmlns' || name.startsWith('xmlns:');
}

function refusal(code: IssueCode, message: string): InputError {
  return new InputError([{ path: '', code, message }]);
}

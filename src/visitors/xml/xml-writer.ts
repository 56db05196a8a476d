import { rememberSome } from '../../contract/memo';
import type { ClassMetadata, XmlElementOptions } from '../../contract/metadata';
import { isXmlName, ROOT, ENTRY, XSI_NAMESPACE, entryNameOf, localNameOf } from '../../contract/xml';
import type { Position } from '../visitor';
import { type Prefixes, PREDECLARED, Namespaces } from './namespaces';
import { escapeAttribute, notXml, asCdata, escapeText } from './xml-text';

/** A value of the result. It has no name yet: that is for its parent to say. */
export interface XmlNode {
  readonly at: Position;
  /** Set for a scalar. */
  readonly value: string | number | boolean | null | undefined;
  /** The items of a list, or the members of an object. */
  readonly inner: readonly XmlNode[] | undefined;
  readonly isList: boolean;
  /** Set in place of `inner` once an item of the root list has become text. */
  readonly written?: string;
  readonly metadata: ClassMetadata | undefined;
}

/** What an element takes over from those around it. */
interface Surroundings {
  readonly prefixes: Prefixes;
  /** What stands before each child's tag: a line break and the indentation, or nothing. */
  readonly margin: string;
}

const PLAIN: XmlElementOptions = {};

/** Turns the tree of an `XmlVisitor` into text, from the outside in. */
export class XmlWriter {
  private readonly isName = rememberSome(isXmlName);
  private readonly top: Surroundings;

  constructor(private readonly indent: string) {
    this.top = { prefixes: PREDECLARED, margin: indent && '\n' };
  }

  root(node: XmlNode): string {
    return this.element(this.checkedName(node.metadata?.xmlRoot ?? ROOT, node), node, PLAIN, this.top);
  }

  itemOfRoot(node: XmlNode): string {
    if (node.written !== undefined) return node.written;
    const inside = { prefixes: PREDECLARED, margin: this.top.margin + this.indent };
    return inside.margin + this.element(ENTRY, node, PLAIN, inside);
  }

  /** @param key The `key` attribute of a member whose key is no XML name. */
  private element(
    local: string,
    node: XmlNode,
    options: XmlElementOptions,
    around: Surroundings,
    key = '',
  ): string {
    const { value, inner, metadata } = node;
    if (value !== undefined && value !== null && options.namespace === undefined)
      return tagsAround(local, key, textOf(node, options));

    const namespaces = new Namespaces(around.prefixes, node.at);
    if (value === null) namespaces.declare('xsi', XSI_NAMESPACE);
    for (const [prefix, uri] of metadata?.xmlNamespaces ?? []) namespaces.declare(prefix, uri);
    const name = options.namespace === undefined ? local : namespaces.elementName(local, options.namespace);
    if (!inner)
      return tagsAround(
        name,
        key + namespaces.declarations + (value === null ? ' xsi:nil="true"' : ''),
        textOf(node, options),
      );

    const attributes = node.isList ? key : this.attributes(inner, namespaces, key);
    // Whitespace beside an object's own text would become part of that text.
    const margin = around.margin && !inner.some(isText) ? around.margin : '';
    const inside = { prefixes: namespaces.prefixes, margin: margin && margin + this.indent };
    const content = node.isList ? this.items(node, options, inside) : this.members(inner, options, inside);
    return tagsAround(name, namespaces.declarations + attributes, content && content + margin);
  }

  private items(list: XmlNode, options: XmlElementOptions, inside: Surroundings): string {
    const name = this.checkedName(entryNameOf(list.at.property), list);
    let content = '';
    for (const item of list.inner ?? [])
      content += item.written ?? inside.margin + this.element(name, item, options, inside);
    return content;
  }

  private members(members: readonly XmlNode[], ofOwner: XmlElementOptions, inside: Surroundings): string {
    // The keys of a JSON value have no decorators, and follow their column's `cdata`.
    const inherited = ofOwner.cdata ? { cdata: true } : PLAIN;
    let content = '';
    for (const member of members) {
      const { key = '', property } = member.at;
      const xml = property?.xml;
      const options = property?.xmlElement ?? inherited;
      const local = options.namespace === undefined ? key : localNameOf(key);
      if (xml?.kind === 'attribute') continue;
      if (xml?.kind === 'value') content += textOf(scalar(member), options);
      else if (xml?.kind === 'list' && xml.inline) content += this.inlined(member, options, inside);
      else if (this.isName(local)) content += inside.margin + this.element(local, member, options, inside);
      else
        content +=
          inside.margin +
          this.element(ENTRY, member, options, inside, ` key="${escapeAttribute(key, member.at)}"`);
    }
    return content;
  }

  private inlined(member: XmlNode, options: XmlElementOptions, inside: Surroundings): string {
    if (member.isList || member.value === null) return this.items(member, options, inside);
    if (member.inner) return this.members(member.inner, options, inside);
    throw notXml(member.at, 'must be a list');
  }

  private attributes(members: readonly XmlNode[], namespaces: Namespaces, keyAttribute: string): string {
    let attributes = keyAttribute;
    for (const member of members) {
      const { key = '', property, parent } = member.at;
      if (property?.xml?.kind !== 'attribute' || scalar(member).value === null) continue;
      const { namespace } = property.xml;
      const local =
        key === 'xml:lang' && !namespace ? key : this.checkedName(namespace ? localNameOf(key) : key, member);
      const name = namespace === undefined ? local : `${namespaces.prefixOf(namespace)}:${local}`;
      if (name === 'key' && keyAttribute) throw notXml(parent as Position, 'has a key that is no XML name');
      if (name === 'xmlns' && namespaces.declarations.includes(' xmlns='))
        throw notXml(member.at, 'declares a namespace, as @XmlNamespace does');
      attributes += ` ${name}="${escapeAttribute(String(member.value), member.at)}"`;
    }
    return attributes;
  }

  private checkedName(name: string, { at }: XmlNode): string {
    if (this.isName(name)) return name;
    throw notXml(at, 'is given a name that XML does not allow');
  }
}

function tagsAround(name: string, attributes: string, content: string): string {
  return content === '' ? `<${name}${attributes}/>` : `<${name}${attributes}>${content}</${name}>`;
}

function textOf({ value, at }: XmlNode, { cdata }: XmlElementOptions): string {
  if (typeof value !== 'string') return String(value ?? '');
  return cdata && value !== '' ? asCdata(value, at) : escapeText(value, at);
}

function isText({ at }: XmlNode): boolean {
  return at.property?.xml?.kind === 'value';
}

function scalar(node: XmlNode): XmlNode {
  if (node.inner) throw notXml(node.at, 'must be text, a number or a boolean');
  return node;
}

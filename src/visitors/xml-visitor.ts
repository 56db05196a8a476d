import type { ClassMetadata, PropertyMetadata } from '../contract/metadata';
import { SerializerError } from '../errors/serializer-error';
import type { Position, Visitor } from './visitor';

/** An element that has no name yet: that is for its parent to say. */
interface Element {
  readonly at: Position;
  readonly attributes: ReadonlyMap<string, string>;
  readonly content: string;
  /** Set for a scalar, which can also become an attribute or its parent's text. */
  readonly text?: string | null;
  readonly rootName?: string | undefined;
}

const NAME_START =
  'A-Z_a-z\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u3001-\\uD7FF';
const NAME = new RegExp(`^[${NAME_START}][${NAME_START}\\d.-]*$`);
const NOT_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
const NONE: ReadonlyMap<string, string> = new Map();
const NIL: ReadonlyMap<string, string> = new Map([
  ['xmlns:xsi', 'http://www.w3.org/2001/XMLSchema-instance'],
  ['xsi:nil', 'true'],
]);

/** Writes XML. It uses only what any visitor is given. */
export class XmlVisitor implements Visitor<Element> {
  scalar(value: string | number | boolean | null, at: Position): Element {
    if (value === null) return { at, attributes: NIL, content: '', text: null };
    return {
      at,
      attributes: NONE,
      content: escape(String(value), /[&<>\r\u0085\u2028]/g, at),
      text: String(value),
    };
  }

  list(items: Element[], at: Position): Element {
    const { xml } = at.property ?? {};
    const name = checkedName((xml?.kind === 'list' && xml.entry) || 'entry', at);
    return { at, attributes: NONE, content: items.map((item) => write(name, item)).join('') };
  }

  object(members: Element[], at: Position, metadata: ClassMetadata | undefined): Element {
    const attributes = new Map<string, string>();
    let content = '';
    for (const member of members) {
      const { key = '', property } = member.at;
      const xml = property?.xml;
      if (xml?.kind === 'attribute' || xml?.kind === 'value') {
        if (member.text === undefined) throw notXml(member.at, 'must be text, a number or a boolean');
        if (xml.kind === 'value') content += member.content;
        else if (member.text !== null)
          attributes.set(attributeName(key, member.at), escapeAttribute(member.text, member.at));
      } else {
        content += xml?.kind === 'list' && xml.inline ? inlined(member) : writeMember(key, member);
      }
    }
    return { at, attributes, content, rootName: metadata?.xmlRoot };
  }

  finish(root: Element): string {
    return `<?xml version="1.0" encoding="UTF-8"?>\n${write(checkedName(root.rootName ?? 'result', root.at), root)}`;
  }
}

/** A key that is no XML name, as a JSON column may have, goes into an attribute. */
function writeMember(key: string, member: Element): string {
  if (NAME.test(key)) return write(key, member);
  if (member.attributes.has('key')) throw notXml(member.at, 'has a key that is no XML name');
  return write('entry', {
    ...member,
    attributes: new Map([['key', escapeAttribute(key, member.at)], ...member.attributes]),
  });
}

function inlined(member: Element): string {
  if (member.text !== undefined && member.text !== null) throw notXml(member.at, 'must be a list');
  return member.content;
}

function write(name: string, { attributes, content }: Element): string {
  const start = [name, ...[...attributes].map(([key, value]) => `${key}="${value}"`)].join(' ');
  return content === '' ? `<${start}/>` : `<${start}>${content}</${name}>`;
}

function attributeName(key: string, at: Position): string {
  return key === 'xml:lang' ? key : checkedName(key, at);
}

function checkedName(name: string, at: Position): string {
  if (NAME.test(name)) return name;
  throw notXml(at, 'is given a name that XML does not allow');
}

/** A parser would turn a raw line break or tab in an attribute into a space. */
function escapeAttribute(text: string, at: Position): string {
  return escape(text, /[&<>"\t\n\r\u0085\u2028]/g, at);
}

function escape(text: string, special: RegExp, at: Position): string {
  if (NOT_XML.test(text))
    throw notXml(
      at,
      'holds a character that XML cannot carry. Remove it with a @Transform or a String handler',
    );
  return text.replace(special, (character) => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`);
}

function notXml(at: Position, problem: string): SerializerError {
  const members = membersTo(at);
  const last = members.at(-1);
  const who = last ? `${last.className}.${last.name}` : 'A value';
  const path = members.map(({ name }) => name).join('.');
  return new SerializerError('INVALID_VALUE', `${who} cannot be written as XML: it ${problem}.`, {
    path,
  });
}

function membersTo(at: Position | undefined): PropertyMetadata[] {
  return at ? [...membersTo(at.parent), ...(at.property ? [at.property] : [])] : [];
}

import type { PropertyMetadata } from '../../contract/metadata';
import { SerializerError } from '../../errors/serializer-error';
import type { Position } from '../visitor';

/** Anything but the characters that stand for themselves everywhere. */
const NOT_PLAIN = /[^ !#-%'-;=?-~\u00A0-\u2027\u2029-\uD7FF]/;
const NOT_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;
const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export function escapeText(text: string, at: Position): string {
  return NOT_PLAIN.test(text) ? checked(text, at).replace(/[&<>\r\u0085\u2028]/g, referenceTo) : text;
}

/** A parser would turn a raw line break or tab in an attribute into a space. */
export function escapeAttribute(text: string, at: Position): string {
  return NOT_PLAIN.test(text) ? checked(text, at).replace(/[&<>"\t\n\r\u0085\u2028]/g, referenceTo) : text;
}

/** A section cannot hold its own end, and a parser would change these line breaks. It is closed around both. */
export function asCdata(text: string, at: Position): string {
  const inner = checked(text, at)
    .replaceAll(']]>', ']]]]><![CDATA[>')
    .replace(/[\r\u0085\u2028]/g, (character) => `]]>${referenceTo(character)}<![CDATA[`);
  return `<![CDATA[${inner}]]>`;
}

function referenceTo(character: string): string {
  return ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;
}

function checked(text: string, at: Position): string {
  if (!NOT_XML.test(text)) return text;
  throw notXml(
    at,
    'holds a character that XML cannot carry. Remove it with a @Transform or a String handler',
  );
}

export function notXml(at: Position, problem: string): SerializerError {
  const members = membersTo(at);
  const last = members.at(-1);
  const who = last ? `${last.className}.${last.name}` : 'A value';
  const path = members.map(({ name }) => name).join('.');
  return new SerializerError('INVALID_VALUE', `${who} cannot be written as XML: it ${problem}.`, { path });
}

function membersTo(at: Position | undefined): PropertyMetadata[] {
  return at ? [...membersTo(at.parent), ...(at.property ? [at.property] : [])] : [];
}

import { InputError } from '../../errors/input-error';
import type { BodyCount } from '../body-limits';
import { endOf, positionOf, replaceEach } from '../decode-text';
import {
  ATTRIBUTE_SPACE,
  characterOf,
  DECLARATION,
  DOCTYPE,
  LINE_BREAKS,
  NAME,
  NOT_A_CHARACTER,
  REFERENCE,
  SPACE,
} from './xml-grammar';

/** A tag that opens an element. */
export interface StartTag {
  readonly name: string;
  readonly attributes: ReadonlyMap<string, string>;
  /** Whether it closes the element too, as `<a/>` does. */
  readonly isEmpty: boolean;
  readonly at: number;
}

const NO_ATTRIBUTES: StartTag['attributes'] = new Map();
const BAD_REFERENCE =
  'An & must be written as &amp;, or start a character reference. No entity of a DTD is known';

/**
 * Goes through the tags and the text of XML 1.0, and refuses what is not well-formed. It keeps nothing that it has
 * passed, and its errors quote no text but names, since a body may hold a password.
 */
export class XmlScanner {
  private readonly xml: string;
  private at: number;

  constructor(
    text: string,
    private readonly count: BodyCount,
  ) {
    this.xml = replaceEach(text, LINE_BREAKS, (run) => '\n'.repeat(run.length - Number(run.endsWith('\n'))));
    // XML allows nothing before its declaration, but a template often leaves a line break there.
    this.at = this.xml.length - this.xml.trimStart().length;
  }

  /** Passes all that may stand before the root, and gives the root's tag. */
  rootTag(): StartTag {
    const invalid = this.xml.slice(this.at).search(NOT_A_CHARACTER);
    if (invalid >= 0) throw this.fault('Invalid character', this.at + invalid);
    if (!this.skip(DECLARATION) && this.skip(/<\?xml[ \t\n?]/y)) throw this.fault('Invalid XML declaration');
    this.skipAsides();
    if (this.isAt('<!DOCTYPE')) {
      if (!this.skip(DOCTYPE)) throw this.fault('Invalid or unclosed doctype declaration');
      this.skipAsides();
    }
    const tag = this.startTag();
    if (!tag) throw this.fault('Root element is missing or invalid');
    return tag;
  }

  /** The text up to the next tag, with what its references and CDATA sections stand for. */
  text(): string {
    let text = '';
    do {
      const next = this.xml.indexOf('<', this.at);
      const run = this.xml.slice(this.at, next < 0 ? undefined : next);
      if (run.includes(']]>')) throw this.fault('Text must not contain ]]>', this.at + run.indexOf(']]>'));
      text += this.resolved(run, this.at);
      this.at += run.length;
      if (this.take('<![CDATA[')) text += this.until(']]>', 'Unclosed CDATA section');
      else if (!this.skipAside()) break;
    } while (this.at < this.xml.length);
    return text;
  }

  /** The tag of an element's next child. If there is none, it passes the element's end tag. */
  childTag({ name }: StartTag): StartTag | undefined {
    const { at } = this;
    if (!this.take('</')) {
      const tag = this.startTag();
      if (tag) return tag;
    } else if (this.name() === name) {
      this.skip(SPACE);
      if (this.take('>')) return undefined;
      throw this.fault(`Unclosed end tag for element ${name}`);
    }
    throw this.fault(`Missing end tag for element ${name}`, at);
  }

  /** Checks that no content follows the root. */
  end(): void {
    this.skipAsides();
    if (this.at < this.xml.length) throw this.fault('Extra content at the end of the document');
  }

  lineOf(at: number): number {
    return positionOf(this.xml, at).line;
  }

  private startTag(): StartTag | undefined {
    const { at } = this;
    const name = this.take('<') && this.name();
    if (!name) return void (this.at = at);
    this.countName(name);
    let attributes: Map<string, string> | undefined;
    for (let key; this.skip(SPACE) && (key = this.name());) {
      if (attributes?.has(key)) throw this.fault(`Duplicate attribute: ${key}`);
      this.countName(key);
      (attributes ??= new Map()).set(key, this.attributeValue());
    }
    const isEmpty = this.take('/>');
    if (!isEmpty && !this.take('>')) throw this.fault(`Unclosed start tag for element ${name}`);
    return { name, attributes: attributes ?? NO_ATTRIBUTES, isEmpty, at };
  }

  private countName(name: string): void {
    this.count.add();
    this.count.addName(name);
  }

  private attributeValue(): string {
    if (!this.skip(/[ \t\n]*=[ \t\n]*["']/y)) throw this.fault('Attribute value expected, in quotes');
    const { at } = this;
    const value = this.until(this.xml[at - 1] as string, 'Unclosed attribute');
    if (value.includes('<'))
      throw this.fault('A < in an attribute value must be written as &lt;', at + value.indexOf('<'));
    const spaced = replaceEach(value, ATTRIBUTE_SPACE, (run) => ' '.repeat(run.length));
    return this.resolved(spaced, at);
  }

  private resolved(text: string, start: number): string {
    if (!text.includes('&')) return text;
    return replaceEach(text, REFERENCE, (reference, at) => {
      const character = characterOf(reference);
      if (character === undefined) throw this.fault(BAD_REFERENCE, start + at);
      return character;
    });
  }

  private skipAsides(): void {
    do this.skip(SPACE);
    while (this.skipAside());
  }

  /** Passes a comment or a processing instruction, if one is next. */
  private skipAside(): boolean {
    const { at } = this;
    if (this.take('<!--')) {
      this.until('--', 'Unclosed comment');
      if (!this.take('>')) throw this.fault('A comment must not contain --', this.at - 2);
    } else if (this.take('<?')) {
      const name = this.name();
      if (name.toLowerCase() === 'xml') throw this.fault("XML declaration isn't allowed here", at);
      if (!name || !(this.skip(SPACE) || this.isAt('?>'))) throw this.fault('Invalid processing instruction');
      this.until('?>', 'Unclosed processing instruction');
    }
    return this.at > at;
  }

  private name(): string {
    const { at } = this;
    return this.skip(NAME) ? this.xml.slice(at, this.at) : '';
  }

  /** Gives the text before `end`, and passes both. */
  private until(end: string, cause: string): string {
    const found = this.xml.indexOf(end, this.at);
    if (found < 0) throw this.fault(cause);
    const text = this.xml.slice(this.at, found);
    this.at = found + end.length;
    return text;
  }

  private isAt(text: string): boolean {
    return this.xml.startsWith(text, this.at);
  }

  private take(text: string): boolean {
    const isThere = this.isAt(text);
    if (isThere) this.at += text.length;
    return isThere;
  }

  private skip(sticky: RegExp): boolean {
    const end = endOf(sticky, this.xml, this.at);
    this.at = end ?? this.at;
    return end !== undefined;
  }

  private fault(cause: string, at = this.at): InputError {
    const { line, column } = positionOf(this.xml, at);
    const message = `It is not valid XML. Look at line ${line}. At column ${column}: ${cause.slice(0, 120)}.`;
    return new InputError([{ path: '', code: 'SYNTAX', message }]);
  }
}

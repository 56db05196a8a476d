import type { Limits } from '../contract/settings';
import { InputError } from '../errors/input-error';
import { checkSize } from './body-limits';

const [LINE_FEED, CARRIAGE_RETURN] = [10, 13];
const PIECES_PER_JOIN = 4096;

/** The text of a body, without a byte-order mark. It throws if the body is too large, or is not UTF-8 or UTF-16. */
export function textOf(input: string | Uint8Array, limits: Limits): string {
  checkSize(input.length, limits);
  checkSize(Buffer.byteLength(input), limits);
  return (typeof input === 'string' ? input : decode(input)).replace(/^\uFEFF+/, '');
}

/**
 * Replaces each match of a global pattern. `String.replace` holds all its matches at once, which fills the heap where
 * a body has millions.
 */
export function replaceEach(
  text: string,
  pattern: RegExp,
  replacementOf: (match: string, at: number) => string,
): string {
  pattern.lastIndex = 0;
  let match = pattern.exec(text);
  if (!match) return text;
  const pieces: string[] = [];
  let [done, from] = ['', 0];
  for (; match; match = pattern.exec(text)) {
    pieces.push(text.slice(from, match.index), replacementOf(match[0], match.index));
    from = pattern.lastIndex;
    if (pieces.length >= PIECES_PER_JOIN) done += pieces.splice(0).join('');
  }
  return done + pieces.join('') + text.slice(from);
}

/** The line and the column of a place in a text, as an editor shows them. */
export function positionOf(text: string, at: number): { line: number; column: number } {
  let [line, column] = [1, 1];
  for (let index = 0; index < at; index++) {
    const code = text.codePointAt(index) as number;
    if (code > 0xffff) index++;
    if (code !== LINE_FEED && code !== CARRIAGE_RETURN) column++;
    else column = 1;
    if (code === CARRIAGE_RETURN || (code === LINE_FEED && text[index - 1] !== '\r')) line++;
  }
  return { line, column };
}

/** Where a match of a sticky pattern ends, if one starts at `at`. */
export function endOf(sticky: RegExp, text: string, at: number): number | undefined {
  sticky.lastIndex = at;
  return sticky.test(text) ? sticky.lastIndex : undefined;
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    if (encoding !== 'UTF-16BE') return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return new TextDecoder('UTF-16LE', { fatal: true }).decode(Buffer.from(bytes).swap16());
  } catch {
    const problem = encoding === 'UTF-32' ? 'It is in UTF-32.' : `Its bytes are not valid ${encoding} text.`;
    throw new InputError([{ path: '', code: 'ENCODING', message: `${problem} Save it as UTF-8.` }]);
  }
}

/** A body starts with an ASCII character, so without a byte-order mark its zero bytes tell the encoding. */
function encodingOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) return 'UTF-32';
  if ((a === 0xfe && b === 0xff) || a === 0) return 'UTF-16BE';
  return (a === 0xff && b === 0xfe) || b === 0 ? 'UTF-16LE' : 'UTF-8';
}

import { types } from 'node:util';
import { isList, isPlainObject } from '../contract/objects';
import { InputError } from '../errors/input-error';
import type { BodyCount } from './body-limits';
import { textOf } from './decode-text';
import { describeSyntaxFault } from './json-syntax';
import { startsWithDigit } from './sent-keys';
import { isLarge, noteLargeNumbers } from './values/large-numbers';

const [QUOTE, BACKSLASH] = [34, 92];
/** What an object with keys such as `"34"` costs in memory, and a number beyond 2^53 in time, in other values. */
const COST_OF_RARE_PART = 4;
const MAY_HAVE_LARGE_NUMBER = /[:,[]\s*-?(?:\d{16}|\d[\d.]*e)/i;

/**
 * Parses input that is JSON as text or bytes, and passes parsed input through. It throws if either exceeds the
 * limits.
 */
export function dataOf(input: unknown, count: BodyCount): unknown {
  if (!isList(input) && !isPlainObject(input)) {
    const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
    if (typeof bytes === 'string' || types.isUint8Array(bytes)) return parseWithin(bytes, count);
  }
  count.addInside(input);
  return input;
}

function parseWithin(bytes: string | Uint8Array, count: BodyCount): unknown {
  const text = textOf(bytes, count.limits);
  countValues(text, count);
  const data = parse(text);
  if (MAY_HAVE_LARGE_NUMBER.test(text)) noteLargeNumbers(data, largeNumeralsIn(text, count));
  return data;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold a password.
    throw new InputError([{ path: '', code: 'SYNTAX', message: describeSyntaxFault(text) }]);
  }
}

/** The numbers of valid JSON that parsing may have rounded, as they are written. */
function* largeNumeralsIn(text: string, count: BodyCount): Generator<string> {
  const next = /"|-?\d[\d.e+-]*/gi;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    if (match[0] === '"') next.lastIndex = endOfString(text, match.index) + 1;
    else if (isLarge(Number(match[0]))) {
      count.add(COST_OF_RARE_PART);
      if (String(Number(match[0])) !== match[0]) yield match[0];
    }
  }
}

/** Counts the levels and the values of a text, so that too many are refused before memory is spent on parsing them. */
function countValues(text: string, count: BodyCount): void {
  const brackets: string[] = [];
  let startsItem = false;
  let keyStart = 0;
  let hasIndexKey = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index] as string;
    if (character <= ' ') continue;
    if (startsItem && character !== ']' && character !== '-' && !startsWithDigit(character)) count.add();
    if (character === '"') index = endOfString(text, (keyStart = index));
    else if (character === ':') {
      const key = text.slice(keyStart + 1, (keyStart = index));
      const isFirstIndex: boolean = !hasIndexKey && mayBeIndex(key);
      count.add(isFirstIndex ? COST_OF_RARE_PART : 1);
      count.addName(key);
      hasIndexKey ||= isFirstIndex;
    } else if (character === ']' || character === '}') brackets.pop();
    else if (character === '[' || character === '{') count.checkDepth(brackets.push(character));
    if (character === '{' || character === '}') hasIndexKey = false;
    startsItem = character === '[' || (character === ',' && brackets[brackets.length - 1] === '[');
  }
}

/** @param key As it is written, where a digit may be an escape. */
function mayBeIndex(key: string): boolean {
  return startsWithDigit(key) || key.startsWith('\\u003');
}

function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text.charCodeAt(index) !== QUOTE)
    index += text.charCodeAt(index) === BACKSLASH ? 2 : 1;
  return index;
}

import { types } from 'node:util';
import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Limits } from '../contract/settings';
import { InputError } from '../errors/input-error';
import { textOf, tooDeep } from './decode-text';
import { describeSyntaxFault } from './json-syntax';
import { noteLargeNumbers } from './values/large-numbers';

const [QUOTE, BACKSLASH] = [34, 92];
const MAY_HAVE_LARGE_NUMBER = /[:,[]\s*-?(?:\d{16}|\d[\d.]*e)/i;

/**
 * Parses input that is JSON as text or bytes, and passes parsed input through. It throws if either exceeds the
 * limits.
 */
export function dataOf(input: unknown, limits: Limits): unknown {
  if (!isList(input) && !isPlainObject(input)) {
    const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
    if (typeof bytes === 'string' || types.isUint8Array(bytes)) return parseWithin(bytes, limits);
  }
  if (nestsDeeper(input, limits.depth)) throw tooDeep(limits);
  return input;
}

function parseWithin(bytes: string | Uint8Array, limits: Limits): unknown {
  const text = textOf(bytes, limits);
  if (textNestsDeeper(text, limits.depth)) throw tooDeep(limits);
  const data = parse(text);
  if (MAY_HAVE_LARGE_NUMBER.test(text)) noteLargeNumbers(data, numeralsIn(text));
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

/** The numbers of valid JSON, as they are written. */
function* numeralsIn(text: string): Generator<string> {
  const next = /"|-?\d[\d.e+-]*/gi;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    if (match[0] === '"') next.lastIndex = endOfString(text, match.index) + 1;
    else yield match[0];
  }
}

/** Counts brackets, so that deep text is refused before memory is spent on parsing it. */
function textNestsDeeper(text: string, limit: number): boolean {
  let depth = 0;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '"') index = endOfString(text, index);
    else if (character === ']' || character === '}') depth--;
    else if ((character === '[' || character === '{') && ++depth > limit) return true;
  }
  return false;
}

function endOfString(text: string, start: number): number {
  let index = start + 1;
  while (index < text.length && text.charCodeAt(index) !== QUOTE)
    index += text.charCodeAt(index) === BACKSLASH ? 2 : 1;
  return index;
}

function nestsDeeper(value: unknown, limit: number): boolean {
  if (!isObject(value) || ArrayBuffer.isView(value)) return false;
  if (limit === 0) return true;
  for (const inner of isList(value) ? value : Object.values(value)) {
    if (typeof inner === 'object' && nestsDeeper(inner, limit - 1)) return true;
  }
  return false;
}

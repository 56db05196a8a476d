import { types } from 'node:util';
import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Limits } from '../contract/settings';
import { InputError } from '../errors/input-error';
import { textOf, tooDeep } from './decode-text';

const [QUOTE, BACKSLASH] = [34, 92];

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
  return parse(text);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the text, which may hold a password.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const line = position && ` Look at line ${text.slice(0, Number(position)).split('\n').length}.`;
    const message =
      text.trim() === '' ? 'It is empty, but must be JSON.' : `It is not valid JSON.${line ?? ''}`;
    throw new InputError([{ path: '', code: 'SYNTAX', message }]);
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

import { types } from 'node:util';
import { type Dictionary, isList, isPlainObject } from '../../contract/objects';
import type { Limits } from '../../contract/settings';
import { InputError } from '../../errors/input-error';
import { type BodyCount, checkSize } from '../body-limits';
import { endOf, replaceEach, textOf } from '../decode-text';
import { type InputPath, textOfPath, within } from '../input-pass';
import { dataOf } from '../parse-json';
import { avoidEmptySlots } from '../sent-keys';
import { NO_FILE, valueOfPart } from './multipart';

type Pair = readonly [key: string, value: unknown];

const FIRST_NAME = /[^[\].]+/y;
const NEXT_NAME = /\.[^[\].]+|\[[^[\]]*\]/y;
const ESCAPES = /\++|(?:%[\da-f][\da-f])+/gi;
const FIRST_IS_INDEX = /^\[\d*\]/;

/**
 * Reads a query string or a form body into nested objects of text. They have no prototype, so no key can reach one.
 * @param isOwnKey Whether a key with a dot or a bracket is the name of a member, and so does not nest.
 */
export function parseForm(input: unknown, count: BodyCount, isOwnKey: (key: string) => boolean): unknown {
  const pairs = pairsOf(input, count.limits);
  if (!pairs) return dataOf(input, count);
  const tree = new FormTree(count);
  for (const [key, value] of pairs) {
    const names = isOwnKey(key) ? [key] : namesOf(key, count);
    count.add();
    count.addInside(value, names.length);
    tree.add(names, value);
  }
  return tree.root;
}

class FormTree {
  readonly root = Object.create(null) as Dictionary;
  /** The objects and lists that were made here. Those that a framework made are never changed. */
  private readonly made = new Set<unknown>([this.root]);
  private readonly nextIndexes = new Map<Dictionary, number>();

  constructor(private readonly count: BodyCount) {}

  add(names: readonly string[], value: unknown): void {
    let object = this.root;
    names.forEach((given, position) => {
      const name = given === '' && position > 0 ? this.freeIndexIn(object) : given;
      const isLast = position === names.length - 1;
      // The hidden field of a multi-select `a[]` may be named `a`.
      const held = object[name] === '' && names[position + 1] === '' ? undefined : object[name];
      if (isLast && value === '' && this.nextIndexes.has(held as Dictionary)) return;
      if (held === undefined) {
        this.count.addName(given);
        avoidEmptySlots(object, name);
        object[name] = isLast ? value : this.keep(Object.create(null));
      } else if (isLast && isList(held) && this.made.has(held)) (held as unknown[]).push(value);
      else if (isLast && !isPlainObject(held)) object[name] = this.keep([held, value].flat());
      else if (isLast || isList(held) || !this.made.has(held)) throw conflictAt(names.slice(0, position + 1));
      object = object[name] as Dictionary;
    });
  }

  /** Where `a[]` adds its item. */
  private freeIndexIn(list: Dictionary): string {
    let index = this.nextIndexes.get(list) ?? 0;
    while (index in list) index++;
    this.nextIndexes.set(list, index + 1);
    return String(index);
  }

  private keep(part: unknown): unknown {
    this.count.add();
    this.made.add(part);
    return part;
  }
}

function conflictAt(names: readonly string[]): InputError {
  const message = 'Is sent both as a value and with keys inside it.';
  return new InputError([
    { path: textOfPath(names.reduce<InputPath | undefined>(within, undefined)), code: 'SYNTAX', message },
  ]);
}

/** `a[b].c` has the names `a`, `b` and `c`. A key that is not made in that way is one name. */
function namesOf(key: string, count: BodyCount): string[] {
  const text = key.replace(FIRST_IS_INDEX, (first) => first.slice(1, -1));
  let at = endOf(FIRST_NAME, text, 0);
  if (at === undefined) return [text];
  const names = [text.slice(0, at)];
  while (at < text.length) {
    const end = endOf(NEXT_NAME, text, at);
    if (end === undefined) return [text];
    count.checkDepth(names.push(text.slice(at + 1, text[at] === '[' ? end - 1 : end)));
    at = end;
  }
  return names;
}

/** The pairs are made one by one, so that a form with too many is refused before they fill the heap. */
function pairsOf(input: unknown, limits: Limits): Iterable<Pair> | undefined {
  const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
  if (typeof bytes === 'string' || types.isUint8Array(bytes)) return pairsOfText(textOf(bytes, limits));
  if (isPlainObject(input)) return pairsOfObject(input);
  const isPairs = /URLSearchParams|FormData/.test(Object.prototype.toString.call(input));
  return isPairs ? pairsOfFormData(input as Iterable<Pair>, limits) : undefined;
}

function* pairsOfObject(object: Dictionary): Generator<Pair> {
  for (const key of Object.keys(object)) {
    const value = valueOfPart(object[key]);
    if (value === NO_FILE) continue;
    // A framework that leaves `a[]` as it is gives its values as one list.
    for (const item of key.endsWith('[]') && isList(value) ? value : [value]) yield [key, item];
  }
}

function* pairsOfFormData(pairs: Iterable<Pair>, limits: Limits): Generator<Pair> {
  let bytes = 0;
  for (const [key, value] of pairs) {
    const isText = typeof value === 'string';
    checkSize((bytes += Buffer.byteLength(key) + (isText ? Buffer.byteLength(value) : 0)), limits);
    const sent = valueOfPart(value);
    if (sent !== NO_FILE) yield [key, sent];
  }
}

/** Unlike `URLSearchParams`, it refuses escapes that are not UTF-8, rather than putting U+FFFD in their place. */
function* pairsOfText(text: string): Generator<Pair> {
  for (const [pair] of text.replace(/^\?|\r?\n$/g, '').matchAll(/[^&]+/g)) {
    const at = pair.indexOf('=');
    yield at < 0 ? [unescaped(pair), ''] : [unescaped(pair.slice(0, at)), unescaped(pair.slice(at + 1))];
  }
}

function unescaped(text: string): string {
  try {
    return replaceEach(text, ESCAPES, (run) =>
      run.startsWith('+') ? ' '.repeat(run.length) : decodeURIComponent(run),
    );
  } catch {
    throw new InputError([
      { path: '', code: 'ENCODING', message: 'Its percent escapes are not UTF-8. Send it as UTF-8.' },
    ]);
  }
}

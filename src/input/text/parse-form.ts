import { types } from 'node:util';
import { type Dictionary, isList, isObject, isPlainObject } from '../../contract/objects';
import type { Limits } from '../../contract/settings';
import { InputError } from '../../errors/input-error';
import { textOf, tooDeep } from '../decode-text';
import { type InputPath, textOfPath, within } from '../input-pass';
import { dataOf } from '../parse-json';
import { Fault } from '../values/fault';

type Pair = readonly [key: string, value: unknown];

const NESTED_KEY = /^[^[\].]+(\.[^[\].]+|\[[^[\]]*\])+$/;
const FIRST_IS_INDEX = /^\[\d*\]/;
const FILE = new Fault('TYPE', 'Must be text, but it is a file.');

/**
 * Reads a query string or a form body into nested objects of text. They have no prototype, so no key can reach one.
 * @param isOwnKey Whether a key with a dot or a bracket is the name of a member, and so does not nest.
 */
export function parseForm(input: unknown, limits: Limits, isOwnKey: (key: string) => boolean): unknown {
  const pairs = pairsOf(input, limits);
  if (!pairs) return dataOf(input, limits);
  const tree = new FormTree();
  for (const [key, value] of pairs) {
    const names = isOwnKey(key) ? [key] : namesOf(key);
    if (names.length > limits.depth) throw tooDeep(limits);
    tree.add(names, value);
  }
  return dataOf(tree.root, limits);
}

class FormTree {
  readonly root = Object.create(null) as Dictionary;
  /** The objects and lists that were made here. Those that a framework made are never changed. */
  private readonly made = new Set<unknown>([this.root]);
  private readonly nextIndexes = new Map<Dictionary, number>();

  add(names: readonly string[], value: unknown): void {
    let object = this.root;
    names.forEach((given, position) => {
      const name = given === '' && position > 0 ? this.freeIndexIn(object) : given;
      const held = object[name];
      const isLast = position === names.length - 1;
      if (held === undefined) object[name] = isLast ? value : this.keep(Object.create(null));
      else if (isLast && isList(held) && this.made.has(held)) (held as unknown[]).push(value);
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
function namesOf(key: string): string[] {
  const text = key.replace(FIRST_IS_INDEX, (first) => first.slice(1, -1));
  if (!NESTED_KEY.test(text)) return [text];
  return Array.from(text.matchAll(/\[([^[\]]*)\]|[^[\].]+/g), ([whole, inner]) => inner ?? whole);
}

function pairsOf(input: unknown, limits: Limits): Pair[] | undefined {
  const bytes = types.isAnyArrayBuffer(input) ? new Uint8Array(input) : input;
  if (typeof bytes === 'string' || types.isUint8Array(bytes)) return pairsOfText(textOf(bytes, limits));
  if (isPlainObject(input))
    // A framework that leaves `a[]` as it is gives its values as one list.
    return Object.entries(input).flatMap(([key, value]) =>
      key.endsWith('[]') && isList(value) ? value.map((item): Pair => [key, item]) : [[key, value] as Pair],
    );
  if (!/URLSearchParams|FormData/.test(Object.prototype.toString.call(input))) return undefined;

  const pairs = [...(input as Iterable<Pair>)];
  textOf(
    pairs
      .flat()
      .filter((each) => typeof each === 'string')
      .join(''),
    limits,
  );
  // A browser sends an empty file for an input in which none was chosen.
  return pairs
    .filter(([, value]) => !isObject(value) || value.size !== 0 || value.name !== '')
    .map(([key, value]) => [key, typeof value === 'string' ? value : FILE]);
}

/** Unlike `URLSearchParams`, it refuses escapes that are not UTF-8, rather than putting U+FFFD in their place. */
function pairsOfText(text: string): Pair[] {
  return text
    .replace(/^\?|\r?\n$/g, '')
    .split('&')
    .filter((pair) => pair !== '')
    .map((pair) => {
      const [key = '', ...value] = pair.split('=');
      return [unescaped(key), unescaped(value.join('='))];
    });
}

function unescaped(text: string): string {
  try {
    return text.replaceAll('+', ' ').replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
  } catch {
    throw new InputError([
      { path: '', code: 'ENCODING', message: 'Its percent escapes are not UTF-8. Send it as UTF-8.' },
    ]);
  }
}

import { type Dictionary, isIndexKey, isList, isPlainObject } from '../../contract/objects';
import { InputError } from '../../errors/input-error';
import type { BodyCount } from '../body-limits';
import { dataOf } from '../parse-json';
import { objectOfSent } from '../sent-keys';
import { Fault } from '../values/fault';
import type { Syntax } from './syntax';

const NO_OBJECT = new Fault('TYPE', 'Must be an object: JSON text, or keys such as a[b] or a.b.');

/** The syntax of what `parseForm` gives: text, lists for repeated keys, and objects, whose keys may be list indexes. */
export function formSyntax(count: BodyCount): Syntax<unknown> {
  const plain = plainSyntax(true);
  const jsonOf: Syntax<unknown>['jsonOf'] = (node, field) => {
    if (typeof node !== 'string') return plain.untypedOf(node, field);
    try {
      return dataOf(node, count);
    } catch (error) {
      if (!(error instanceof InputError) || error.code !== 'INVALID_INPUT') throw error;
      return new Fault('FORMAT', `Must be JSON text. ${error.issues[0]?.message}`);
    }
  };
  return { ...plain, jsonOf };
}

/** Reads text inside lists and objects. Anything else, such as a number that a parser made, stays as it is. */
export function plainSyntax(lacksNull: boolean): Syntax<unknown> {
  // A hidden field before or after a select sends an empty item, so that a form can say that nothing is selected.
  const isFilled = (item: unknown): boolean => item !== '';
  const filled = (items: readonly unknown[]): readonly unknown[] =>
    lacksNull
      ? items.slice(Math.max(items.findIndex(isFilled), 0), items.findLastIndex(isFilled) + 1)
      : items;
  const syntax: Syntax<unknown> = {
    lacksNull,
    textOf: (node) => (typeof node === 'string' || node === null ? node : undefined),
    isList: (node) => isList(node) || hasOnlyIndexes(node),
    itemsOf: (node) => filled(itemsOf(node)),
    entriesOf: (node) => (isPlainObject(node) ? Object.entries(node) : NO_OBJECT),
    plainOf,
    jsonOf: (node) => node,
    untypedOf(node) {
      const value = plainOf(node);
      return isList(value) ? filled(value) : value;
    },
    withoutPadding: (node) => node,
    get afterParsing() {
      return syntax;
    },
  };
  return syntax;
}

/** Indexes only give the order, so `a[999999]` makes a list of one. */
function itemsOf(node: unknown): readonly unknown[] {
  if (isList(node)) return node;
  if (!hasOnlyIndexes(node)) return [node];
  return Object.entries(node)
    .sort(([a], [b]) => Number(a) - Number(b))
    .map(([, item]) => item);
}

function plainOf(node: unknown): unknown {
  if (
    isList(node) ||
    (hasOnlyIndexes(node) && Object.keys(node).every((key, index) => key === String(index)))
  )
    return itemsOf(node).map(plainOf);
  return isPlainObject(node)
    ? objectOfSent(Object.entries(node).map(([key, inner]) => [key, plainOf(inner)]))
    : node;
}

function hasOnlyIndexes(node: unknown): node is Dictionary {
  const keys = isPlainObject(node) ? Object.keys(node) : [];
  return keys.length > 0 && keys.every(isIndexKey);
}

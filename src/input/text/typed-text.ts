import { ANY, type JsonSchema } from '../../contract/json-schema';
import { type Dictionary, isList, isPlainObject } from '../../contract/objects';
import { setSentKey } from '../sent-keys';
import { sameNumber } from '../values/digits';
import { Fault, type Reader } from '../values/fault';
import type { Syntax } from './syntax';

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
const WITH_COMMA = /^-?[\d.]*,[\d.,]+$/;
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['on', true],
  ['false', false],
  ['0', false],
]);

const COMMA = new Fault(
  'FORMAT',
  'Must not have a comma. Write a point before the decimals, and nothing between the thousands.',
);
const NO_NUMBER = new Fault('TYPE', 'Must be a number, such as 3 or 1.5.');
const NO_BOOLEAN = new Fault('TYPE', 'Must be true, false, 1, 0 or on.');
const NOT_ONE = new Fault('TYPE', 'Must be a single value.');

/** What a column with a value transformer may take. Its own check says which is right. */
const ANY_SCALAR = [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }];

/**
 * Turns text into the type that a column takes, or gives a `Fault`.
 * @param read The column's check. Where the schema allows several types, the first that passes it counts.
 */
export function typedText<Node>(
  node: Node,
  schema: JsonSchema,
  syntax: Syntax<Node>,
  read?: Reader,
): unknown {
  const text = syntax.textOf(node);
  if (text === null) return null;
  const branches = (schema.anyOf ?? [schema]).filter(({ type }) => type !== 'null');
  const isKnown = branches.every(({ type }) => type !== undefined);
  if (!isKnown && text === undefined) return syntax.plainOf(node);

  const isNumeric = branches.some(({ type }) => type === 'number' || type === 'integer');
  const candidates = (isKnown ? branches : ANY_SCALAR).map((branch) => asType(node, text, branch, syntax));
  // Where text would do too, a number must not have lost digits.
  const takesText = candidates.some((each) => typeof each === 'string');
  const isRounded = (each: unknown): boolean =>
    takesText && typeof each === 'number' && !sameNumber(text?.trim(), each);
  const readable = candidates.filter((each) => !(each instanceof Fault) && !isRounded(each));
  const passing = readable.findIndex((each) => !(read?.(each) instanceof Fault));
  if (passing >= 0) return readable[passing];
  return isNumeric && WITH_COMMA.test(text ?? '') ? COMMA : [...readable, ...candidates][0];
}

function asType<Node>(
  node: Node,
  text: string | undefined,
  schema: JsonSchema,
  syntax: Syntax<Node>,
): unknown {
  const { type, items = ANY, properties = {} } = schema;
  const bare = syntax.textOf(syntax.withoutPadding(node)) ?? '';
  if (type === 'array')
    return asList(text !== undefined && bare === '' ? [] : syntax.itemsOf(node), items, syntax);
  if (type === 'object') return asObject(node, properties, syntax);
  if (text === undefined) return type === 'boolean' ? asCheckbox(node, syntax) : asGiven(node, syntax);
  if (type === 'boolean') return BOOLEANS.get(bare.toLowerCase()) ?? NO_BOOLEAN;
  if (type === 'string') return text;
  return NUMBER.test(bare) ? Number(bare) : NO_NUMBER;
}

/** A framework may have made a number of the text already. */
function asGiven<Node>(node: Node, syntax: Syntax<Node>): unknown {
  const plain = syntax.plainOf(node);
  return isList(plain) || isPlainObject(plain) ? NOT_ONE : plain;
}

/** A form sends `live=0&live=on` for a ticked checkbox that has a hidden field before it. The last value counts. */
function asCheckbox<Node>(node: Node, syntax: Syntax<Node>): unknown {
  const last = syntax.lacksNull && syntax.isList(node) ? syntax.itemsOf(node).at(-1) : undefined;
  return last === undefined ? asGiven(node, syntax) : typedText(last, { type: 'boolean' }, syntax);
}

function asList<Node>(nodes: readonly Node[], schema: JsonSchema, syntax: Syntax<Node>): unknown[] | Fault {
  const items = nodes.map((node) => typedText(node, schema, syntax));
  const index = items.findIndex((item) => item instanceof Fault);
  const fault = items[index];
  return fault instanceof Fault ? new Fault(fault.code, fault.message, [index, ...fault.below]) : items;
}

function asObject<Node>(
  node: Node,
  properties: Dictionary<JsonSchema>,
  syntax: Syntax<Node>,
): Dictionary | Fault {
  const entries = syntax.entriesOf(node, []);
  if (entries instanceof Fault) return entries;
  const object: Dictionary = {};
  for (const [key, inner] of entries) {
    const value = typedText(inner, (Object.hasOwn(properties, key) && properties[key]) || ANY, syntax);
    if (value instanceof Fault) return value;
    setSentKey(object, key, value);
  }
  return object;
}

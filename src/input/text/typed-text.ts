import { ANY, type JsonSchema } from '../../contract/json-schema';
import { type Dictionary, isList, isPlainObject } from '../../contract/objects';
import { setSentKey } from '../sent-keys';
import { sameNumber } from '../values/digits';
import { Fault, type Reader } from '../values/fault';
import type { Syntax } from './syntax';

const NUMBER = /^(?:\+|(-))?(?=\.?\d)(\d*)((?:\.\d+)?(?:e[+-]?\d+)?)$/i;
const WITH_THOUSANDS = /^-?[1-9]\d{0,2}\.\d{3}$/;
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
const THOUSANDS = new Fault(
  'TYPE',
  'Must be a whole number, without a point. Write nothing between the thousands.',
);
export const JOINED = new Fault(
  'FORMAT',
  'Must be one item, without a comma. To send several, repeat the key, as in a=1&a=2.',
);
const JOINED_NUMBERS = new Fault('FORMAT', `${JOINED.message} Write a point before decimals.`);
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
  const numeral = isNumeric || !isKnown ? numeralOf(text) : undefined;
  if (numeral && WITH_THOUSANDS.test(numeral) && takesOnlyWholeNumbers(branches)) return THOUSANDS;
  const candidates = (isKnown ? branches : ANY_SCALAR).map((branch: JsonSchema) =>
    // Text with a pattern, beside a number, is the digits of a decimal or a bigint.
    numeral && branch.pattern ? numeral : asType(node, text, branch, syntax),
  );
  // Where text would do too, a number must not have lost digits.
  const takesText = candidates.some((each) => typeof each === 'string');
  const isRounded = (each: unknown): boolean =>
    takesText && typeof each === 'number' && !sameNumber(numeral, each);
  const readable = candidates.filter((each) => !(each instanceof Fault) && !isRounded(each));
  const passing = readable.findIndex((each) => !(read?.(each) instanceof Fault));
  if (passing >= 0) return readable[passing];
  if (isNumeric && WITH_COMMA.test(text?.trim() ?? '')) return COMMA;
  return faultOfJoinedItems(node, branches, syntax, read) ?? [...readable, ...candidates][0];
}

/** A number as JSON spells it, from text as people type it: `03`, `.5` or `3 `. */
function numeralOf(text: string | undefined): string | undefined {
  const [, sign = '', whole, rest] = NUMBER.exec(text?.trim() ?? '') ?? [];
  return whole === undefined ? undefined : `${sign}${whole.replace(/^0+/, '') || '0'}${rest}`;
}

function takesOnlyWholeNumbers(branches: readonly JsonSchema[]): boolean {
  const numeric = branches.filter(({ type }) => type === 'number' || type === 'integer');
  return (
    numeric.length > 0 &&
    numeric.every((each) => each.type === 'integer' || each.enum?.every(Number.isInteger))
  );
}

/** Names the cause where a list was refused that would pass if `a,b` were two items. */
function faultOfJoinedItems<Node>(
  node: Node,
  branches: readonly JsonSchema[],
  syntax: Syntax<Node>,
  read: Reader | undefined,
): Fault | undefined {
  const items = branches.find(({ type }) => type === 'array')?.items;
  if (!items || !syntax.lacksNull) return undefined;
  const texts = syntax.itemsOf(node).map((item) => syntax.textOf(item) ?? '');
  const index = texts.findIndex((text) => text.includes(','));
  const parts = texts[index]?.split(',', 2).map((part) => part.trim());
  const split = parts && asList(parts, items, syntax.afterParsing);
  if (!split || split instanceof Fault || read?.(split) instanceof Fault) return undefined;
  // Text may hold a comma, and then the list was refused for something else.
  const whole = asList([texts[index]], items, syntax.afterParsing);
  if (!(whole instanceof Fault || read?.(whole) instanceof Fault)) return undefined;
  const hasDecimals = (items.anyOf ?? [items]).some(({ type }) => type === 'number');
  const { code, message } = hasDecimals ? JOINED_NUMBERS : JOINED;
  return new Fault(code, message, [index]);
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
  return NUMBER.test(bare.trim()) ? Number(bare) : NO_NUMBER;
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

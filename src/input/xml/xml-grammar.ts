// The productions of XML 1.0 that the scanner needs. But for `LINE_BREAKS`, they are for text without carriage returns.

// Characters beyond U+FFFF are given as their surrogates, since a pattern with the `u` flag needs stack for each one.
const NAME_START = String.raw`:A-Z_a-z\xC0-\xD6\xD8-\xF6\xF8-\u02FF\u0370-\u037D\u037F-\u1FFF\u200C-\u200D\u2070-\u218F\u2C00-\u2FEF\uDC00-\uDFFF\u3001-\uDB7F\uF900-\uFDCF\uFDF0-\uFFFD`;
const A_NAME = String.raw`[${NAME_START}][\u0300-\u036F${NAME_START}\d.\xB7\u203F\u2040-]*`;
const S = String.raw`[ \t\n]`;
const LITERAL = `(?:"[^"]*"|'[^']*')`;

const setting = (name: string, value: string): string => `${name}${S}*=${S}*(?:"${value}"|'${value}')`;
const VERSION = setting('version', String.raw`1\.\d+`);
const ENCODING = setting('encoding', String.raw`(?:[A-Za-z][\w.-]*)?`);
const STANDALONE = setting('standalone', '(?:yes|no)');
const EXTERNAL_ID = `${S}+(?:SYSTEM|PUBLIC${S}+${LITERAL})${S}*${LITERAL}`;

export const SPACE = new RegExp(`${S}+`, 'y');
export const NAME = new RegExp(A_NAME, 'y');
export const DECLARATION = new RegExp(
  String.raw`<\?xml${S}+${VERSION}(?:${S}+${ENCODING})?(?:${S}*${STANDALONE})?${S}*\?>`,
  'y',
);
/** What it declares between its brackets is passed over. */
export const DOCTYPE = new RegExp(
  String.raw`<!DOCTYPE${S}+${A_NAME}(?:${EXTERNAL_ID})?${S}*(?:\[[^]*?\]${S}*)?>`,
  'y',
);

export const LINE_BREAKS = /\r+\n?/g;
export const ATTRIBUTE_SPACE = /[\t\n]+/g;
export const REFERENCE = /&#?\w*;?/g;
export const NOT_A_CHARACTER = /[^\t\n\r -\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

const ENTITIES = new Map([
  ['&amp;', '&'],
  ['&lt;', '<'],
  ['&gt;', '>'],
  ['&quot;', '"'],
  ['&apos;', "'"],
]);

/** What a reference such as `&amp;` or `&#xE9;` stands for, or `undefined` if it is not valid. */
export function characterOf(reference: string): string | undefined {
  if (!/^&#(?:\d+|x[\da-fA-F]+);$/.test(reference)) return ENTITIES.get(reference);
  const code = Number(`0${reference.slice(2, -1)}`);
  if (code > 0x10ffff) return undefined;
  const character = String.fromCodePoint(code);
  return NOT_A_CHARACTER.test(character) ? undefined : character;
}

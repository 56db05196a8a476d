import { endOf, positionOf } from './decode-text';

/** What may come next. `first` is straight after a bracket, which may also be closed at once. */
type Expected = 'value' | 'first item' | 'item' | 'first key' | 'key' | 'colon' | 'comma' | 'end';

interface SyntaxFault {
  readonly at: number;
  readonly cause: string;
}

const SPACE = /[ \t\n\r]*/y;
const WORD_OR_NUMBER = /(?:true|false|null)\b|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\w.])/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const CUT_OFF = 'The text ends too early.';

/** What is not JSON, wherever it stands outside of quotes. */
const FOREIGN: readonly (readonly [RegExp, string])[] = [
  [/\/[/*]|#/y, 'JSON has no comments.'],
  [/```/y, 'This is a Markdown fence. Send only the JSON inside it.'],
  [/['`‘’“”„]/y, 'Text and keys need straight double quotes.'],
  [/[\s\u200B]/y, 'JSON allows only plain spaces, tabs and line breaks between its parts.'],
];

const BAD_VALUES: readonly (readonly [RegExp, string])[] = [
  [/[+-]?(?:NaN|Inf(?:inity)?)\b/iy, 'JSON has no NaN or Infinity. Send null.'],
  [
    /(?:true|false|null|none|nil|undefined)\b/iy,
    'The only bare words are true, false and null, in lower case.',
  ],
  [/[+\d.-]/y, 'A number must be written like 12, -0.5 or 1e3.'],
  [/\p{L}/uy, 'Text needs double quotes.'],
];

/** Says where and why `JSON.parse` refused a text, and quotes none of it. */
export function describeSyntaxFault(text: string): string {
  if (text.trim() === '') return 'It is empty, but must be JSON.';
  const { at, cause } = firstFault(text);
  const { line, column } = positionOf(text, at);
  return `It is not valid JSON. Look at line ${line}. At column ${column}: ${cause}`;
}

function firstFault(text: string): SyntaxFault {
  const closers: string[] = [];
  const afterValue = (): Expected => (closers.length > 0 ? 'comma' : 'end');
  let expected: Expected = 'value';
  for (let at = 0; ;) {
    at = endOf(SPACE, text, at) ?? at;
    const character = text[at];
    const wantsKey: boolean = expected.endsWith('key');
    const wantsValue: boolean = expected === 'value' || expected.endsWith('item');
    let end: number | SyntaxFault | undefined = at + 1;
    if (character === undefined) return { at, cause: CUT_OFF };
    if (character === closers.at(-1) && (expected === 'comma' || expected.startsWith('first'))) {
      closers.pop();
      expected = afterValue();
    } else if (character === ',' && expected === 'comma') expected = closers.at(-1) === '}' ? 'key' : 'item';
    else if (character === ':' && expected === 'colon') expected = 'value';
    else if ((character === '{' || character === '[') && wantsValue) {
      closers.push(character === '{' ? '}' : ']');
      expected = character === '{' ? 'first key' : 'first item';
    } else {
      if (character === '"' && (wantsKey || wantsValue)) end = endOfText(text, at);
      else end = wantsValue ? endOf(WORD_OR_NUMBER, text, at) : undefined;
      if (end === undefined) return { at, cause: causeAt(text, at, expected, closers.at(-1)) };
      expected = wantsKey ? 'colon' : afterValue();
    }
    if (typeof end !== 'number') return end;
    at = end;
  }
}

function endOfText(text: string, start: number): number | SyntaxFault {
  for (let at = start + 1; at < text.length;) {
    const character = text[at] as string;
    if (character === '"') return at + 1;
    if (character < ' ')
      return {
        at,
        cause: 'A closing quote is missing, or a line break or control character is not escaped.',
      };
    const next = character === '\\' ? endOf(ESCAPE, text, at) : at + 1;
    if (next === undefined)
      return { at, cause: 'A backslash must be doubled, or start an escape such as \\n.' };
    at = next;
  }
  return { at: text.length, cause: CUT_OFF };
}

function causeAt(text: string, at: number, expected: Expected, closer: string | undefined): string {
  const among = (causes: typeof FOREIGN): string | undefined =>
    causes.find(([pattern]) => endOf(pattern, text, at) !== undefined)?.[1];
  const foreign = among(FOREIGN);
  if (foreign) return foreign;
  if (expected === 'end') return 'More follows the end of the value. Several values need a list around them.';
  if (expected === 'colon') return 'A colon must follow the key.';
  if (expected === 'comma') return `A comma or ${closer} must come here.`;
  if (text[at] === closer && (expected === 'key' || expected === 'item'))
    return 'JSON allows no comma before a closing bracket.';
  if (expected.endsWith('key')) return 'A key in double quotes must come here.';
  const rest = text.slice(at, at + 5);
  if (['true', 'false', 'null'].some((word) => word.startsWith(rest))) return CUT_OFF;
  return among(BAD_VALUES) ?? 'A value must come here.';
}

import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, wrongType } from './fault';
import type { Reader } from './fault';

const INEXACT = new Fault('RANGE', 'Is too large to be exact as a JSON number.');
const INEXACT_AS_TEXT = new Fault(
  'RANGE',
  'Has too many digits to be exact as a JSON number. Send it as text.',
);
const NOT_WHOLE = new Fault('TYPE', 'Must be a whole number.');
const BITS: Readonly<Record<string, number>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
};

export function readFloat(value: unknown): number | Fault {
  if (typeof value !== 'number') return wrongType('a number', value);
  return Number.isFinite(value) ? value : INEXACT;
}

/** A number of no known type, as in a JSON column. One beyond 2^53 is refused, since parsing may have rounded it. */
export function readAnyNumber(value: unknown): number | Fault {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? INEXACT : readFloat(value);
}

/**
 * @param bounded Whether the database enforces the size of the column's type. SQLite holds 64 bits in any integer.
 */
export function integerReader({ type, unsigned }: ColumnMapping, bounded: boolean): Reader {
  const span = 2 ** ((bounded ? BITS[type] : undefined) ?? 64);
  const [min, max] = unsigned ? [0, span - 1] : [-span / 2, span / 2 - 1];
  return (value) => {
    if (typeof value !== 'number') return wrongType('a whole number', value);
    if (!Number.isSafeInteger(value)) return Math.abs(value) > Number.MAX_SAFE_INTEGER ? INEXACT : NOT_WHOLE;
    return value >= min && value <= max ? value : outOfRange(min, Math.min(max, Number.MAX_SAFE_INTEGER));
  };
}

/** Gives text, which is how TypeORM keeps a bigint exact. */
export function bigintReader(unsigned: boolean): Reader {
  const [min, max] = unsigned ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  return (value) => {
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) return INEXACT_AS_TEXT;
    const text = numeral(value);
    if (text === undefined) return wrongType('a whole number, or its digits as text', value);
    if (!/^-?\d+$/.test(text)) return NOT_WHOLE;
    const whole = text.length > 40 ? undefined : BigInt(text);
    return whole !== undefined && whole >= min && whole <= max ? String(whole) : outOfRange(min, max);
  };
}

/** Keeps text as text and a number as a number. What the database would round is refused. */
export function decimalReader({ precision, scale, unsigned }: ColumnMapping): Reader {
  const places = scale ?? (precision === undefined ? Infinity : 0);
  return (value) => {
    const text = numeral(value);
    if (text === undefined) return wrongType('a number, or its digits as text', value);
    const digits = digitsOf(text);
    if (!digits)
      return typeof value === 'number'
        ? INEXACT
        : new Fault('FORMAT', 'Must be a decimal number, such as "12.50".');
    if (
      typeof value === 'number' &&
      (digits.significant.length > 15 || digits.point > 16) &&
      !Number.isSafeInteger(value)
    )
      return INEXACT_AS_TEXT;
    if (digits.significant.length - digits.point > places)
      return new Fault('RANGE', `Must have at most ${places} decimal places.`);
    if (precision !== undefined && digits.point > precision - places)
      return new Fault('RANGE', `Must have at most ${precision - places} digits before the point.`);
    return unsigned && digits.negative
      ? new Fault('RANGE', 'Must not be negative.')
      : typeof value === 'bigint'
        ? text
        : value;
  };
}

/** Whether two numbers, or texts of numbers, are equal: `"1.10"` and `1.1` are. */
export function sameNumber(a: unknown, b: unknown): boolean {
  const [left, right] = [a, b].map((each) => digitsOf(numeral(each) ?? ''));
  return left !== undefined && JSON.stringify(left) === JSON.stringify(right);
}

/** A number as its significant digits, and how many of them stand before the point. */
function digitsOf(text: string): { negative: boolean; significant: string; point: number } | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] =
    /^(-?)(\d+)(?:\.(\d+))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const all = whole + fraction;
  const start = all.search(/[1-9]/);
  if (start < 0) return { negative: false, significant: '', point: 0 };
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return {
    negative: sign === '-',
    significant: all.slice(start, end),
    point: whole.length - start + Number(exponent),
  };
}

function numeral(value: unknown): string | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint'
    ? String(value)
    : undefined;
}

function outOfRange(min: number | bigint, max: number | bigint): Fault {
  return new Fault('RANGE', `Must be from ${min} to ${max}.`);
}

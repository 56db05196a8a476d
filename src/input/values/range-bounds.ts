import { readMoment } from './moment-text';

/** A bound of a range, in a form that `<` can compare. The number is for an infinity, or `NaN` for one that cannot be compared. */
export type Bound = bigint | number;

/** What a range is of. */
export interface Subtype {
  /** Gives `undefined` for text that is no such value. */
  readonly read: (text: string) => Bound | undefined;
  /** The greatest value, if there is no next one. */
  readonly last?: bigint;
  readonly example: string;
}

/** Bounds are compared with this many decimal places. */
const PLACES = 1000;
const LONGEST = 2000;

/** By the start of the range type's name. */
export const BOUNDS: ReadonlyMap<string, Subtype> = new Map([
  ['int4', wholeNumbers(32)],
  ['int8', wholeNumbers(64)],
  ['num', { read: orInfinite(readDecimal), example: '[1.5,5)' }],
  ['date', moments('day', '[2024-01-01,2024-02-01)')],
  ['ts', moments('local time', '[2024-01-01 10:00,2024-01-01 12:00)')],
  ['tstz', moments('instant', '[2024-01-01T10:00Z,2024-01-01T12:00Z)')],
]);

function wholeNumbers(bits: number): Subtype {
  const read = (text: string): bigint | undefined => {
    const whole = /^[+-]?\d{1,40}$/.test(text) ? BigInt(text) : undefined;
    return whole !== undefined && BigInt.asIntN(bits, whole) === whole ? whole : undefined;
  };
  return { read, last: 2n ** BigInt(bits - 1) - 1n, example: '[1,5)' };
}

function moments(meaning: Parameters<typeof readMoment>[1], example: string): Subtype {
  return { read: orInfinite((text) => readMoment(text, meaning)), example };
}

function orInfinite(read: Subtype['read']): Subtype['read'] {
  return (text) => (/^-?infinity$/i.test(text) ? (text.startsWith('-') ? -Infinity : Infinity) : read(text));
}

function readDecimal(text: string): Bound | undefined {
  // To PostgreSQL, NaN is above all numbers.
  if (/^(nan|\+?inf(inity)?)$/i.test(text)) return Infinity;
  if (/^-inf$/i.test(text)) return -Infinity;
  const [, sign, whole, fraction = '', exponent = 0] =
    /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text) ?? [];
  if (whole === undefined || text.length > LONGEST) return undefined;
  const shift = PLACES + Number(exponent) - fraction.length;
  const digits = BigInt(`${sign}${whole}${fraction}`);
  return shift < 0 ? digits / 10n ** BigInt(-shift) : digits * 10n ** BigInt(shift);
}

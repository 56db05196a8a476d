import { type JsonSchema, union } from '../../contract/json-schema';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { numeral } from './digits';
import { Fault, outOfRange, type ValueType, wrongType } from './fault';
import { isLarge, keptItsDigits } from './large-numbers';

export const INEXACT = new Fault('RANGE', 'Is too large to be exact as a JSON number.');
export const INEXACT_AS_TEXT = new Fault(
  'RANGE',
  'Has too many digits to be exact as a JSON number. Send it as text.',
);
const NOT_WHOLE = new Fault('TYPE', 'Must be a whole number.');
const TOO_SMALL = new Fault('RANGE', 'Is too close to zero to be stored.');
const BITS: Readonly<Record<string, number>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  mediumint: 24,
  int: 32,
  int4: 32,
  integer: 32,
};
/** The greatest number of single precision. PostgreSQL writes it rounded up, and takes that back. */
const SINGLE = { postgres: 3.4028235e38, mysql: 3.4028234663852886e38 };

function readFloat(value: unknown): number | Fault {
  if (typeof value !== 'number') return wrongType('a number', value);
  return Number.isFinite(value) ? value : INEXACT;
}

/**
 * A number of no known type, as in a JSON column. It is refused if parsing may have rounded its whole part.
 * @param holder The list or object of the input that it stands in.
 */
export function readAnyNumber(value: unknown, holder?: object): number | Fault {
  return isLarge(value) && !keptItsDigits(value, holder) ? INEXACT : readFloat(value);
}

export function floatType(column: ColumnMapping, dialect: DatabaseKind): ValueType {
  const { type, precision, scale, unsigned } = column;
  const isSingle =
    dialect === 'postgres'
      ? type === 'real' || type === 'float4'
      : dialect === 'mysql' && type === 'float' && (scale !== undefined || (precision ?? 0) <= 24);
  const hasDigits = dialect === 'mysql' && precision !== undefined && scale !== undefined;
  const max = Math.min(
    isSingle ? SINGLE[dialect as keyof typeof SINGLE] : Infinity,
    hasDigits ? Number(`${'9'.repeat(precision)}e-${scale}`) : Infinity,
  );
  const min = unsigned && dialect === 'mysql' ? 0 : -max;
  return {
    schema: {
      type: 'number',
      ...(min > -Infinity && { minimum: min }),
      ...(max < Infinity && { maximum: max }),
    },
    read: (value) => {
      const number = readFloat(value);
      if (typeof number !== 'number') return number;
      if (number < min || number > max) return outOfRange(min, Math.min(max, Number.MAX_VALUE));
      return isSingle && number !== 0 && Math.fround(number) === 0 ? TOO_SMALL : number;
    },
  };
}

/** SQLite holds 64 bits in any integer, and the sizes of other databases are not known. */
export function integerType({ type, unsigned }: ColumnMapping, dialect: DatabaseKind): ValueType {
  const span = 2 ** ((dialect === 'postgres' || dialect === 'mysql' ? BITS[type] : undefined) ?? 64);
  return unsigned ? wholeNumberType(0, span - 1) : wholeNumberType(-span / 2, span / 2 - 1);
}

export function wholeNumberType(least: number, most: number): ValueType {
  const minimum = Math.max(least, Number.MIN_SAFE_INTEGER);
  const maximum = Math.min(most, Number.MAX_SAFE_INTEGER);
  return {
    schema: { type: 'integer', minimum, maximum },
    read: (value) => {
      if (typeof value !== 'number') return wrongType('a whole number', value);
      if (!Number.isSafeInteger(value)) return isLarge(value) ? INEXACT : NOT_WHOLE;
      return value >= minimum && value <= maximum ? value : outOfRange(minimum, maximum);
    },
  };
}

const YEARS = wholeNumberType(1901, 2155);

/** MySQL's `year`, which has 0 for none. */
export const YEAR: ValueType = {
  schema: union(YEARS.schema, { type: 'integer', enum: [0] }),
  read: (value) => (value === 0 ? value : YEARS.read(value)),
};

/** Gives text, which is how TypeORM keeps a bigint exact. */
export function bigintType(unsigned: boolean): ValueType {
  const [min, max] = unsigned ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
  const digits: JsonSchema = { type: 'string', pattern: unsigned ? '^\\d+$' : '^-?\\d+$' };
  return {
    schema: union(digits, wholeNumberType(Number(min), Number(max)).schema),
    read: (value) => {
      if (isLarge(value)) return INEXACT_AS_TEXT;
      const text = numeral(value);
      if (text === undefined) return wrongType('a whole number, or its digits as text', value);
      if (!/^-?\d+$/.test(text)) return NOT_WHOLE;
      const whole = text.length > 40 ? undefined : BigInt(text);
      return whole !== undefined && whole >= min && whole <= max ? String(whole) : outOfRange(min, max);
    },
  };
}

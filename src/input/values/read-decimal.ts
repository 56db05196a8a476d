import { union } from '../../contract/json-schema';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { digitsOf, numeral, sameNumber } from './digits';
import { Fault, type ValueType, wrongType } from './fault';
import { bigintType, INEXACT, INEXACT_AS_TEXT } from './read-number';

const NOT_DECIMAL = new Fault('FORMAT', 'Must be a decimal number, such as "12.50".');
const NEGATIVE = new Fault('RANGE', 'Must not be negative.');
const ROUNDED_BY_SQLITE = new Fault('RANGE', 'Must have at most 15 significant digits.');
const INT64 = bigintType(false);

/** The most digits that a bare `numeric` of PostgreSQL has before and after the point. */
const NUMERIC_DIGITS = [131_072, 16_383] as const;

/** Keeps text as text and a number as a number. What the database would round is refused. */
export function decimalType(column: ColumnMapping, dialect: DatabaseKind): ValueType {
  const [wholeDigits, places] = digitsAllowed(column, dialect);
  const max =
    wholeDigits + places <= 15 ? Number(`${'9'.repeat(wholeDigits + places)}e${-places}`) : undefined;
  const min = column.unsigned ? 0 : max && -max;
  // SQLite keeps a decimal as a float or a 64-bit integer, and gives a number.
  const isFloat = dialect === 'sqlite';
  const asText = { type: 'string', pattern: '^-?\\d+(\\.\\d+)?([eE][+-]?\\d{1,3})?$' };
  const asNumber = {
    type: 'number',
    ...(min !== undefined && { minimum: min }),
    ...(max && { maximum: max }),
  };
  return {
    // The driver's own form comes first, since that is what text from a form or from XML becomes.
    schema: isFloat || column.list ? union(asNumber, asText) : union(asText, asNumber),
    read: (value) => {
      const text = numeral(value);
      if (text === undefined) return wrongType('a number, or its digits as text', value);
      const digits = digitsOf(text);
      if (!digits) return typeof value === 'number' ? INEXACT : NOT_DECIMAL;
      const { significant, point, negative } = digits;
      const isLong = significant.length > 15 || point > 16;
      if (isLong && typeof value === 'number' && !Number.isSafeInteger(value) && (!isFloat || point > 15))
        return INEXACT_AS_TEXT;
      if (significant.length - point > places)
        return new Fault('RANGE', `Must have at most ${places} decimal places.`);
      if (point > wholeDigits)
        return new Fault('RANGE', `Must have at most ${wholeDigits} digits before the point.`);
      if (isFloat && !sameNumber(text, Number(text)) && INT64.read(text) instanceof Fault)
        return ROUNDED_BY_SQLITE;
      if (column.unsigned && negative) return NEGATIVE;
      return typeof value === 'bigint' ? text : value;
    },
  };
}

/** The most digits before and after the point. */
function digitsAllowed(
  { precision, scale }: ColumnMapping,
  dialect: DatabaseKind,
): readonly [number, number] {
  // MySQL gives a bare decimal ten digits and no decimal places.
  const total = precision ?? (dialect === 'mysql' ? 10 : undefined);
  if (total !== undefined) return [total - (scale ?? 0), scale ?? 0];
  const [whole, places] = dialect === 'postgres' ? NUMERIC_DIGITS : [Infinity, Infinity];
  return [whole, scale ?? places];
}

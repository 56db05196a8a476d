import { isObject } from '../../contract/objects';
import { type OrmColumn, typeOf } from '../mapping/orm-metadata';
import type { Field, Sql } from '../query/nodes';
import { and, compare, list, name, parameter, sql } from '../query/sql';
import type { CursorPart, Dialect, FailedQuery, Violation } from './dialect';
import { areSafeIntegers, PLAIN } from './plain';

/** A `Date` drops a timestamp's microseconds. */
function exactly(column: Field): Sql {
  return /date|time/.test(typeOf(column.column as OrmColumn)) ? sql`CAST(${column} AS char)` : column;
}

/** MySQL and MariaDB. */
export const MYSQL: Dialect = {
  ...PLAIN,
  isTested: true,
  mostParameters: Infinity,
  nullIsLowest: true,
  tiesFollowOrder: true,
  indexesForeignKeys: true,
  readsOldRows: true,
  firstPerOwner: 'union',
  // It joins row by row and stops at a full page, while a nested page with a `text` column is a table on disk.
  nestsFromSkip: 200,
  millisecond: sql`INTERVAL 1000 MICROSECOND`,

  // A float with a scale is rounded on its way out, and `AVG` of a decimal or an integer keeps only four more places.
  sum: (column) =>
    /float|double|real/.test(typeOf(column.column as OrmColumn))
      ? sql`(SUM(${column}) + 0e0)`
      : PLAIN.sum(column),
  average: (column) => sql`(SUM(${column}) + 0e0) / COUNT(${column})`,
  // It would compare a number with its text as a float, and so take neighbouring bigints for equal.
  typed: (value, column) => {
    if (typeOf(column) === 'bigint') return sql`CAST(${value} AS DECIMAL(65))`;
    // A float that was given as 0.1 holds 0.10000000149, and is compared as that.
    if (isSingleFloat(column) && value.kind === 'parameter' && typeof value.value === 'number')
      return parameter(Math.fround(value.value));
    return typeOf(column) === 'decimal' ? sql`CAST(${value} AS DECIMAL(65, 30))` : value;
  },
  exactly,
  rejectsValue: (error) => isObject(error) && [1292, 1525].includes(Number(error.errno)),
  violationOf,
  cursorOf: (field) => {
    const type = field.column ? typeOf(field.column) : 'bigint';
    if (type === 'timestamp') return byInstant(field);
    // It sorts an enum by position but compares it as text, and rounds a float on its way out.
    if (/^(enum|set|bit|float)$/.test(type))
      return byNumber(type === 'float' ? sql`${field} + 0e0` : sql`${field} + 0`);
    // It sorts long text by its beginning alone.
    const isLong = /^json$|text|blob/.test(type) || Number(field.column?.length) > 255;
    return isLong ? undefined : { value: field.column ? exactly(field) : field, takes: isWritable };
  },
  echoes: areSafeIntegers,
  characterSets: {
    // "Illegal mix of collations" for two, three and more operands, "Cannot convert" and "Conversion impossible".
    isMismatch: (error) => isObject(error) && [1267, 1270, 1271, 3854, 3988].includes(Number(error.errno)),
    of: (column) => sql`CHARSET(MAX(${column}))`,
    through: (text, characterSet) => sql`CONVERT(${text} USING ${name(characterSet)})`,
  },
  // A first query that gives no row gives each column its type and its collation.
  valuesOf: ({ rows, models, noRows }) =>
    list([noRows(models), ...rows.map((row) => sql`SELECT ${list(row)}`)], ' UNION ALL '),
};

/** A truncated value, an unknown character, a trigger's `SIGNAL`, and a failed check on MySQL. The other refusals are told by their state. */
const INVALID_VALUES = [1265, 1366, 1644, 3819];

function violationOf({ errno, sqlState, message }: FailedQuery): Violation | undefined {
  // MySQL puts the table before the key's name, and MariaDB does not.
  if (errno === 1062) return { kind: 'taken', constraint: /'(?:[^'.]*\.)?([^']*)'[^']*$/.exec(message)?.[1] };
  if (errno === 1048 || errno === 1364)
    return { kind: 'missing', columns: /'(.*?)'/.exec(message)?.slice(1) };
  const isInvalid = /^2[23]/.test(String(sqlState)) || INVALID_VALUES.includes(Number(errno));
  return isInvalid ? { kind: 'invalid' } : undefined;
}

/** With a precision above 24 and no scale, `float` makes a double. */
function isSingleFloat(column: OrmColumn): boolean {
  return typeOf(column) === 'float' && (column.scale !== undefined || (column.precision ?? 0) <= 24);
}

/** The driver writes `Infinity` and `NaN` into the SQL, where they are the names of columns. */
function isWritable(value: unknown): boolean {
  return typeof value !== 'number' || Number.isFinite(value);
}

function byNumber(value: Sql): CursorPart {
  return {
    value,
    takes: (given) => isWritable(Number(given)),
    compare: (sign, given) => compare(value, sign, parameter(Number(given))),
  };
}

const DAY = 86_400;
const LAST_INSTANT = 2 ** 31 - 1;

/**
 * Pages a `timestamp` by its seconds since 1970. MySQL sorts it by that instant, but shows and compares it as the
 * session's local time, in which 02:30 comes twice on the night that summer time ends.
 */
function byInstant(column: Field): CursorPart {
  // MariaDB gives NULL for the zero date, which sorts first.
  const instant = sql`CASE WHEN ${column} IS NOT NULL THEN COALESCE(UNIX_TIMESTAMP(${column}), 0) END`;
  return {
    value: sql`CAST(${instant} AS char)`,
    takes: isWritable,
    compare: (sign, value) => {
      const seconds = sql`CAST(${parameter(value)} AS decimal(20, 6))`;
      // Near either end of the type's range, a day further on is no time at all.
      const hasRoom = Number(value) > DAY && Number(value) < LAST_INSTANT - DAY;
      return and(...(hasRoom ? boundsOf(column, sign, seconds) : []), compare(instant, sign, seconds));
    },
  };
}

/**
 * Conditions on the bare column, so that an index can serve them. They hold for all later, or all earlier, instants.
 * Where the clocks go back within a day, they widen by as much as the clocks do.
 */
function boundsOf(column: Field, sign: string, seconds: Sql): Sql[] {
  const local = sql`FROM_UNIXTIME(${seconds})`;
  const from = sql`${column} >= LEAST(${local}, FROM_UNIXTIME(${seconds} + ${DAY}) - INTERVAL 1 DAY)`;
  const upTo = sql`${column} <= GREATEST(${local}, FROM_UNIXTIME(${seconds} - ${DAY}) + INTERVAL 1 DAY)`;
  return sign === '=' ? [from, upTo] : [sign.startsWith('>') ? from : upTo];
}

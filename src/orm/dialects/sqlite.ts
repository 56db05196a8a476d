import { type OrmColumn, typeOf } from '../mapping/orm-metadata';
import type { Field, Sql } from '../query/nodes';
import { list, name, parameter, sql } from '../query/sql';
import type { Dialect, FailedQuery, Violation } from './dialect';
import { areSafeIntegers, PLAIN } from './plain';

/** The drivers round an integer beyond 2^53. */
function exactly(column: Field): Sql {
  return column.column && /big|int8/.test(typeOf(column.column)) ? sql`CAST(${column} AS text)` : column;
}

/** Only its messages tell, as in `UNIQUE constraint failed: user.orgId, user.email`. */
function violationOf({ message }: FailedQuery): Violation | undefined {
  const [, rule, names] = /(UNIQUE|NOT NULL) constraint failed: (.*)/.exec(message) ?? [];
  if (names === undefined)
    return /constraint failed|datatype mismatch|too big|cannot store/.test(message)
      ? { kind: 'invalid' }
      : undefined;
  return {
    kind: rule === 'UNIQUE' ? 'taken' : 'missing',
    columns: names.split(', ').map((each) => each.slice(each.indexOf('.') + 1)),
    constraint: /^index '(.*)'/.exec(names)?.[1],
  };
}

export const SQLITE: Dialect = {
  ...PLAIN,
  isTested: true,
  mostParameters: Infinity,
  ordersNulls: true,
  nullIsLowest: true,
  comparesRows: true,
  rowLock: undefined,

  // TypeORM converts dates and booleans only one by one, and writes numbers out, so that they pass no limit.
  oneOf: (column, values) =>
    values.length <= 1000 && values.every((value) => typeof value === 'string' || typeof value === 'number')
      ? PLAIN.oneOf(column, values)
      : sql`${column} IN (${list(values.map(parameter))})`,
  // Decimals are floats, so 0.1 and 0.2 would not make 0.3.
  sum: (column) => {
    const scale = /dec|numeric/.test(typeOf(column.column as OrmColumn)) && column.column?.scale;
    return scale ? sql`ROUND(SUM(${column}), ${scale})` : PLAIN.sum(column);
  },
  // Only a column turns the text of a number into that number by itself. A sum does not.
  typed: (value, column) =>
    /big|int8|dec|numeric/.test(typeOf(column)) ? sql`CAST(${value} AS NUMERIC)` : value,
  // Times are text. TypeORM writes `10:00:00.000` and SQLite `10:00:00`, and only the shorter is a bound for both.
  timeBound: (stored) => (typeof stored === 'string' ? stored.replace(/\.000$/, '') : stored),
  violationOf,
  exactly,
  cursorOf: (column) => ({ value: exactly(column) }),
  echoes: areSafeIntegers,
  valuesOf: ({ names, rows }) => {
    const columns = names.map((each, index) => sql`column${index + 1} AS ${name(each)}`);
    return sql`SELECT ${list(columns)} FROM (VALUES ${list(rows.map((row) => sql`(${list(row)})`))})`;
  },
};

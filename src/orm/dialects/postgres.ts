import { isObject } from '../../contract/objects';
import { isPlainKey, type OrmColumn, typeOf } from '../mapping/orm-metadata';
import type { Field, Sql } from '../query/nodes';
import { list, name, parameter, sql } from '../query/sql';
import type { Dialect, FailedQuery, Violation } from './dialect';
import { areSafeIntegers, PLAIN } from './plain';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** A `Date` drops a timestamp's microseconds, and a number a bigint's last digits. Text keeps both. */
const asText = (column: Field): Sql => sql`CAST(${column} AS text)`;

const isFloat = ({ column }: Field): boolean => /real|double|float/.test(typeOf(column as OrmColumn));
const asDouble = (value: Sql): Sql => sql`CAST(${value} AS double precision)`;
/** Floats are added as the decimals that they are shown as, so that the order of the rows makes no difference. */
const exactSum = (column: Field): Sql =>
  isFloat(column) ? sql`SUM(CAST(${asText(column)} AS numeric))` : PLAIN.sum(column);

function violationOf({ code, column, constraint, detail }: FailedQuery): Violation | undefined {
  if (code === '23502') return { kind: 'missing', columns: [String(column)] };
  // Data exceptions, the other constraints, a value that is too large for an index, and a trigger's `RAISE`.
  if (code !== '23505') return /^(22|23|54000|P0001)/.test(String(code)) ? { kind: 'invalid' } : undefined;
  // As in `Key ("orgId", lower(email::text))=(1, a@b.c) already exists`. Row security leaves that out.
  const names = /\((.*?)\)=\(/s.exec(String(detail))?.[1]?.matchAll(/"([^"]+)"|(?<!::)\b(\w+)\b(?!\()/g);
  const columns = names && Array.from(names, ([, quoted, bare]) => String(quoted ?? bare));
  return { kind: 'taken', columns, constraint: String(constraint) };
}

export const POSTGRES: Dialect = {
  ...PLAIN,
  isTested: true,
  mostParameters: Infinity,
  ordersNulls: true,
  nullIsLowest: false,
  comparesRows: true,
  locksOuterJoins: false,
  // Unlike `FOR UPDATE`, it lets others store rows that refer to the locked one.
  rowLock: { mode: 'for_no_key_update', namesTable: true },
  firstPerOwner: 'lateral',
  millisecond: sql`INTERVAL '1 millisecond'`,

  page: (page, isOrdered) => (page.take === undefined ? `OFFSET ${page.skip}` : PLAIN.page(page, isOrdered)),
  // As one array, the values make the same query however many they are.
  oneOf: (column, values) =>
    values.every((value) => typeof value !== 'object')
      ? sql`${column} = ANY(${parameter(values)})`
      : PLAIN.oneOf(column, values),
  // `ILIKE` refuses a collation that takes different texts for equal, as one that ignores case does.
  likeInAnyCase: (text, pattern, collation) =>
    collation ? sql`${text} COLLATE "default" ILIKE ${pattern}` : sql`${text} ILIKE ${pattern}`,
  sum: (column) => (isFloat(column) ? asDouble(exactSum(column)) : exactSum(column)),
  average: (column) => sql`${asDouble(exactSum(column))} / COUNT(${column})`,
  exactly: (column) => (isPlainKey(column.column as OrmColumn) ? column : asText(column)),
  // Class 22 is that of "data exceptions".
  rejectsValue: (error) => isObject(error) && /^22/.test(String(error.code)),
  violationOf,
  cursorOf: (column) => ({ value: asText(column), takes: (value) => typeof value === 'string' }),
  echoes: (type, values) =>
    areSafeIntegers(type, values) ||
    (type === 'uuid' && values.every((value) => typeof value === 'string' && UUID.test(value))),
  // A first row that matches nothing gives each column its type and its collation.
  valuesOf: ({ names, rows, models, noRows }) => {
    const all = [models.map((model) => (model.kind === 'field' ? noRows([model]) : model)), ...rows];
    const values = list(all.map((row) => sql`(${list(row)})`));
    return sql`SELECT * FROM (VALUES ${values}) AS ${name('given')} (${list(names.map(name))})`;
  },
};

/** It gets the plainest SQL, and PostgreSQL's only where a result would otherwise be wrong or refused. */
export const COCKROACH: Dialect = {
  ...PLAIN,
  mostParameters: Infinity,
  locksOuterJoins: false,
  likeInAnyCase: (text, pattern) => POSTGRES.likeInAnyCase(text, pattern),
  anyOf: (column, array) => sql`CAST(${column} AS STRING) = ANY(CAST(${array} AS STRING[]))`,
  violationOf,
  cursorOf: (column) => POSTGRES.cursorOf(column),
};

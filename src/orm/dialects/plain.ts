import { dataSourceOf, type OrmColumn, typeOf } from '../mapping/orm-metadata';
import { parameters, sql } from '../query/sql';
import type { Dialect } from './dialect';

/** The plainest SQL, for databases that the library is not tested on. The other dialects say how they differ. */
export const PLAIN: Dialect = {
  isTested: false,
  // Spanner takes 950 in all.
  mostParameters: 900,
  ordersNulls: false,
  nullIsLowest: undefined,
  comparesRows: false,
  tiesFollowOrder: false,
  indexesForeignKeys: false,
  locksOuterJoins: true,
  rowLock: { mode: 'pessimistic_write', namesTable: false },
  readsOldRows: false,
  firstPerOwner: 'window',
  nestsFromSkip: 0,
  millisecond: undefined,

  page: ({ skip, take = Number.MAX_SAFE_INTEGER }) => `LIMIT ${take}${skip > 0 ? ` OFFSET ${skip}` : ''}`,
  oneOf: (column, values) => sql`${column} IN (${parameters(values)})`,
  likeInAnyCase: (text, pattern) => sql`UPPER(${text}) LIKE UPPER(${pattern})`,
  sum: (column) => sql`SUM(${column})`,
  average: (column) => sql`AVG(${column} * 1e0)`,
  anyOf: (column, array) => sql`${column} = ANY(${array})`,
  forColumn: (value) => value,
  typed: (value) => value,
  timeBound: (stored) => stored,
  rejectsValue: () => false,
  violationOf: () => undefined,
  exactly: (column) => column,
  cursorOf: (field) =>
    field.column && /date|time|real|float/.test(typeOf(field.column)) ? undefined : { value: field },
  echoes: () => false,
};

export const ORACLE: Dialect = {
  ...PLAIN,
  page: ({ skip, take }) => `OFFSET ${skip} ROWS${take === undefined ? '' : ` FETCH NEXT ${take} ROWS ONLY`}`,
};

export const SQL_SERVER: Dialect = {
  ...PLAIN,
  // It takes 2,100, of which a query may need a few for itself.
  mostParameters: 2000,
  page: (page, isOrdered) => `${isOrdered ? '' : 'ORDER BY (SELECT NULL) '}${ORACLE.page(page, true)}`,
  forColumn: (value, column) => {
    const driver = dataSourceOf(column.entityMetadata).driver as {
      parametrizeValues?: (column: OrmColumn, value: unknown) => unknown;
    };
    return driver.parametrizeValues?.(column, value) ?? value;
  },
};

/** Whether all of these keys of an integer column are numbers that JavaScript holds exactly. */
export function areSafeIntegers(type: string, values: readonly unknown[]): boolean {
  return (
    /^(tiny|small|medium|big|unsigned big )?int(eger|\d)?$/.test(type) &&
    values.every((value) => Number.isSafeInteger(Number(value)) && String(Number(value)) === String(value))
  );
}

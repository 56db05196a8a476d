import type { ColumnMapping } from './mapping';

const NOT_PARSED =
  /^(bit|varbit|bit varying|line|lseg|box|path|polygon|circle|macaddr8|xml|ts(vector|query)|jsonpath|citext|ltree|(?!numrange).*range)$/;

/** Whether the column is an array of the database, rather than a list that TypeORM joins with commas. */
export function isNativeArray({ list, type }: ColumnMapping): boolean {
  return list && type !== 'simple-array' && type !== 'set';
}

/** TypeORM reads a `NULL` among enums as the text `'NULL'`, so those have none. */
export function hasNullItems(column: ColumnMapping): boolean {
  return isNativeArray(column) && !column.choices;
}

/** Whether `pg` gives this array as PostgreSQL's text for it, such as `{101,11}`. */
export function isArrayAsText({ list, type }: ColumnMapping): boolean {
  return list && NOT_PARSED.test(type);
}

import type { ObjectLiteral } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { SerializerError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { columnSql } from './column-values';
import type { Table } from './database';
import { bracketConditions, type Query, withoutOrder } from './query-builder';
import { checkedWhere } from './where';

/** A piece of SQL with its named parameters. */
export interface Sql {
  readonly text: string;
  readonly parameters: Dictionary;
}

/** A `where` that a user's rule gave, not yet checked. */
export interface GivenWhere {
  readonly where: unknown;
  /** Names it in messages, as in `Article.liked.where`. */
  readonly label: string;
}

/** The table that a condition is about, and its alias in the query that will hold the condition. */
export interface AliasedTable extends Pick<Table, 'dataSource' | 'metadata'> {
  readonly alias: string;
}

export const NO_ROWS: Sql = { text: '1 = 0', parameters: {} };

const MATCHED = 'serializer_row';

/**
 * Turns TypeORM's `where` into a condition that fits into any query. It joins nothing to that query, so it never
 * multiplies rows: conditions on relations become an `EXISTS`.
 * @param name Makes the names of its parameters differ from all others in that query.
 * @returns `undefined` if every row matches.
 */
export function conditionOf(given: GivenWhere, table: AliasedTable, name: string): Sql | undefined {
  const { dataSource, metadata, alias } = table;
  const query = queryOf(given, table);
  if (query === 'all') return undefined;
  if (query === 'none') return NO_ROWS;
  if (query.expressionMap.joinAttributes.length === 0) {
    const { text, parameters } = sqlOfQuery(query, name);
    return { text: `(${text.slice(text.indexOf(' WHERE ') + ' WHERE '.length)})`, parameters };
  }

  const isSameRow = metadata.primaryColumns.map(
    (column) => `${columnSql(dataSource, MATCHED, column)} = ${columnSql(dataSource, alias, column)}`,
  );
  const inner = queryOf(given, { ...table, alias: MATCHED }) as Query;
  const { text, parameters } = sqlOfQuery(bracketConditions(inner).andWhere(isSameRow.join(' AND ')), name);
  return { text: `EXISTS (${text})`, parameters };
}

/** The condition that all of these hold, or `undefined` if there is none. */
export function allOf(conditions: readonly (Sql | undefined)[]): Sql | undefined {
  const given = conditions.filter((each) => each !== undefined);
  if (given.includes(NO_ROWS)) return NO_ROWS;
  if (given.length <= 1) return given[0];
  return {
    text: `(${given.map(({ text }) => text).join(' AND ')})`,
    parameters: Object.assign({}, ...given.map(({ parameters }) => parameters)) as Dictionary,
  };
}

/** A query's text, to stand inside another query. TypeORM gives the parameters of every query the same names. */
export function sqlOfQuery(query: Query, name: string): Sql {
  const given = query.getParameters();
  const renamed = (key: string): string => `serializer_${name}_${key}`;
  const text = withoutOrder(query)
    .getQuery()
    .replace(/:(\.\.\.)?([\w.]+)/g, (whole, spread: string | undefined, key: string) =>
      Object.hasOwn(given, key) ? `:${spread ?? ''}${renamed(key)}` : whole,
    );
  return {
    text,
    parameters: Object.fromEntries(Object.entries(given).map(([key, value]) => [renamed(key), value])),
  };
}

function queryOf(
  { where, label }: GivenWhere,
  { dataSource, metadata, alias }: AliasedTable,
): Query | 'all' | 'none' {
  const checked = checkedWhere(where, metadata, label);
  if (checked === undefined) return 'none';
  // TypeORM passes over an empty alternative in a list, although it matches every row.
  if ([checked].flat(Infinity).some((each) => Object.keys(each).length === 0)) return 'all';
  try {
    const query = dataSource
      .createQueryBuilder<ObjectLiteral>(metadata.target, alias)
      .setFindOptions({ where: checked, loadEagerRelations: false });
    // Whether the table's own soft-deleted rows count is for the outer query to say.
    return query.expressionMap.wheres.length === 0 ? 'all' : query.select('1').withDeleted();
  } catch (cause) {
    throw new SerializerError('INVALID_OPTION', `TypeORM refuses ${quote(label)}. See this error's cause.`, {
      cause,
    });
  }
}

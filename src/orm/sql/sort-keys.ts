import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { SerializerError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import { dialectOf } from '../mapping/dialect';
import type { Dialect } from '../mapping/dialect';
import { columnSql } from './column-values';
import type { ColumnMetadata } from './column-values';
import { dataSourceOf } from './database';
import { byInstant } from './mysql-timestamp';

export interface SortKey {
  /** As `orderBy` takes it. */
  readonly path: string;
  readonly sql: string;
  /** Selects the value in a form that survives the trip to JavaScript and back. */
  readonly exact: string;
  readonly descending: boolean;
  /** Compares the column with a value that `exact` gave, which is bound to `parameter`. */
  readonly compare: (sign: '<' | '<=' | '>' | '>=', parameter: string, value: unknown) => string;
}

/** A query's own order, with the primary key to break ties. */
export function sortKeysOf(
  query: SelectQueryBuilder<ObjectLiteral>,
  alias: string,
  metadata: EntityMetadata,
): SortKey[] {
  const dataSource = dataSourceOf(query);
  const ways = new Map<ColumnMetadata, boolean>();
  for (const [path, way] of Object.entries(query.expressionMap.allOrderBys)) {
    const column = metadata.columns.find(({ propertyPath, databaseName }) =>
      [propertyPath, databaseName].some((name) => path === `${alias}.${name}`),
    );
    if (!column || column.isVirtualProperty)
      throw refusal(
        `It is ordered by ${quote(path)}, which is not a column of ${metadata.name}, written as "${alias}.property".`,
      );
    if (column.isNullable) throw refusal(`It is ordered by ${quote(path)}, which may be null.`);
    ways.set(column, (typeof way === 'string' ? way : way.order).toUpperCase() === 'DESC');
  }
  const dialect = dialectOf(dataSource);
  // MySQL's indexes end in the primary key, but serve an order only if all of its columns go the same way.
  const tiesDescend = dialect === 'mysql' && ([...ways.values()].at(-1) ?? false);
  for (const column of metadata.primaryColumns) ways.set(column, ways.get(column) ?? tiesDescend);

  return [...ways].map(([column, descending]): SortKey => {
    const sql = columnSql(dataSource, alias, column);
    const key = { path: `${alias}.${column.propertyPath}`, sql, descending };
    const type = dataSource.driver.normalizeType(column);
    if (dialect === 'mysql' && type === 'timestamp') return { ...key, ...byInstant(sql) };

    const exact = exactly(sql, type, Number(column.length), dialect);
    if (exact === undefined)
      throw refusal(`It is ordered by ${quote(column.propertyPath)}, whose type cannot be compared exactly.`);
    return { ...key, exact, compare: (sign, parameter) => `${sql} ${sign} ${parameter}` };
  });
}

export function refusal(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `The query cannot be streamed. ${reason} Change it, or pass an async iterable of your own. It must give entities, since no rules apply to raw rows.`,
  );
}

/** A `Date` drops a timestamp's microseconds, and a number a bigint's last digits. Text keeps both. */
function exactly(sql: string, type: string, length: number, dialect: Dialect): string | undefined {
  if (dialect === 'postgres') return `CAST(${sql} AS text)`;
  if (dialect === 'sqlite') return /big|int8/.test(type) ? `CAST(${sql} AS text)` : sql;
  if (dialect === 'other') return /date|time|real|float/.test(type) ? undefined : sql;
  // MySQL sorts an enum by position but compares it as text, rounds a float on its way out,
  // and sorts long text by its beginning alone.
  if (/^(enum|set|float|bit|json)$|text|blob/.test(type) || length > 255) return undefined;
  return /date|time/.test(type) ? `CAST(${sql} AS char)` : sql;
}

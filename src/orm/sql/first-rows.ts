import { tableFamilyOf } from '../rows/needs-entities';
import { type ColumnMetadata, columnSql } from './column-values';
import type { AliasedTable } from './conditions';
import type { KeyMatch } from './key-match';
import { type Query, withoutOrder } from './query-builder';
import { RelatedRows } from './related-rows';

const PLACE = 'serializer_place';

/** Which rows of each owner a query is to give, as pieces of SQL. */
export interface FirstRows {
  readonly match: KeyMatch;
  readonly condition: string | undefined;
  readonly order: string;
  readonly take: string | undefined;
  readonly withDeleted: boolean;
  /** The property paths of `select: false` columns, which are added to the query only as it runs. */
  readonly extraColumns: readonly string[];
}

/**
 * Has a finished query on a relation's target give only the first rows of each owner. Its table is replaced by a
 * subquery that numbers the rows, so the table is read once, and joins are made only for the rows that are kept.
 */
export function keepFirstRows(
  query: Query,
  rows: RelatedRows,
  { match, condition, order, take, withDeleted, extraColumns }: FirstRows,
): Query {
  const { dataSource, alias } = rows.target;
  const numbered = (name: string): string =>
    `${dataSource.driver.escape(alias)}.${dataSource.driver.escape(name)}`;

  const inner = rows.narrow(rows.targets(), match, condition);
  inner.select(`ROW_NUMBER() OVER (PARTITION BY ${match.selected.join(', ')} ORDER BY ${order})`, PLACE);
  for (const name of columnsUsedBy(query, rows.target, extraColumns)) inner.addSelect(numbered(name), name);
  match.selected.forEach((sql, index) => {
    inner.addSelect(sql, `serializer_owner${index}`);
    query.addSelect(numbered(`serializer_owner${index}`), `o${index}`);
  });
  if (withDeleted) inner.withDeleted();

  query.expressionMap.findAliasByName(alias).subQuery = `(${withoutOrder(inner).getQuery()})`;
  if (take !== undefined) query.where(`${numbered(PLACE)} <= ${take}`);
  return query.orderBy(numbered(PLACE));
}

/** The SQL of a `@VirtualColumn` may name a column in any spelling, so a table that has one gives all of them. */
function columnsUsedBy(
  query: Query,
  { dataSource, metadata, alias }: AliasedTable,
  extraColumns: readonly string[],
): Set<string> {
  const text = query.getQuery();
  const columns = tableFamilyOf(metadata).flatMap((each) => each.columns);
  const hasVirtual = columns.some(({ isVirtualProperty }) => isVirtualProperty);
  const isUsed = (column: ColumnMetadata): boolean =>
    hasVirtual
      ? !column.isVirtualProperty
      : column.isPrimary ||
        extraColumns.includes(column.propertyPath) ||
        text.includes(columnSql(dataSource, alias, column));
  return new Set(columns.filter(isUsed).map(({ databaseName }) => databaseName));
}

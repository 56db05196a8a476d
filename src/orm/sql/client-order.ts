import type { OrderByCondition } from 'typeorm';
import { type ColumnMetadata, valueSql } from './column-values';
import { type AliasedTable, type GivenWhere, type Sql, sqlOfQuery } from './conditions';
import { dataSourceOf } from './database';
import { selects } from './entity-rows';
import { cacheIdWouldMix, type Query } from './query-builder';
import { RelatedRows } from './related-rows';
import { RowVisibility } from './row-visibility';

/** One key of the order that a client asked for: a column, or the count of a relation, by its property path. */
export interface OrderKey {
  readonly path: string;
  /** The name that the client gave, for messages. */
  readonly outputPath: readonly string[];
  readonly descending: boolean;
  readonly count?: { readonly where: GivenWhere | undefined; readonly withDeleted: boolean };
}

/** Puts a client's keys before a query's own order, and the primary key after it. */
export function orderByClient(query: Query, keys: readonly OrderKey[], visibility: RowVisibility): Query {
  const { mainAlias, allOrderBys, cacheId } = query.expressionMap;
  if (keys.length === 0 || !mainAlias) return query;
  if (cacheId) throw cacheIdWouldMix('The order comes from sort');
  const { metadata, name: alias } = mainAlias;
  const table = { dataSource: dataSourceOf(query), metadata, alias };

  // TypeORM can page only by what is selected, so anything else is selected under a name of its own.
  const order: OrderByCondition = {};
  const selected = (sql: string): string => {
    const name = `_sort${Object.keys(order).length}`;
    query.addSelect(sql, name);
    return name;
  };
  const termOf = (column: ColumnMetadata): string => {
    const path = `${alias}.${column.propertyPath}`;
    const isSelected =
      column.isSelect && !column.isVirtualProperty && (selects(query, alias) || selects(query, path));
    return isSelected ? path : selected(valueSql(table.dataSource, alias, column));
  };

  keys.forEach((key, index) => {
    const count = key.count && countSql(key.path, key.count, table, visibility, `sort${index}`);
    if (count) query.setParameters(count.parameters);
    const term = count
      ? selected(count.text)
      : termOf(metadata.findColumnWithPropertyPathStrict(key.path) as ColumnMetadata);
    order[term] ??= key.descending ? 'DESC' : 'ASC';
  });
  for (const [term, way] of Object.entries(allOrderBys)) order[term] ??= way;
  for (const column of metadata.primaryColumns) order[termOf(column)] ??= 'ASC';
  return query.orderBy(order);
}

/** A subquery that counts the related rows of each root. */
function countSql(
  path: string,
  { where, withDeleted }: NonNullable<OrderKey['count']>,
  { dataSource, metadata, alias }: AliasedTable,
  visibility: RowVisibility,
  name: string,
): Sql {
  const rows = new RelatedRows({ manager: dataSource.manager, dataSource, metadata }, path, {
    prefix: 'serializer_',
  });
  const query = rows.joinToOwner(rows.targets().select('COUNT(*)'));
  const ofRoot = rows.key.sql(alias);
  query.where(rows.compared.map((sql, index) => `${sql} = ${String(ofRoot[index])}`).join(' AND '));
  const condition = rows.conditionOf(where, visibility);
  if (condition) query.andWhere(condition.text, condition.parameters);
  const { text, parameters } = sqlOfQuery(withDeleted ? query.withDeleted() : query, name);
  return { text: `(${text})`, parameters };
}

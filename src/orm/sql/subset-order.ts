import { isPlainObject } from '../../contract/objects';
import { DefinitionError } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import { columnSql, valueSql } from './column-values';
import type { AliasedTable } from './conditions';
import type { Subset } from './related-rows';
import { joinsOneRow, linkOf, type OrmRelation, pointsTo, tableSql } from './tables';

const DIRECTIONS = new Map<unknown, string>([
  ['asc', 'ASC'],
  [1, 'ASC'],
  ['desc', 'DESC'],
  [-1, 'DESC'],
]);

/** What to sort by, as SQL, and TypeORM's way to say in which direction. */
type Term = readonly [sql: string, way: unknown, label: string];

/** TypeORM's `order` as the terms of an `ORDER BY`. It falls back on the entity's own order, and ends with the key. */
export function orderSqlOf({ order, label }: Subset['order'], table: AliasedTable): string {
  const { dataSource, metadata, alias } = table;
  const given = order ? termsOf(order, table, label) : defaultTermsOf(table);
  const byKey = metadata.primaryColumns
    .map((column): Term => [columnSql(dataSource, alias, column), 'ASC', label])
    .filter(([sql]) => !given.some(([other]) => other === sql));
  return [...given, ...byKey].flatMap(sqlOfTerm).join(', ');
}

/** @param prefix The path of the embedded that the order is for, with a closing dot. */
function termsOf(order: object, table: AliasedTable, label: string, prefix = ''): Term[] {
  const { metadata } = table;
  return Object.entries(order).flatMap(([name, way]: [string, unknown]): Term[] => {
    const [path, here] = [prefix + name, `${label}.${name}`];
    if (way === undefined) return [];
    const column = metadata.findColumnWithPropertyPathStrict(path);
    if (column) return [[valueSql(table.dataSource, table.alias, column), way, here]];

    const relation = metadata.findRelationWithPropertyPath(path);
    if (!relation && !metadata.findEmbeddedWithPropertyPath(path)) {
      const advice = suggest(
        path,
        metadata.columns.map(({ propertyPath }) => propertyPath),
      );
      throw new DefinitionError(`${quote(here)}: ${metadata.name} has no column ${quote(path)}.${advice}`);
    }
    if (!isPlainObject(way)) throw new DefinitionError(`${quote(here)} is no column. Name one inside it.`);
    return relation ? relatedTermsOf(way, relation, table, here) : termsOf(way, table, here, `${path}.`);
  });
}

/** A column of a related row is read by a subquery, so the order needs no join. */
function relatedTermsOf(order: object, relation: OrmRelation, owner: AliasedTable, label: string): Term[] {
  if (!joinsOneRow(relation))
    throw new DefinitionError(`${quote(label)} may hold several rows, so it gives no order.`);
  const { dataSource } = owner;
  const metadata = relation.inverseEntityMetadata;
  const alias = `${owner.alias}_`;
  const { toOwner, toTarget } = linkOf(relation);
  const conditions = [
    toOwner.length > 0
      ? pointsTo(dataSource, alias, toOwner, owner.alias)
      : pointsTo(dataSource, owner.alias, toTarget, alias),
    ...(metadata.deleteDateColumn
      ? [`${columnSql(dataSource, alias, metadata.deleteDateColumn)} IS NULL`]
      : []),
  ];
  const from = `FROM ${tableSql(dataSource, metadata)} ${dataSource.driver.escape(alias)} WHERE ${conditions.join(' AND ')}`;
  return termsOf(order, { dataSource, metadata, alias }, label).map(([sql, ...rest]) => [
    `(SELECT ${sql} ${from})`,
    ...rest,
  ]);
}

function defaultTermsOf(table: AliasedTable): Term[] {
  const { orderBy = {}, columns, name } = table.metadata;
  return Object.entries(orderBy).map(([path, way]): Term => {
    const label = `${name}.orderBy.${path}`;
    const column = columns.find(
      ({ propertyPath, databaseName }) => path === propertyPath || path === databaseName,
    );
    if (!column)
      throw new DefinitionError(`${quote(label)} is no column, so the rows need an order of their own.`);
    const direction =
      typeof way === 'string' ? way : { direction: way.order, nulls: way.nulls?.replace('NULLS ', '') };
    return [valueSql(table.dataSource, table.alias, column), direction, label];
  });
}

/** MySQL has no `NULLS FIRST`, so a term before the value says where they go. */
function sqlOfTerm([sql, way, label]: Term): string[] {
  const { direction = 'ASC', nulls } = isPlainObject(way) ? way : { direction: way, nulls: undefined };
  const lower = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : value);
  const keyword = DIRECTIONS.get(lower(direction));
  if (!keyword || (nulls !== undefined && lower(nulls) !== 'first' && lower(nulls) !== 'last'))
    throw new DefinitionError(
      `${quote(label)} must be "ASC", "DESC" or { direction, nulls: "FIRST" or "LAST" }.`,
    );
  const ofNulls = `CASE WHEN ${sql} IS NULL THEN 1 ELSE 0 END ${lower(nulls) === 'first' ? 'DESC' : 'ASC'}`;
  return [...(nulls === undefined ? [] : [ofNulls]), `${sql} ${keyword}`];
}

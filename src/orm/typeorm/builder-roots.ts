import type { DataSource, EntityManager } from 'typeorm';
import { SerializerError } from '../../errors/serializer-error';
import { databaseKindOf } from '../mapping/database-kind';
import { dataSourceOf } from '../mapping/orm-metadata';
import type { Builder, OrderTerm, Page, Table } from '../query/nodes';
import { columnNamed, directionOfBuilder, pathOf } from '../query/order';
import type { RowQuery } from '../query/row-query';
import { field, fieldOf, foreign, select } from '../query/sql';
import type { Viewer } from '../query/viewer';
import { baseOf } from './base';
import {
  copyOf,
  entityOf,
  hasOwnSelection,
  listsOf,
  loadsByQueries,
  namedSelectionsOf,
  selects,
  sourceOf,
  wordsOf,
} from './builder';

/** Reads a builder as the query for the roots of a call. Its order and its page become the library's to write. */
export function rootsOfBuilder(
  builder: Builder,
  viewer: Viewer,
  manager: EntityManager | undefined,
): RowQuery {
  const map = builder.expressionMap;
  const roots = sourceOf(builder, viewer);
  const { table } = roots;
  if (map.lockMode === 'optimistic')
    throw new SerializerError(
      'UNSUPPORTED_QUERY',
      "Only TypeORM's findOne and getOne check an optimistic lock. Use one of them, and serialize its result.",
    );

  const lists = listsOf(builder);
  const order = Object.entries(map.allOrderBys).map(([key, way]) => ({
    ...termOf(key, builder, table, lists),
    ...directionOfBuilder(way),
  }));
  const isGrouped = whyNotPageable(builder) !== undefined;
  const dependsOnSelection =
    isGrouped || table.metadata.primaryColumns.length === 0 || namesSelection(builder);
  const isFixed =
    dependsOnSelection || Boolean(map.cacheId) || map.selectDistinct || isPagedByTypeOrm(builder, lists);
  const keepsPaging = isFixed || countsJoinedRows(builder);
  const joins =
    !map.lockMode && !isCached(builder) && map.aliases.filter(({ type }) => type === 'from').length === 1;
  // A lock outside a transaction is an error that only TypeORM's own way of running reports.
  const isLockInOrder = !map.lockMode || manager?.queryRunner?.isTransactionActive === true;
  const picksColumns = !isFixed && isLockInOrder && selectsRootsAndValues(builder) && !mapsMore(builder);
  return {
    table,
    select: select(roots, {
      order,
      page: map.take === 0 ? { skip: 0, take: 0 } : keepsPaging ? undefined : pageOf(builder),
      base: baseOf(builder, keepsPaging),
    }),
    repeats: lists.length > 0,
    breaksTies: map.joinAttributes.length > 0 && Boolean(map.take ?? map.skip),
    eager: false,
    withDeleted: map.withDeleted,
    isShared: false,
    picksColumns,
    joins,
    nests:
      joins &&
      !keepsPaging &&
      !map.maxExecutionTime &&
      !map.useTransaction &&
      order.every(({ by }) => by.name !== EXPRESSION),
    isFixed,
    hasCacheId: Boolean(map.cacheId),
    isGrouped,
    addsColumns: picksColumns || !hasOwnSelection(builder),
    selected: namedSelectionsOf(builder).map(({ alias, text }) =>
      field(
        table,
        alias,
        foreign(() => `(${text})`),
      ),
    ),
  };
}

/** The same for a query that the library cuts into pages itself, with the rows that the builder's own paging leaves. */
export function rootsOfUnpaged(
  builder: Builder,
  viewer: Viewer,
  manager: EntityManager | undefined,
): [RowQuery, Page] {
  const unpaged = copyOf(builder).skip(undefined).take(undefined).offset(undefined).limit(undefined);
  const roots = rootsOfBuilder(unpaged, viewer, manager);
  const pageable = { ...roots, select: { ...roots.select, base: baseOf(unpaged) } };
  return [pageable, pageOf(builder) ?? { skip: 0, take: undefined }];
}

/** Why a builder cannot be cut into pages without losing or repeating a row. */
export function whyNotPageable(builder: Builder): string | undefined {
  const { mainAlias, groupBys, havings, selectDistinctOn } = builder.expressionMap;
  if (!mainAlias?.hasMetadata || mainAlias.subQuery) return 'It does not select from an entity.';
  return groupBys.length + havings.length + selectDistinctOn.length > 0 ? 'It groups rows.' : undefined;
}

export function countsJoinedRows(builder: Builder): boolean {
  const { limit, offset } = builder.expressionMap;
  return (limit ?? offset) !== undefined && listsOf(builder).length > 0;
}

export function pageOf({ expressionMap: { skip, take, offset, limit } }: Builder): Page | undefined {
  const page = { skip: offset ?? skip ?? 0, take: limit ?? take ?? undefined };
  return page.skip > 0 || page.take !== undefined ? page : undefined;
}

const EXPRESSION = 'expression';

function termOf(
  key: string,
  builder: Builder,
  table: Table,
  lists: readonly string[],
): Omit<OrderTerm, 'descending'> {
  const alias = builder.expressionMap.aliases.find(
    ({ name, hasMetadata }) => hasMetadata && key.startsWith(`${name}.`),
  );
  const column = alias && columnNamed(key.slice(alias.name.length + 1), alias);
  if (column && alias.name === builder.alias)
    return {
      by: fieldOf(table, column),
      path: pathOf(column),
      given: column.isVirtualProperty ? undefined : key,
    };
  const text = builder.expressionMap.selects.find(({ aliasName }) => aliasName === key)?.selection ?? key;
  const name = column ? `${alias.name}_${column.databaseName}` : EXPRESSION;
  const above = column && relationsTo(alias.name, builder);
  return {
    by: field(
      table,
      name,
      foreign(() => `(${text})`),
      column?.isVirtualProperty ? undefined : column,
    ),
    given: key,
    path: above && [...above, ...pathOf(column)],
    isOfList: column ? lists.includes(alias.name) : lists.some((each) => text.includes(each)),
  };
}

/** The property names that lead to a joined table, unless a join on the way has a condition of the user's own. */
function relationsTo(alias: string, builder: Builder): string[] | undefined {
  if (alias === builder.alias) return [];
  const join = builder.expressionMap.joinAttributes.find((each) => each.alias.name === alias);
  const { relation, condition, parentAlias } = join ?? {};
  const deleted = relation?.inverseEntityMetadata.deleteDateColumn;
  // TypeORM itself adds the condition for soft-deleted rows.
  if (!relation || (condition || undefined) !== (deleted && `${alias}.${deleted.propertyName} IS NULL`))
    return undefined;
  const above = relationsTo(String(parentAlias), builder);
  return above && [...above, ...relation.propertyPath.split('.')];
}

/** Both kinds of paging at once, or paging beside a named selection, which may differ between the rows of an entity. */
function isPagedByTypeOrm({ expressionMap }: Builder, lists: readonly string[]): boolean {
  const { take, skip, limit, offset, selects, joinAttributes } = expressionMap;
  if ((take ?? skip) === undefined) return false;
  const hasNamed = selects.some(({ aliasName }) => aliasName !== undefined);
  return ((limit ?? offset) !== undefined && joinAttributes.length > 0) || (hasNamed && lists.length > 0);
}

/** Whether an order, or on SQLite a condition, names a selected column by its alias or position, such as `post_title`. */
function namesSelection(builder: Builder): boolean {
  const { aliases, allOrderBys } = builder.expressionMap;
  const isAlias = (key: string): boolean =>
    !key.includes('.') &&
    !namedSelectionsOf(builder).some(({ alias }) => alias === key) &&
    aliases.some(({ name }) => key.includes(`${name}_`));
  if (Object.keys(allOrderBys).some((key) => isAlias(key) || /^\d+$/.test(key))) return true;
  if (databaseKindOf(dataSourceOf(builder)) !== 'sqlite') return false;
  const words = new Set(wordsOf(builder));
  return entityOf(builder).columns.some(({ databaseName }) =>
    words.has(`${builder.alias}_${databaseName}`.toLowerCase()),
  );
}

/** Whether a builder selects its roots, and besides them only values that could as well have other aliases. */
function selectsRootsAndValues(builder: Builder): boolean {
  const { selects: all, aliases, allOrderBys } = builder.expressionMap;
  const named = namedSelectionsOf(builder).map(({ alias }) => alias);
  if (all.length !== named.length + 1 || !selects(builder, builder.alias)) return false;
  if (named.length === 0) return true;
  const words = wordsOf(builder);
  return named.every((alias) => {
    // TypeORM puts `post_score` into the column `score`.
    const fillsColumn = aliases.some(({ name }) => alias.startsWith(`${name}_`));
    // A condition or an expression may name it. A term of the order that is just the alias can be written out.
    const uses = words.filter((word) => word === alias.toLowerCase()).length;
    return !fillsColumn && /^\w+$/.test(alias) && uses === Number(Object.hasOwn(allOrderBys, alias));
  });
}

/** Whether TypeORM puts more on the entities than the columns of their table. */
function mapsMore(builder: Builder): boolean {
  const { relationIdAttributes, joinAttributes, options } = builder.expressionMap;
  // Only TypeORM 0.3 has `loadRelationCountAndMap`.
  const { relationCountAttributes = [] } = builder.expressionMap as { relationCountAttributes?: unknown[] };
  return (
    loadsByQueries(builder) ||
    options.includes('create-pojo') ||
    relationIdAttributes.length + relationCountAttributes.length > 0 ||
    joinAttributes.some(({ mapToProperty }) => mapToProperty)
  );
}

function isCached(builder: Builder): boolean {
  const { cache } = builder.expressionMap;
  const dataSource = dataSourceOf(builder);
  return (
    dataSource.queryResultCache !== undefined &&
    cache !== false &&
    (cache === true || cachesAlways(dataSource))
  );
}

export function cachesAlways({ options: { cache } }: DataSource): boolean {
  return typeof cache === 'object' && cache.alwaysEnabled === true;
}

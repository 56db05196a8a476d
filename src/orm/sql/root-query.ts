import type { DataSource, EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../mapping/dialect';
import { textOfId } from '../mapping/id-text';
import type { RowShape } from '../rows/row-shape';
import { ColumnValues } from './column-values';
import { dataSourceOf } from './database';
import { getEntities } from './entity-rows';
import { among, hasMicroseconds } from './key-match';
import type { Query } from './query-builder';
import { bracketConditions, loadsByQueries, managerOf } from './query-builder';
import type { FollowUps, SelectionOptions } from './selection';
import { selectionOf } from './selection';
import type { OrmRelation } from './tables';
import { joinsOneRow } from './tables';

/** Gives the rows of a query, with the raw result that they were made of. It may change the query. */
export type QueryReader = (
  query: Query,
  followUps: FollowUps,
) => Promise<{ rows: Dictionary[]; raw: Dictionary[] }>;

/**
 * How to run a user's query so that it selects only what a shape needs.
 * @param eager Whether the rows are to hold their eager relations, although the query does not join them.
 * @returns `undefined` if TypeORM must build entities.
 */
export function partialReaderOf(
  query: Query,
  shape: RowShape,
  { eager, prefetch }: Pick<SelectionOptions, 'eager' | 'prefetch'>,
): QueryReader | undefined {
  const { mainAlias, aliases, lockMode, cache, withDeleted } = query.expressionMap;
  if (!mainAlias || !selectsOnlyItsEntity(query)) return undefined;
  const { metadata, name: alias } = mainAlias;
  const dataSource = dataSourceOf(query);

  // A lock would cover the joined tables too, and a cache would keep their rows.
  const isCached =
    dataSource.queryResultCache !== undefined &&
    cache !== false &&
    (cache === true || cachesAlways(dataSource));
  const joins =
    lockMode === undefined && !isCached && aliases.filter(({ type }) => type === 'from').length === 1;
  const selection = selectionOf(shape, metadata, dataSource, { alias, eager, prefetch, joins });
  if (!selection || (withDeleted && reachesDeletedRows(shape, metadata, eager))) return undefined;
  const hasEagerJoins = eager && metadata.eagerRelations.length > 0;
  return async (own, followUps) => {
    const repeats = fansOut(own);
    if (!(await applyPaging(own, repeats, hasEagerJoins))) return { rows: [], raw: [] };
    // Whatever the caller has added to the selection since, such as a stream's cursor, stays.
    own.expressionMap.selects = own.expressionMap.selects.filter((each) => each.selection !== alias);
    const raw = await selection.list.addTo(own).getRawMany<Dictionary>();
    return { raw, rows: selection.rowsOf(repeats ? firstOfEach(raw, selection.keyNames) : raw, followUps) };
  };
}

/** Has TypeORM build the entities of a query. */
export function entityReaderOf(extraColumns: readonly string[]): QueryReader {
  return async (query) => {
    if (query.expressionMap.lockMode === 'optimistic') {
      throw new SerializerError(
        'UNSUPPORTED_QUERY',
        "Only TypeORM's findOne and getOne check an optimistic lock. Use one of them, and serialize its result.",
      );
    }
    const { entities, raw } = await getEntities(query, extraColumns);
    return { rows: entities, raw };
  };
}

export function hasOwnSelection({ expressionMap: { selects, mainAlias } }: Query): boolean {
  return selects.length !== 1 || selects[0]?.selection !== mainAlias?.name;
}

/** Whether one entity can take up several rows of the result. */
export function fansOut({ expressionMap: { joinAttributes, aliases } }: Query): boolean {
  return (
    !joinAttributes.every(({ relation }) => relation && joinsOneRow(relation)) ||
    aliases.filter(({ type }) => type === 'from').length > 1
  );
}

/** Whether nothing in a query depends on what it selects, or on TypeORM building its entities. */
function selectsOnlyItsEntity(query: Query): boolean {
  const {
    mainAlias,
    relationIdAttributes,
    groupBys,
    havings,
    selectDistinct,
    selectDistinctOn,
    lockMode,
    cacheId,
    joinAttributes,
    allOrderBys,
    options,
  } = query.expressionMap;
  if (!mainAlias?.hasMetadata || mainAlias.subQuery || hasOwnSelection(query) || loadsByQueries(query))
    return false;
  // A lock outside a transaction is an error that only TypeORM's own way of running reports.
  const isLockInOrder =
    lockMode === undefined ||
    (lockMode !== 'optimistic' && managerOf(query)?.queryRunner?.isTransactionActive === true);
  // Only TypeORM 0.3 has `loadRelationCountAndMap`.
  const { relationCountAttributes = [] } = query.expressionMap as { relationCountAttributes?: unknown[] };
  const namesSelection = (order: string): boolean =>
    (order.includes(`${mainAlias.name}_`) && !order.includes('.')) ||
    mainAlias.metadata.columns.some(
      ({ isVirtualProperty, propertyPath }) =>
        isVirtualProperty && order === `${mainAlias.name}.${propertyPath}`,
    );
  return (
    isLockInOrder &&
    !selectDistinct &&
    !cacheId &&
    relationCountAttributes.length === 0 &&
    !options.includes('create-pojo') &&
    relationIdAttributes.length + groupBys.length + havings.length + selectDistinctOn.length === 0 &&
    !joinAttributes.some(({ mapToProperty }) => mapToProperty) &&
    !Object.keys(allOrderBys).some(namesSelection) &&
    !namesSelectedAlias(query)
  );
}

/** SQLite lets a condition or an expression name the alias that TypeORM gives a selected column, such as `post_title`. */
function namesSelectedAlias(query: Query): boolean {
  const { mainAlias, wheres, joinAttributes, allOrderBys } = query.expressionMap;
  if (!mainAlias || dialectOf(dataSourceOf(query)) !== 'sqlite') return false;
  const written = JSON.stringify([wheres, joinAttributes.map(({ condition }) => condition), allOrderBys]);
  const words = new Set(
    written
      .replace(/\\[nrt]/g, ' ')
      .toLowerCase()
      .split(/[^\p{L}\d_$.:]+/u),
  );
  return mainAlias.metadata.columns.some(({ databaseName }) =>
    words.has(`${mainAlias.name}_${databaseName}`.toLowerCase()),
  );
}

/** Under `withDeleted`, TypeORM also puts soft-deleted rows into eager relations and `@RelationId` lists. */
function reachesDeletedRows(shape: RowShape, metadata: EntityMetadata, eager: boolean): boolean {
  const isNeeded = (path: string): boolean => shape.classes().some(({ needed }) => needed.has(path));
  const mayBeDeleted = ({ inverseEntityMetadata: target }: OrmRelation): boolean =>
    target.deleteDateColumn !== undefined ||
    target.relationIds.length > 0 ||
    target.eagerRelations.some(mayBeDeleted);
  return (
    (eager &&
      metadata.eagerRelations.some(
        (relation) => isNeeded(relation.propertyPath) && mayBeDeleted(relation),
      )) ||
    metadata.relationIds.some(
      ({ propertyName, relation }) =>
        isNeeded(propertyName) && !relation.isWithJoinColumn && mayBeDeleted(relation),
    )
  );
}

/**
 * Turns `take` and `skip`, which count entities, into SQL. Beside a to-many join that takes a query for the
 * page's keys first, as it does in TypeORM.
 * @returns False if the page is known to be empty.
 */
async function applyPaging(query: Query, repeats: boolean, hasEagerJoins: boolean): Promise<boolean> {
  const { skip, take, offset, limit, joinAttributes, allOrderBys, mainAlias } = query.expressionMap;
  const hasJoins = joinAttributes.length > 0 || hasEagerJoins;
  if (!hasJoins && offset === undefined && limit === undefined) query.offset(skip).limit(take);
  // MySQL refuses an offset without a limit, and TypeORM sends none for `skip: 0` beside a join.
  if (hasJoins && skip === 0) query.skip(undefined);
  if (!hasJoins || !(skip || take)) return true;

  const { name: alias, metadata } = mainAlias as NonNullable<typeof mainAlias>;
  const byKey = metadata.primaryColumns
    .map(({ propertyPath }) => `${alias}.${propertyPath}`)
    .filter((path) => !(path in allOrderBys));
  query.orderBy({ ...allOrderBys, ...Object.fromEntries(byKey.map((path) => [path, 'ASC'] as const)) });
  if (!repeats) {
    query.offset(skip).limit(take);
    return true;
  }

  const dataSource = dataSourceOf(query);
  const key = new ColumnValues(dataSource, metadata.primaryColumns).sql(alias);
  const keysOnly = query.clone().select([]).distinct(true).offset(skip).limit(take);
  keysOnly.expressionMap.lockMode = undefined;
  // As a `Date`, a timestamp would lose its microseconds, and then match no row.
  const text = dialectOf(dataSource) === 'mysql' ? 'char' : 'text';
  metadata.primaryColumns.forEach((column, index) => {
    const sql = key[index] as string;
    keysOnly.addSelect(hasMicroseconds(column, dataSource) ? `CAST(${sql} AS ${text})` : sql, `_key${index}`);
  });
  Object.keys(query.expressionMap.orderBys).forEach((path, index) => {
    const named = query.expressionMap.selects.find(({ aliasName }) => aliasName === path);
    keysOnly.addSelect(named?.selection ?? `(${path})`, named ? path : `_order${index}`);
  });
  const page = await keysOnly.getRawMany<Dictionary>();
  if (page.length === 0) return false;
  bracketConditions(query).andWhere(
    ...among(
      key,
      page.map((row) => key.map((_, index) => row[`_key${index}`])),
    ),
  );
  return true;
}

function firstOfEach(raw: readonly Dictionary[], keyNames: readonly string[]): Dictionary[] {
  const byKey = new Map<string, Dictionary>();
  for (const row of raw) remember(byKey, textOfId(keyNames.map((name) => row[name])), () => row);
  return [...byKey.values()];
}

function cachesAlways({ options: { cache } }: DataSource): boolean {
  return typeof cache === 'object' && cache.alwaysEnabled === true;
}

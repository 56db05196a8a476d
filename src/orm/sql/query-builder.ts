import type {
  DataSource,
  EntityManager,
  EntitySchema,
  ObjectLiteral,
  QueryRunner,
  SelectQueryBuilder,
} from 'typeorm';
import { isObject } from '../../contract/objects';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { isEntitySchema } from '../mapping/target';
import { dataSourceOf } from './database';

export type Query = SelectQueryBuilder<ObjectLiteral>;

/** What TypeORM keeps to itself in a query builder. */
interface Internals {
  readonly queryRunner?: QueryRunner;
  /** The relations that it loads by queries of their own. */
  readonly relationMetadatas?: readonly unknown[];
  readonly findOptions?: object;
}

const QUERY_BRAND = Symbol.for('SelectQueryBuilder');

export function isQuery(value: unknown): value is Query {
  return isObject(value) && value['@instanceof'] === QUERY_BRAND;
}

/** The manager of the transaction that a query was made in, if any. */
export function managerOf(query: Query): EntityManager | undefined {
  return (query as unknown as Internals).queryRunner?.manager;
}

/**
 * Where a query's pages and their relations are read. That is always the query's own `DataSource`: in another,
 * such as another tenant's, the same keys stand for other rows. `given` can only pick a connection of it.
 */
export function databaseOfQuery(
  query: Query,
  given: EntityManager | undefined,
): { dataSource: DataSource; manager: EntityManager | undefined } {
  const dataSource = dataSourceOf(query);
  const isOwn = given !== undefined && dataSourceOf(given) === dataSource;
  if (!given?.queryRunner) return { dataSource, manager: managerOf(query) ?? (isOwn ? given : undefined) };
  if (isOwn) return { dataSource, manager: given };
  throw invalidOption(
    'The manager holds a connection of another DataSource than that of the query. Make the query with that manager.',
  );
}

/** The `EntitySchema`, or its name, of a query whose rows are plain objects. */
export function schemaOfQuery(query: Query): EntitySchema | string | undefined {
  const { mainAlias } = query.expressionMap;
  const name =
    mainAlias?.hasMetadata && !mainAlias.metadata.isJunction ? mainAlias.metadata.target : undefined;
  if (typeof name !== 'string') return undefined;
  const listed: unknown[] = Object.values(dataSourceOf(query).options.entities ?? []);
  return listed.filter(isEntitySchema).find(({ options }) => options.name === name) ?? name;
}

export function loadsByQueries(query: Query): boolean {
  return Boolean((query as unknown as Internals).relationMetadatas?.length);
}

/** Puts brackets around a query's conditions, so that one more can be added whatever `OR`s it has. */
export function bracketConditions(query: Query): Query {
  const { expressionMap } = query;
  if (expressionMap.wheres.length > 0)
    expressionMap.wheres = [
      { type: 'simple', condition: { operator: 'brackets', condition: expressionMap.wheres } },
    ];
  return query;
}

/** Also leaves out the `orderBy` of the entity. */
export function withoutOrder(query: Query): Query {
  return query.orderBy({}).setOption('disable-global-order');
}

/** A copy of a query to change and run. TypeORM's own copy forgets the relations that it loads by queries. */
export function copyOfQuery(query: Query, manager: EntityManager | undefined): Query {
  const { relationMetadatas, findOptions } = query as unknown as Internals;
  const copy = Object.assign(query.clone(), { relationMetadatas, findOptions });
  if (query.expressionMap.options.includes('disable-global-order')) copy.setOption('disable-global-order');
  return manager?.queryRunner ? copy.setQueryRunner(manager.queryRunner) : copy;
}

/** TypeORM answers every query that has one cache id with the same rows, whatever its text. */
export function cacheIdWouldMix(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `${reason}, so under a cache id one caller would get the rows of another. Cache the query without an id.`,
  );
}

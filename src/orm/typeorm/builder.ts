import type { DataSource, EntityManager, EntityMetadata, EntitySchema, QueryRunner } from 'typeorm';
import { isObject } from '../../contract/objects';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { dataSourceOf, joinsOneRow } from '../mapping/orm-metadata';
import { isEntitySchema } from '../mapping/target';
import type { Builder, Source } from '../query/nodes';
import { cacheIdWouldMix } from '../query/row-query';
import { mainTableOf, source } from '../query/source';
import type { Viewer } from '../query/viewer';

// What a `SelectQueryBuilder` holds. Only this folder looks at TypeORM's private state.

interface Internals {
  readonly queryRunner?: QueryRunner;
  /** The relations that it loads by queries of their own. */
  readonly relationMetadatas?: readonly unknown[];
  readonly findOptions?: object;
}

const BRAND = Symbol.for('SelectQueryBuilder');

export function isBuilder(value: unknown): value is Builder {
  return isObject(value) && value['@instanceof'] === BRAND;
}

/** The entity that a builder selects from. */
export function entityOf({ expressionMap: { mainAlias } }: Builder): EntityMetadata {
  if (mainAlias?.hasMetadata) return mainAlias.metadata;
  throw new SerializerError(
    'UNSUPPORTED_QUERY',
    'The query builder does not select from an entity, so no rules apply to its rows.',
  );
}

/** The manager of the transaction that a builder was made in, if any. */
export function managerOf(builder: Builder): EntityManager | undefined {
  return (builder as unknown as Internals).queryRunner?.manager;
}

/**
 * Where a builder's rows and their relations are read. That is always its own `DataSource`: in another, such as another
 * tenant's, the same keys stand for other rows. `given` can only pick a connection of it.
 */
export function databaseOf(
  builder: Builder,
  given: EntityManager | undefined,
): { dataSource: DataSource; manager: EntityManager | undefined } {
  const dataSource = dataSourceOf(builder);
  const isOwn = given !== undefined && dataSourceOf(given) === dataSource;
  if (!given?.queryRunner) return { dataSource, manager: managerOf(builder) ?? (isOwn ? given : undefined) };
  if (isOwn) return { dataSource, manager: given };
  throw invalidOption(
    'The manager holds a connection of another DataSource than that of the query. Make the query with that manager.',
  );
}

/** The `EntitySchema`, or its name, of a builder whose rows are plain objects. */
export function schemaOf(builder: Builder): EntitySchema | string | undefined {
  const { mainAlias } = builder.expressionMap;
  const name =
    mainAlias?.hasMetadata && !mainAlias.metadata.isJunction ? mainAlias.metadata.target : undefined;
  if (typeof name !== 'string') return undefined;
  const listed: unknown[] = Object.values(dataSourceOf(builder).options.entities ?? []);
  return listed.filter(isEntitySchema).find(({ options }) => options.name === name) ?? name;
}

/** TypeORM's own copy forgets some options, and the relations that it loads by queries. */
export function copyOf(builder: Builder): Builder {
  const { relationMetadatas, findOptions } = builder as unknown as Internals;
  const copy = Object.assign(builder.clone(), { relationMetadatas, findOptions });
  copy.expressionMap.options = [...builder.expressionMap.options];
  return copy;
}

export function loadsByQueries(builder: Builder): boolean {
  return Boolean((builder as unknown as Internals).relationMetadatas?.length);
}

export function selects({ expressionMap }: Builder, name: string): boolean {
  return expressionMap.selects.some(({ selection }) => selection === name);
}

export function hasOwnSelection(builder: Builder): boolean {
  return builder.expressionMap.selects.length !== 1 || !selects(builder, builder.alias);
}

/** The values that a builder selects under aliases of the user's, as with `addSelect('…', 'distance')`. */
export function namedSelectionsOf({ expressionMap }: Builder): { alias: string; text: string }[] {
  return expressionMap.selects.flatMap(({ selection, aliasName }) =>
    aliasName ? [{ alias: aliasName, text: selection }] : [],
  );
}

/** The aliases of the joins and other tables that can give one entity several rows. */
export function listsOf({ expressionMap: { joinAttributes, aliases, mainAlias } }: Builder): string[] {
  const lists = aliases
    .filter(({ type, name }) => type === 'from' && name !== mainAlias?.name)
    .map(({ name }) => name);
  for (const { relation, parentAlias, alias } of joinAttributes)
    if (!relation || !joinsOneRow(relation) || lists.includes(String(parentAlias))) lists.push(alias.name);
  return lists;
}

/** The words in a builder's conditions and order, in lower case, such as `post.title` or `post_title`. */
export function wordsOf({ expressionMap: { wheres, joinAttributes, allOrderBys } }: Builder): string[] {
  const written = JSON.stringify([wheres, joinAttributes.map(({ condition }) => condition), allOrderBys]);
  return written
    .replace(/\\[nrt]/g, ' ')
    .toLowerCase()
    .split(/[^\p{L}\d_$.:]+/u);
}

/** The roots of a builder, with the `@Visible` of their class. */
export function sourceOf(builder: Builder, viewer: Viewer): Source {
  const metadata = entityOf(builder);
  const { cacheId, withDeleted } = builder.expressionMap;
  if (cacheId && viewer.restricts(metadata)) throw cacheIdWouldMix(`${metadata.name} has @Visible`);
  return source(mainTableOf(metadata), viewer, withDeleted);
}

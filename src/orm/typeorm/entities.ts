import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import { type Dictionary, isObject } from '../../contract/objects';
import { dialectOf } from '../dialects/dialect-of';
import { dataSourceOf } from '../mapping/orm-metadata';
import type { Base, Builder } from '../query/nodes';
import { keepForReadsOnly } from '../rows/partial-row';
import { baseOf } from './base';
import { listsOf, selects } from './builder';

// Where TypeORM builds whole entities, these help to get the right ones out of a query.

/**
 * The base for a query that loads the entities of a relation or a reference. Getters and listeners count on an eager
 * relation being there, shown or not, so it joins those.
 * @param columns The `select: false` columns to fetch too.
 * @param locks Whether the query locks all the rows that it reads.
 */
export function baseForEntities(
  metadata: EntityMetadata,
  withDeleted: boolean,
  columns: readonly string[],
  locks = false,
): { base: Base; repeats: boolean } {
  const builder = builderFor(metadata);
  if (locks) builder.setLock('pessimistic_write');
  for (const path of columns) builder.addSelect(`${builder.alias}.${path}`);
  joinEager(builder, builder.alias, metadata, []);
  // It holds only for the joins that are declared after it, so the eager relations stay as they are.
  return {
    base: baseOf(withDeleted ? builder.withDeleted() : builder),
    repeats: listsOf(builder).length > 0,
  };
}

/** The base for a query that locks the rows of its own table until the transaction ends, where the database can. */
export function baseForLocking(metadata: EntityMetadata, withDeleted: boolean): Base | undefined {
  const { rowLock } = dialectOf(metadata);
  if (!rowLock) return undefined;
  const builder = builderFor(metadata);
  builder.setLock(rowLock.mode, undefined, rowLock.namesTable ? [builder.escape(builder.alias)] : undefined);
  return baseOf(withDeleted ? builder.withDeleted() : builder);
}

function builderFor(metadata: EntityMetadata): Builder {
  return dataSourceOf(metadata)
    .createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
    .cache(false);
}

function joinEager(
  builder: Builder,
  alias: string,
  metadata: EntityMetadata,
  followed: readonly object[],
): void {
  for (const relation of metadata.eagerRelations.filter((each) => !followed.includes(each))) {
    const { propertyPath, propertyName, inverseEntityMetadata } = relation;
    const joined = `${propertyName.slice(0, 20)}_${builder.expressionMap.joinAttributes.length + 1}`;
    builder.leftJoinAndSelect(`${alias}.${propertyPath}`, joined);
    joinEager(builder, joined, inverseEntityMetadata, [...followed, relation]);
  }
}

/** Runs a builder for entities, with the `select: false` columns that callbacks read. */
export async function getEntities(
  builder: Builder,
  extraColumns: readonly string[],
): Promise<{ entities: Dictionary[]; raw: Dictionary[] }> {
  const added = extraColumns.flatMap((path) => addColumn(builder, builder.alias, path));
  const result = await builder.getRawAndEntities<Dictionary>();
  for (const hide of added) result.entities.forEach(hide);
  return result;
}

/** Runs a builder for the number of its entities. */
export function getCount(builder: Builder): Promise<number> {
  // PostgreSQL cannot lock the rows of a count.
  builder.expressionMap.lockMode = undefined;
  // Under the page's cache id, the count would be answered with the page's rows.
  builder.expressionMap.cacheId &&= `${builder.expressionMap.cacheId}-count`;
  return builder.getCount();
}

/**
 * Selects a column of the table `alias`, or of a relation whose rows the builder joins to it.
 * @returns For each column that it added, a function that hides it in an entity of that table.
 */
function addColumn(builder: Builder, alias: string, path: string): ((entity: object) => void)[] {
  const { joinAttributes } = builder.expressionMap;
  if (builder.expressionMap.findAliasByName(alias).metadata.findColumnWithPropertyPathStrict(path)) {
    if (selects(builder, `${alias}.${path}`)) return [];
    builder.addSelect(`${alias}.${path}`);
    return [(entity) => keepForReadsOnly(entity, path)];
  }
  return joinAttributes.flatMap(({ parentAlias, relation, alias: joined }) => {
    if (parentAlias !== alias || !relation || !selects(builder, joined.name)) return [];
    if (!path.startsWith(`${relation.propertyPath}.`)) return [];
    const rowsOf = (entity: object): object[] => [relation.getEntityValue(entity)].flat().filter(isObject);
    return addColumn(builder, joined.name, path.slice(relation.propertyPath.length + 1)).map(
      (hide) => (entity: object) => rowsOf(entity).forEach(hide),
    );
  });
}

import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { isObject } from '../../contract/objects';
import { keepForReadsOnly } from '../rows/partial-row';
import type { ColumnValues } from './column-values';
import type { Query } from './query-builder';

// Where TypeORM builds whole entities, these help to get the right ones out of a query.

/** Joins what `find` would. Getters and listeners count on an eager relation being there, shown or not. */
export function joinEager(
  query: Query,
  alias: string,
  metadata: EntityMetadata,
  followed: readonly object[] = [],
): void {
  for (const relation of metadata.eagerRelations.filter((each) => !followed.includes(each))) {
    const { propertyPath, inverseEntityMetadata } = relation;
    const joined = `eager${query.expressionMap.joinAttributes.length}`;
    query.leftJoinAndSelect(`${alias}.${propertyPath}`, joined);
    joinEager(query, joined, inverseEntityMetadata, [...followed, relation]);
  }
}

/** Runs a query for entities, with the `select: false` columns that callbacks read. */
export async function getEntities(
  query: Query,
  extraColumns: readonly string[],
): Promise<{ entities: Dictionary[]; raw: Dictionary[] }> {
  const added = extraColumns.flatMap((path) => addColumn(query, query.alias, path));
  selectJoinedOrder(query);
  const result = await query.getRawAndEntities<Dictionary>();
  for (const hide of added) result.entities.forEach(hide);
  return result;
}

/** TypeORM can page only by columns that are selected. Under an alias of its own, a joined column fills no relation. */
function selectJoinedOrder(query: Query): void {
  const { skip, take, joinAttributes, orderBys } = query.expressionMap;
  if (!(skip || take)) return;
  const entries = Object.entries(orderBys).map(([path, way], index) => {
    const join = joinAttributes.find(({ alias }) => path.startsWith(`${alias.name}.`));
    if (!join || selects(query, join.alias.name) || selects(query, path)) return [path, way] as const;
    query.addSelect(`(${path})`, `_order${index}`);
    return [`_order${index}`, way] as const;
  });
  query.expressionMap.orderBys = Object.fromEntries(entries);
}

export function selects(query: Query, name: string): boolean {
  return query.expressionMap.selects.some(({ selection }) => selection === name);
}

/**
 * Selects a column of the table `alias`, or of a relation whose rows the query joins to it.
 * @returns For each column that it added, a function that hides it in an entity of that table.
 */
function addColumn(query: Query, alias: string, path: string): ((entity: object) => void)[] {
  const { joinAttributes } = query.expressionMap;
  if (query.expressionMap.findAliasByName(alias).metadata.findColumnWithPropertyPathStrict(path)) {
    if (selects(query, `${alias}.${path}`)) return [];
    query.addSelect(`${alias}.${path}`);
    return [(entity) => keepForReadsOnly(entity, path)];
  }
  return joinAttributes.flatMap(({ parentAlias, relation, alias: joined }) => {
    if (parentAlias !== alias || !relation || !selects(query, joined.name)) return [];
    if (!path.startsWith(`${relation.propertyPath}.`)) return [];
    const rowsOf = (entity: object): object[] => [relation.getEntityValue(entity)].flat().filter(isObject);
    return addColumn(query, joined.name, path.slice(relation.propertyPath.length + 1)).map(
      (hide) => (entity: object) => rowsOf(entity).forEach(hide),
    );
  });
}

/**
 * Does the same, and gives each raw row's entity. TypeORM builds one entity per key, in the order of their first
 * rows. A row repeats where several owners share it, or where an eager to-many relation is joined.
 */
export async function getEntityOfEachRow(
  query: Query,
  key: ColumnValues,
  extraColumns: readonly string[],
): Promise<{ rows: Dictionary[]; raw: Dictionary[] }> {
  key.sql(query.alias).forEach((column, index) => query.addSelect(column, `t${index}`));
  const { entities, raw } = await getEntities(query, extraColumns);
  if (entities.length === raw.length) return { rows: entities, raw };
  const positions = new Map<string, number>();
  const rows = raw.map((row) => entities[remember(positions, key.textOfRow(row, 't'), () => positions.size)]);
  // Going on would give owners each other's rows.
  if (positions.size !== entities.length)
    throw new Error('TypeORM built one entity from rows with different keys.');
  return { rows: rows as Dictionary[], raw };
}

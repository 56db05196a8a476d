import type { DataSource, EntityMetadata } from 'typeorm';
import { columnSql } from './column-values';
import type { ColumnMetadata } from './column-values';

export type OrmRelation = EntityMetadata['relations'][number];

/** The columns that tie a relation's two tables together. Each of them has the `referencedColumn` that it points to. */
export interface RelationLink {
  /** Those that point to the owner. They are the target's or the junction table's. */
  readonly toOwner: readonly ColumnMetadata[];
  /** Those that point to the target. They are the owner's or the junction table's. */
  readonly toTarget: readonly ColumnMetadata[];
  readonly junction: EntityMetadata | undefined;
}

export function linkOf(relation: OrmRelation): RelationLink {
  const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = relation.isOwning
    ? relation
    : (relation.inverseRelation as OrmRelation);
  if (!relation.isManyToMany)
    return {
      toOwner: relation.isOwning ? [] : joinColumns,
      toTarget: relation.isOwning ? joinColumns : [],
      junction: undefined,
    };
  const [toOwner, toTarget] = relation.isOwning
    ? [joinColumns, inverseJoinColumns]
    : [inverseJoinColumns, joinColumns];
  return { toOwner, toTarget, junction: junctionEntityMetadata };
}

/** Whether joining a relation gives one row at most. Without its foreign key, TypeORM makes no unique constraint. */
export function joinsOneRow(relation: OrmRelation): boolean {
  if (!relation.isManyToOne && !relation.isOneToOne) return false;
  if (!relation.isOwning) return (relation.inverseRelation as OrmRelation).createForeignKeyConstraints;
  const referenced = relation.joinColumns.map(({ referencedColumn }) => referencedColumn?.databaseName);
  const { primaryColumns } = relation.inverseEntityMetadata;
  return (
    relation.createForeignKeyConstraints ||
    primaryColumns.every(({ databaseName }) => referenced.includes(databaseName))
  );
}

/** A table's name as SQL, with its schema or database. */
export function tableSql({ driver }: DataSource, { tablePath }: EntityMetadata): string {
  return tablePath
    .split('.')
    .map((name) => name && driver.escape(name))
    .join('.');
}

/**
 * Some columns of a table, as a subquery to join. Joined as an entity, a table would lose its soft-deleted rows, and
 * `SELECT *` would fail for a role that may read only some columns.
 */
export function columnsOfTable(
  dataSource: DataSource,
  metadata: EntityMetadata,
  columns: readonly ColumnMetadata[],
): string {
  const names = new Set(columns.map(({ databaseName }) => dataSource.driver.escape(databaseName)));
  return `(SELECT ${[...names].join(', ')} FROM ${tableSql(dataSource, metadata)})`;
}

/** The condition that these columns of `from` point to the row `to`. */
export function pointsTo(
  dataSource: DataSource,
  from: string,
  columns: readonly ColumnMetadata[],
  to: string,
): string {
  return columns
    .map(
      (column) =>
        `${columnSql(dataSource, from, column)} = ${columnSql(dataSource, to, column.referencedColumn as ColumnMetadata)}`,
    )
    .join(' AND ');
}

import type { DataSource, EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';

// Questions about the metadata that TypeORM has built for a `DataSource`.

export type OrmColumn = EntityMetadata['columns'][number];
export type OrmRelation = EntityMetadata['relations'][number];

/** The `DataSource` of a manager, a query builder or an entity's metadata. TypeORM 0.3 calls it `connection`. */
export function dataSourceOf(holder: object): DataSource {
  const { dataSource } = holder as { dataSource?: DataSource };
  return dataSource ?? (holder as { connection: DataSource }).connection;
}

const types = new WeakMap<OrmColumn, string>();

/** The database's own name for a column's type, such as `integer` for `Number`. */
export function typeOf(column: OrmColumn): string {
  return remember(types, column, () => dataSourceOf(column.entityMetadata).driver.normalizeType(column));
}

/** Whether a column holds whole numbers or text, which drivers hand over as they are. */
export function isPlainKey(column: OrmColumn): boolean {
  return /^((tiny|small|medium|big|unsigned big )?int(eger|\d)?|uuid)$|char|text$/.test(typeOf(column));
}

/** An entity, and under single-table inheritance its subclasses. */
export function tableFamilyOf(metadata: EntityMetadata): EntityMetadata[] {
  return metadata.discriminatorColumn ? [metadata, ...metadata.childEntityMetadatas] : [metadata];
}

/** TypeORM gives a subclass a copy of each relation in an inherited embedded, but only the original has join columns. */
export function findRelation(metadata: EntityMetadata, path: string): OrmRelation | undefined {
  const relation = metadata.findRelationWithPropertyPath(path);
  const parent = metadata.parentEntityMetadata as EntityMetadata | undefined;
  return (relation?.embeddedMetadata && parent && findRelation(parent, path)) ?? relation;
}

export function relationAt(metadata: EntityMetadata, path: string): OrmRelation {
  return findRelation(metadata, path) as OrmRelation;
}

export function isToMany(relation: OrmRelation): boolean {
  return relation.isOneToMany || relation.isManyToMany;
}

/** The side of a relation that holds the foreign key or the junction table. */
export function owningSideOf(relation: OrmRelation): OrmRelation {
  return relation.isOwning ? relation : (relation.inverseRelation as OrmRelation);
}

/** The columns that tie a relation's two tables together. Each of them has the `referencedColumn` that it points to. */
export interface RelationLink {
  /** Those that point to the owner. They are the target's or the junction table's. */
  readonly toOwner: readonly OrmColumn[];
  /** Those that point to the target. They are the owner's or the junction table's. */
  readonly toTarget: readonly OrmColumn[];
  readonly junction: EntityMetadata | undefined;
}

export function linkOf(relation: OrmRelation): RelationLink {
  const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = owningSideOf(relation);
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

export function referencedBy(column: OrmColumn): OrmColumn {
  return column.referencedColumn as OrmColumn;
}

/** Whether joining a relation gives one row at most. Without its foreign key, TypeORM makes no unique constraint. */
export function joinsOneRow(relation: OrmRelation): boolean {
  if (isToMany(relation)) return false;
  if (owningSideOf(relation).createForeignKeyConstraints) return true;
  const referenced = relation.isOwning
    ? relation.joinColumns.map((each) => referencedBy(each).databaseName)
    : [];
  const { primaryColumns } = relation.inverseEntityMetadata;
  return (
    primaryColumns.length > 0 && primaryColumns.every(({ databaseName }) => referenced.includes(databaseName))
  );
}

/** When TypeORM joins an inverse side to a subclass, it leaves out the rows of that subclass's own subclasses. */
export function joinsOneSubclass(relation: OrmRelation): boolean {
  const { tableType, childEntityMetadatas } = relation.inverseEntityMetadata;
  return (
    (relation.isOneToMany || relation.isOneToOneNotOwner) &&
    tableType === 'entity-child' &&
    childEntityMetadatas.length > 0
  );
}

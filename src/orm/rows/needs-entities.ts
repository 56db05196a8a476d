import type { DataSource, EntityMetadata } from 'typeorm';
import { dialectOf } from '../dialects/dialect-of';
import { databaseKindOf } from '../mapping/database-kind';
import {
  joinsOneSubclass,
  linkOf,
  type OrmColumn,
  type OrmRelation,
  tableFamilyOf,
} from '../mapping/orm-metadata';
import type { RowShape } from './row-shape';

/**
 * Why only TypeORM itself can build these rows, although the plan needs just some of their columns.
 * @returns `undefined` if partial rows will do.
 */
export function reasonForEntities(
  shape: RowShape,
  metadata: EntityMetadata,
  dataSource: DataSource,
): string | undefined {
  if (!dialectOf(dataSource).isTested) return 'columns are only picked on PostgreSQL, MySQL and SQLite';
  if (metadata.primaryColumns.length === 0) return 'it has no primary key';
  if (metadata.tableType === 'view') return 'it is a view, whose equal rows TypeORM makes one entity of';
  if (metadata.primaryColumns.some(({ isVirtual }) => isVirtual)) return 'its primary key is no property';
  if (hasEagerRing(metadata, [])) return 'its eager relations lead round in a ring';
  const family = tableFamilyOf(metadata);
  if (family.length > 1 && family.some(({ target }) => typeof target === 'string'))
    return 'its subclasses have no classes';
  if (metadata.discriminatorColumn && family.some(({ eagerRelations }) => eagerRelations.length > 0))
    return 'it has both subclasses and eager relations';
  if (
    Object.keys(metadata.orderBy ?? {}).some(
      (path) => metadata.findColumnWithPropertyPath(path)?.isVirtualProperty,
    )
  )
    return 'it is ordered by a virtual column';

  for (const each of family) {
    const needed = shape.classes().find(({ target }) => target === each.target)?.needed;
    const reason = needed
      ? reasonInClass(each, needed, dataSource)
      : `the serializer does not know ${each.name}`;
    if (reason) return reason;
  }
  return undefined;
}

/** Under `withDeleted`, TypeORM also puts soft-deleted rows into eager relations and `@RelationId` lists. */
export function reachesDeletedRows(shape: RowShape, metadata: EntityMetadata, eager: boolean): boolean {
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

function hasEagerRing({ eagerRelations }: EntityMetadata, followed: readonly OrmRelation[]): boolean {
  return eagerRelations.some(
    (each) => followed.includes(each) || hasEagerRing(each.inverseEntityMetadata, [...followed, each]),
  );
}

function reasonInClass(
  metadata: EntityMetadata,
  needed: ReadonlySet<string>,
  dataSource: DataSource,
): string | undefined {
  const isListening = ({ afterLoad, listenTo }: Subscriber, subscriber: object): boolean => {
    const heard = listenTo?.call(subscriber) as object | string | undefined;
    const hears =
      !heard ||
      heard === Object ||
      heard === metadata.target ||
      Object.prototype.isPrototypeOf.call(heard, metadata.target as object);
    return afterLoad !== undefined && hears;
  };
  if (metadata.afterLoadListeners.length > 0) return 'it has @AfterLoad';
  if (dataSource.subscribers.some((each) => isListening(each, each))) return 'a subscriber has afterLoad';
  if (metadata.eagerRelations.some(({ embeddedMetadata }) => embeddedMetadata))
    return 'an embedded has an eager relation';
  const narrowed = metadata.eagerRelations.find(
    (each) => needed.has(each.propertyPath) && joinsOneSubclass(each),
  );
  if (narrowed) return `the eager ${narrowed.propertyPath} leads to a subclass that has subclasses`;

  const column = metadata.columns.find(
    (each) => needed.has(each.propertyPath) && isSelectedByFunction(each, dataSource),
  );
  if (column) return `${column.propertyPath} is selected through a function`;
  const relationId = metadata.relationIds.find(
    (each) => needed.has(each.propertyName) && !isPlainRelationId(each),
  );
  return relationId && `the @RelationId ${relationId.propertyName} has a query or a key of its own`;
}

interface Subscriber {
  readonly afterLoad?: unknown;
  readonly listenTo?: () => unknown;
}

/** TypeORM selects spatial columns, and SQLite's `jsonb`, through functions that differ between its versions. */
function isSelectedByFunction({ type }: OrmColumn, dataSource: DataSource): boolean {
  return (
    dataSource.driver.spatialTypes.includes(type) ||
    (type === 'jsonb' && databaseKindOf(dataSource) === 'sqlite')
  );
}

/** Whether it holds its row's own foreign key, or the primary keys of a list. */
function isPlainRelationId({
  relation,
  queryBuilderFactory,
}: EntityMetadata['relationIds'][number]): boolean {
  if (queryBuilderFactory || relation.isOneToOneNotOwner || relation.embeddedMetadata) return false;
  const { primaryColumns } = relation.inverseEntityMetadata;
  const referenced = relation.isOneToMany
    ? primaryColumns
    : linkOf(relation).toTarget.map((each) => each.referencedColumn);
  const isPlain = (column: OrmColumn | undefined): boolean =>
    column !== undefined && !column.referencedColumn && !column.embeddedMetadata && !column.transformer;
  const isKey = referenced.length === primaryColumns.length && referenced.every((each) => each?.isPrimary);
  return referenced.every(isPlain) && (relation.isWithJoinColumn || (isKey && referenced.length === 1));
}

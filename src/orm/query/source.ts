import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import { SerializerError } from '../../errors/serializer-error';
import {
  linkOf,
  type OrmColumn,
  type OrmRelation,
  owningSideOf,
  referencedBy,
  tableFamilyOf,
} from '../mapping/orm-metadata';
import type { Field, Join, Select, Source, Sql, Table } from './nodes';
import { ALWAYS, and, equal, fieldOf, parameters, select, sql } from './sql';

// Every query gets its tables from `source`, so none can forget `@Visible`, soft deletion or the discriminator.

/** Whose row rules apply to a table. A call's `Viewer` is one. */
export interface Access {
  ruleFor(table: Table): Sql;
}

/** Leaves `@Visible` out: for what the server wrote, such as a `where`, and for rows that are judged in another way. */
export const WITH_HIDDEN_ROWS: Access = { ruleFor: () => ALWAYS };

export function source(table: Table, access: Access, withDeleted = false): Source {
  const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = table.metadata;
  const filter = and(
    deleteDateColumn && !withDeleted ? sql`${fieldOf(table, deleteDateColumn)} IS NULL` : ALWAYS,
    discriminatorColumn && parentEntityMetadata ? isOfClass(table, table.metadata) : ALWAYS,
  );
  return { kind: 'source', table, filter, withDeleted, rule: access.ruleFor(table), access } as Source;
}

/** All rows of a table, for looking up by their keys those that the call has in hand already. */
export function anyRowOf(table: Table): Source {
  return { ...source(table, WITH_HIDDEN_ROWS, true), filter: ALWAYS };
}

/** The condition that a row is of a subclass in the table, or of one below that. */
export function isOfClass(table: Table, subclass: EntityMetadata): Sql {
  const values = tableFamilyOf(subclass).map(({ discriminatorValue }) => discriminatorValue);
  return sql`${fieldOf(table, subclass.discriminatorColumn as OrmColumn)} IN (${{ ...parameters(values), isFixed: true }})`;
}

const mainTables = new WeakMap<EntityMetadata, Table>();

/** The table whose rows a query gives. It is the same for all queries, so what is selected of it can be kept. */
export function mainTableOf(metadata: EntityMetadata): Table {
  return remember(mainTables, metadata, () => newTable(metadata, metadata.name));
}

export function newTable(metadata: EntityMetadata, name: string): Table {
  return { kind: 'table', metadata, name };
}

/** A new table for the target of a relation, named after its path, as in `author_company`. */
export function targetOf(owner: Table, relation: OrmRelation): Table {
  const prefix = owner.name === owner.metadata.name ? '' : `${owner.name}_`;
  return newTable(relation.inverseEntityMetadata, prefix + relation.propertyPath.replaceAll('.', '_'));
}

/** The rows of a relation for all owners. */
export interface Related {
  readonly rows: Select;
  /** What a row has of its owner, such as `comment.articleId`. */
  readonly pointers: readonly Field[];
  /** The owner's column that equals each of those. */
  readonly ownerColumns: readonly OrmColumn[];
}

/** @param readsTarget False where only the number of rows matters, so that a junction table alone may tell it. */
export function related(relation: OrmRelation, target: Source, readsTarget = true): Related {
  const { toOwner, toTarget, junction } = linkOf(relation);
  // Without a link, every row would be related to every owner.
  if (toOwner.length + toTarget.length === 0)
    throw new SerializerError(
      'UNSUPPORTED_QUERY',
      `TypeORM knows no join column for ${relation.entityMetadata.name}.${relation.propertyPath}.`,
    );
  const fieldsOf = (table: Table, columns: readonly OrmColumn[]): Field[] =>
    columns.map((column) => fieldOf(table, column));
  const referenced = fieldsOf(target.table, toTarget.map(referencedBy));
  if (toOwner.length === 0) return { rows: select(target), pointers: referenced, ownerColumns: toTarget };
  const ownerColumns = toOwner.map(referencedBy);
  if (!junction) return { rows: select(target), pointers: fieldsOf(target.table, toOwner), ownerColumns };

  const links = anyRowOf(newTable(junction, `${target.table.name}_links`));
  const join: Join = { kind: 'INNER', to: links, on: equal(fieldsOf(links.table, toTarget), referenced) };
  const rows =
    readsTarget || !foreignKeyTells(relation, target) ? select(target, { joins: [join] }) : select(links);
  return { rows, pointers: fieldsOf(links.table, toOwner), ownerColumns };
}

/** The rows that each row of `owner` has in a relation, for a subquery. */
export function follow(owner: Table, relation: OrmRelation, target: Source, readsTarget = true): Select {
  const { rows, pointers, ownerColumns } = related(relation, target, readsTarget);
  const ofOwner = ownerColumns.map((column) => fieldOf(owner, column));
  return { ...rows, where: equal(pointers, ofOwner) };
}

/** Joins the rows of a relation, and keeps the owners that have none. */
export function leftJoins(owner: Table, relation: OrmRelation, target: Source): Join[] {
  const { joins, where } = follow(owner, relation, target);
  const [links] = joins;
  if (!links) return [{ kind: 'LEFT', to: target, on: where }];
  return [
    { kind: 'LEFT', to: links.to, on: where },
    { kind: 'LEFT', to: target, on: links.on },
  ];
}

/** Whether a foreign key to this source is sure to lead to a row of it, so that its table need not be read. */
export function foreignKeyTells(relation: OrmRelation, { filter, rule, table }: Source): boolean {
  return (
    linkOf(relation).toTarget.length > 0 &&
    owningSideOf(relation).createForeignKeyConstraints &&
    table.metadata.tableType !== 'view' &&
    and(filter, rule) === ALWAYS
  );
}

/** Whether the owner's own columns are the primary key of a to-one relation's row. */
export function foreignKeyIsId(relation: OrmRelation, target: Source): boolean {
  const { joinColumns, inverseEntityMetadata, isWithJoinColumn } = relation;
  return (
    isWithJoinColumn &&
    foreignKeyTells(relation, target) &&
    joinColumns.length === inverseEntityMetadata.primaryColumns.length &&
    joinColumns.every((column) => referencedBy(column).isPrimary)
  );
}

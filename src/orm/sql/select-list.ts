import type { DataSource, EntityMetadata } from 'typeorm';
import { once, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { type ColumnMetadata, valueSql } from './column-values';
import type { Query } from './query-builder';
import { linkOf, type OrmRelation, tableSql } from './tables';

/** A table in a query: the one that it selects from, or one that is joined to that. */
export interface SelectedTable {
  /** The SQL for one of its columns, to use in a join's condition. */
  sqlOf(column: ColumnMetadata): string;
  /** Selects a column, and gives the name that it has in the raw rows. */
  select(column: ColumnMetadata): string;
}

/** MySQL joins at most 61 tables and SQLite 64, and a query may have joins of its own. */
const MOST_JOINS = 16;
/** PostgreSQL selects at most 1,664 columns and SQLite 2,000. */
const MOST_COLUMNS = 1000;

interface Join {
  readonly alias: string;
  readonly table: () => string;
  readonly condition: string;
}

/**
 * The columns and joins of one query. They get short names of their own, such as `_3`, so no name passes a
 * database's limit on length, and no joined column makes a name in the user's own SQL ambiguous.
 */
export class SelectList {
  /** False once it has a `@VirtualColumn`, whose SQL may differ from call to call, as by the current user. */
  isConstant = true;
  private readonly columns: { readonly name: string; readonly sql: () => string }[] = [];
  private readonly joins: Join[] = [];
  private readonly parameters: Dictionary = {};
  private names = 0;

  constructor(private readonly dataSource: DataSource) {}

  get hasJoins(): boolean {
    return this.joins.length > 0;
  }

  hasRoomFor(table: EntityMetadata): boolean {
    return this.joins.length < MOST_JOINS && this.columns.length + table.columns.length <= MOST_COLUMNS;
  }

  /** The table that the query selects from. */
  from(alias: string): SelectedTable {
    return this.tableOf(
      (column) => valueSql(this.dataSource, alias, column),
      () => this.newName(),
    );
  }

  /** Joins the target of a to-one relation. As a subquery it brings only its selected columns into scope. */
  join(owner: SelectedTable, relation: OrmRelation, withDeleted: boolean): SelectedTable {
    const metadata = relation.inverseEntityMetadata;
    const alias = this.newName();
    const names = new Map<string, string>();
    const nameOfColumn = ({ databaseName }: ColumnMetadata): string =>
      remember(names, databaseName, () => this.newName());
    const sqlOf = (column: ColumnMetadata): string =>
      `${this.escape(alias)}.${this.escape(nameOfColumn(column))}`;

    const { toOwner, toTarget } = linkOf(relation);
    const pairs = [
      ...toTarget.map(
        (column) => `${sqlOf(column.referencedColumn as ColumnMetadata)} = ${owner.sqlOf(column)}`,
      ),
      ...toOwner.map(
        (column) => `${sqlOf(column)} = ${owner.sqlOf(column.referencedColumn as ColumnMetadata)}`,
      ),
    ];
    const filter = this.filterOf(metadata, withDeleted, alias);
    const table = (): string => {
      const list = [...names].map(([column, name]) => `${this.escape(column)} AS ${this.escape(name)}`);
      return `(SELECT ${list.join(', ')} FROM ${tableSql(this.dataSource, metadata)}${filter})`;
    };
    this.joins.push({ alias, table: once(table), condition: pairs.join(' AND ') });
    return this.tableOf(sqlOf, nameOfColumn);
  }

  /** Adds all of it to a query. */
  addTo(query: Query): Query {
    for (const { name, sql } of this.columns) query.addSelect(sql(), name);
    for (const { alias, table, condition } of this.joins) query.leftJoin(table(), alias, condition);
    return query.setParameters(this.parameters);
  }

  private tableOf(
    sqlOf: SelectedTable['sqlOf'],
    nameOfColumn: (column: ColumnMetadata) => string,
  ): SelectedTable {
    const selected = new Map<string, string>();
    const select = (column: ColumnMetadata): string =>
      remember(selected, column.databaseName, () => {
        const name = nameOfColumn(column);
        this.isConstant &&= !column.isVirtualProperty;
        this.columns.push({
          name,
          sql: column.isVirtualProperty ? () => sqlOf(column) : once(() => sqlOf(column)),
        });
        return name;
      });
    return { sqlOf, select };
  }

  /** Leaves out what TypeORM would: soft-deleted rows, and those of other subclasses in the same table. */
  private filterOf(metadata: EntityMetadata, withDeleted: boolean, alias: string): string {
    const { deleteDateColumn, discriminatorColumn, parentEntityMetadata } = metadata;
    const conditions =
      deleteDateColumn && !withDeleted ? [`${this.escape(deleteDateColumn.databaseName)} IS NULL`] : [];
    if (discriminatorColumn && parentEntityMetadata) {
      this.parameters[`serializer${alias}`] = [metadata, ...metadata.childEntityMetadatas].map(
        (each) => each.discriminatorValue,
      );
      conditions.push(`${this.escape(discriminatorColumn.databaseName)} IN (:...serializer${alias})`);
    }
    return conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
  }

  private newName(): string {
    return `_${this.names++}`;
  }

  private escape(name: string): string {
    return this.dataSource.driver.escape(name);
  }
}

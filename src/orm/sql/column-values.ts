import type { DataSource, EntityMetadata } from 'typeorm';
import { valueAt } from '../../contract/objects';
import { dialectOf } from '../mapping/dialect';
import { textOfId } from '../mapping/id-text';

export type ColumnMetadata = EntityMetadata['columns'][number];

/** Reads the values of some columns, from entities and from raw rows, in forms that can be compared. */
export class ColumnValues {
  constructor(
    private readonly dataSource: DataSource,
    readonly columns: readonly ColumnMetadata[],
  ) {}

  /** The values as the database stores them, or `undefined` if one is missing. No relation is read. */
  ofEntity(entity: object): unknown[] | undefined {
    const values = this.columns.map(({ propertyPath }) => valueAt(entity, propertyPath.split('.')));
    return values.some((value) => value === undefined || value === null) ? undefined : this.stored(values);
  }

  /** The values as an entity holds them, from a row that selected them under `prefix`. */
  hydrated(row: Record<string, unknown>, prefix: string): unknown[] {
    const { driver } = this.dataSource;
    return this.columns.map((column, index): unknown =>
      driver.prepareHydratedValue(row[`${prefix}${index}`], column),
    );
  }

  textOfRow(row: Record<string, unknown>, prefix: string): string {
    return this.text(this.stored(this.hydrated(row, prefix)));
  }

  private stored(values: readonly unknown[]): unknown[] {
    const { driver } = this.dataSource;
    return this.columns.map((column, index): unknown => driver.preparePersistentValue(values[index], column));
  }

  /** Equal for the stored values that the database takes for equal. */
  text(stored: readonly unknown[]): string {
    return textOfId(stored.map((value, index) => comparable(value, this.columns[index]?.type)));
  }

  /** The columns as SQL, under a table's alias. */
  sql(alias: string): string[] {
    return this.columns.map((column) => columnSql(this.dataSource, alias, column));
  }

  /** Splits keys so that no query passes SQLite's expression depth, or any driver's number of parameters. */
  chunks<T>(keys: readonly T[]): T[][] {
    // SQL Server takes 2,100 parameters, of which a query may need a few for itself.
    const most = dialectOf(this.dataSource) === 'other' ? Math.floor(2000 / this.columns.length) : Infinity;
    const size = Math.min(this.columns.length === 1 ? 1000 : 500, most);
    return Array.from({ length: Math.ceil(keys.length / size) }, (_, index) =>
      keys.slice(index * size, (index + 1) * size),
    );
  }
}

export function columnSql({ driver }: DataSource, alias: string, column: ColumnMetadata): string {
  return `${driver.escape(alias)}.${driver.escape(column.databaseName)}`;
}

/** The same, but for a `@VirtualColumn` its query. */
export function valueSql(dataSource: DataSource, alias: string, column: ColumnMetadata): string {
  const virtual = column.isVirtualProperty && column.query?.(dataSource.driver.escape(alias));
  return virtual ? `(${virtual})` : columnSql(dataSource, alias, column);
}

function comparable(value: unknown, type: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (type === 'char' || type === 'character') return value.trimEnd();
  return type === 'uuid' || type === 'uniqueidentifier' ? value.toLowerCase() : value;
}

import type { DataSource } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { dialectOf } from '../mapping/dialect';
import type { Dialect } from '../mapping/dialect';
import type { ColumnMetadata, ColumnValues } from './column-values';
import type { Query } from './query-builder';
import { tableSql } from './tables';

/** The stored values of one key, in the order of its columns. */
export type StoredKey = readonly unknown[];

/** How one query picks the rows for some keys, and tells which key each row belongs to. */
export interface KeyMatch {
  /** A table of the keys to join as `KEYS`, if `condition` refers to one. */
  readonly table: string | undefined;
  readonly condition: string;
  /** What to select, under the names `o0`, `o1` and so on. */
  readonly selected: readonly string[];
  readonly parameters: Dictionary;
  /** The position of a row's key among those that were given. */
  readonly positionOf: (raw: Dictionary) => number | undefined;
}

export const KEYS = 'keys';
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/**
 * Matches keys to the rows of a query, as the database compares them. Whole numbers and UUIDs are simply selected
 * again. For any other type, such as text under a collation where `'no'` equals `'NO'`, the query joins a numbered
 * table of the keys, and so says itself which key a row matched.
 */
export class KeyMatcher {
  private readonly dialect: Dialect;

  /**
   * @param key The key's own columns.
   * @param sql What is compared with each of them: the column itself, or a foreign key that points to it.
   */
  constructor(
    private readonly dataSource: DataSource,
    readonly key: ColumnValues,
    private readonly sql: readonly string[],
  ) {
    this.dialect = dialectOf(dataSource);
  }

  match(keys: readonly StoredKey[]): KeyMatch {
    if (this.dialect === 'other') return this.byText(keys);
    const [first, ...others] = this.key.columns;
    const type = first && others.length === 0 ? this.dataSource.driver.normalizeType(first) : '';
    const isWhole = ([value]: StoredKey): boolean =>
      Number.isSafeInteger(Number(value)) && String(Number(value)) === String(value);
    if (/int(eger|\d)?$/.test(type) && type !== 'point' && keys.every(isWhole))
      return this.byValue(keys, Number);
    const isUuid = ([value]: StoredKey): boolean => typeof value === 'string' && UUID.test(value);
    if (type === 'uuid' && this.dialect === 'postgres' && keys.every(isUuid))
      return this.byValue(keys, (value) => String(value).toLowerCase());
    return this.byPosition(keys);
  }

  private byValue(keys: readonly StoredKey[], normal: (value: unknown) => unknown): KeyMatch {
    const values = keys.map(([value]) => value);
    const positions = new Map(values.map((value, position) => [normal(value), position]));
    return {
      table: undefined,
      condition: `${String(this.sql[0])} ${this.dialect === 'postgres' ? '= ANY(:keys)' : 'IN (:...keys)'}`,
      selected: this.sql,
      parameters: { keys: values },
      positionOf: (raw) => positions.get(normal(raw.o0)),
    };
  }

  private byPosition(keys: readonly StoredKey[]): KeyMatch {
    const parameters: Dictionary = {};
    const rows = keys.map((key, position) => {
      const values = key.map((value, index) => {
        // SQLite's driver writes a number into the SQL, unless it is an item of a list.
        parameters[`key${position}_${index}`] = [value];
        return this.typed(`:...key${position}_${index}`, index);
      });
      return [position, ...values].join(', ');
    });
    return {
      table: this.keysTable(rows),
      condition: this.positionCondition(),
      selected: [this.keySql('position')],
      parameters,
      positionOf: (raw) => Number(raw.o0),
    };
  }

  /** A first row that matches nothing gives each column the type and the collation of the real one. */
  private keysTable(rows: readonly string[]): string {
    const { columns } = this.key;
    const escape = (name: string): string => this.dataSource.driver.escape(name);
    const names = ['position', ...columns.map((_, index) => `key${index}`)].map(escape);
    const real = columns.map(({ databaseName }) => escape(databaseName));
    const none = `FROM ${this.ownTable()} WHERE 1 = 0`;
    const values = rows.map((row) => `(${row})`).join(', ');
    if (this.dialect === 'sqlite')
      return `(SELECT ${names.map((name, index) => `column${index + 1} AS ${name}`).join(', ')} FROM (VALUES ${values}))`;
    if (this.dialect === 'postgres') {
      const typing = ['-1', ...real.map((column) => `(SELECT ${column} ${none})`)].join(', ');
      return `(SELECT * FROM (VALUES (${typing}), ${values}) AS ${escape(KEYS)} (${names.join(', ')}))`;
    }
    const typing = ['-1', ...real].map((value, index) => `${value} AS ${String(names[index])}`).join(', ');
    return `(SELECT ${typing} ${none} UNION ALL SELECT ${rows.join(' UNION ALL SELECT ')})`;
  }

  /** MySQL would compare a number with its text as a float, and so take neighbouring bigints for equal. */
  private typed(parameter: string, index: number): string {
    const type = this.dataSource.driver.normalizeType(this.key.columns[index] as ColumnMetadata);
    if (this.dialect !== 'mysql' || !/^(bigint|decimal)$/.test(type)) return parameter;
    return `CAST(${parameter} AS ${type === 'bigint' ? 'DECIMAL(20)' : 'DECIMAL(65, 30)'})`;
  }

  /** A `Date` has lost a timestamp's microseconds. It then stands for the one row of its millisecond, if there is only one. */
  private positionCondition(): string {
    const all = (tests: readonly string[]): string => tests.join(' AND ');
    const exact = all(this.sql.map((column, index) => `${column} = ${this.keySql(`key${index}`)}`));
    const isTime = this.key.columns.map((column) => hasMicroseconds(column, this.dataSource));
    if (!isTime.includes(true)) return exact;

    const millisecond =
      this.dialect === 'postgres' ? "INTERVAL '1 millisecond'" : 'INTERVAL 1000 MICROSECOND';
    const near = (columns: readonly string[]): string =>
      all(
        columns.map((column, index) => {
          const key = this.keySql(`key${index}`);
          return isTime[index]
            ? `${column} >= ${key} AND ${column} < ${key} + ${millisecond}`
            : `${column} = ${key}`;
        }),
      );
    const rows = `SELECT COUNT(*) FROM ${this.ownTable()} ${this.dataSource.driver.escape('near')} WHERE ${near(this.key.sql('near'))}`;
    return `${near(this.sql)} AND (${exact} OR (${rows}) = 1)`;
  }

  /** Other databases differ too much in how they write a table of values, so their keys are compared as text. */
  private byText(keys: readonly StoredKey[]): KeyMatch {
    const positions = new Map(keys.map((key, position) => [this.key.text(key), position]));
    const [condition, parameters] = among(this.sql, keys);
    return {
      table: undefined,
      condition,
      selected: this.sql,
      parameters,
      positionOf: (raw) => positions.get(this.key.textOfRow(raw, 'o')),
    };
  }

  private ownTable(): string {
    return tableSql(this.dataSource, (this.key.columns[0] as ColumnMetadata).entityMetadata);
  }

  private keySql(name: string): string {
    const { driver } = this.dataSource;
    return `${driver.escape(KEYS)}.${driver.escape(name)}`;
  }
}

export function hasMicroseconds(column: ColumnMetadata, dataSource: DataSource): boolean {
  return (
    dialectOf(dataSource) !== 'sqlite' &&
    /^(timestamp|datetime)/.test(dataSource.driver.normalizeType(column))
  );
}

/** Adds a match to a query, which then gives a row for each key that it matches. */
export function withMatch(query: Query, { table, condition, selected, parameters }: KeyMatch): Query {
  selected.forEach((sql, index) => query.addSelect(sql, `o${index}`));
  return (
    table === undefined ? query.where(condition) : query.innerJoin(table, KEYS, condition)
  ).setParameters(parameters);
}

/** A condition that holds where these columns have one of the keys. There must be at least one. */
export function among(columns: readonly string[], keys: readonly StoredKey[]): [string, Dictionary] {
  if (columns.length === 1)
    return [
      `${String(columns[0])} IN (:...serializer_keys)`,
      { serializer_keys: keys.map(([value]) => value) },
    ];
  const parameters: Dictionary = {};
  const matches = keys.map((key, row) =>
    columns.map((column, index) => {
      parameters[`serializer_key${row}_${index}`] = key[index];
      return `${column} = :serializer_key${row}_${index}`;
    }),
  );
  return [`(${matches.map((parts) => `(${parts.join(' AND ')})`).join(' OR ')})`, parameters];
}

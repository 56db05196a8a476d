import { type Dictionary, inChunks } from '../../contract/objects';
import type { Dialect } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import { type OrmColumn, typeOf } from '../mapping/orm-metadata';
import { type StoredKey, storedKeyIn, textOfKey } from '../rows/stored-keys';
import type { Field, Join, Output, Select, Sql, Values } from './nodes';
import { anyRowOf, newTable } from './source';
import {
  ALWAYS,
  and,
  equal,
  field,
  fieldOf,
  list,
  NEVER,
  or,
  parameters,
  scalar,
  select,
  sql,
  subquery,
} from './sql';

/** How one query picks the rows for some keys, and tells which key each row belongs to. */
export interface KeyMatch {
  readonly joins: readonly Join[];
  readonly where: Sql;
  /** What a row is selected with to tell its key. */
  readonly tells: readonly Field[];
  /** The position of a row's key among those that were given. `names` are those that `tells` have in the row. */
  readonly positionOf: (raw: Dictionary, names: readonly string[]) => number | undefined;
}

/** Adds a match to a query, which then gives a row for each key that it matches. */
export function matched(query: Select, { joins, where, tells }: KeyMatch): Select {
  return {
    ...query,
    columns: [...outputsOf(tells), ...query.columns],
    joins: [...query.joins, ...joins],
    where: and(where, query.where),
  };
}

export function outputsOf(fields: readonly Field[]): Output[] {
  return fields.map((value) => ({ name: value.name, value }));
}

/**
 * Matches keys to rows as the database compares them. Whole numbers and UUIDs are simply selected again. For any other
 * type, such as text under a collation where `'no'` equals `'NO'`, the query joins a numbered table of the keys, and
 * so says itself which key a row matched.
 * @param columns The key's own columns.
 * @param compared What is compared with each of them: the column itself, or a foreign key that points to it.
 */
export function matchKeys(
  columns: readonly OrmColumn[],
  compared: readonly Field[],
  keys: readonly StoredKey[],
  echo = echoOf(columns, keys),
): KeyMatch {
  const dialect = dialectOf((columns[0] as OrmColumn).entityMetadata);
  if (echo) {
    const where = dialect.oneOf(compared[0] as Field, echo.values);
    return { joins: [], where, tells: compared, positionOf: echo.positionOf };
  }
  if (dialect.valuesOf) return byPosition(columns, compared, keys, dialect);

  const positions = new Map(keys.map((key, position) => [textOfKey(key, columns), position]));
  return {
    joins: [],
    where: among(columns, compared, keys),
    tells: compared,
    positionOf: (raw, names) => positions.get(textOfKey(storedKeyIn(raw, names, columns), columns)),
  };
}

/** Keys that the database gives back as it got them, so that a row tells which one it matched. */
export interface Echo extends Pick<KeyMatch, 'positionOf'> {
  readonly values: readonly unknown[];
}

export function echoOf(columns: readonly OrmColumn[], keys: readonly StoredKey[]): Echo | undefined {
  const [first] = columns as [OrmColumn];
  const values = keys.map(([value]) => value);
  if (columns.length > 1 || !dialectOf(first.entityMetadata).echoes(typeOf(first), values)) return undefined;
  const normal = typeOf(first) === 'uuid' ? (value: unknown) => String(value).toLowerCase() : Number;
  const positions = new Map<unknown, number>();
  values.forEach((value, position) => positions.set(normal(value), position));
  return { values, positionOf: (raw, names) => positions.get(normal(raw[names[0] as string])) };
}

/** The condition that these fields hold one of the keys. There must be at least one. */
export function among(
  columns: readonly OrmColumn[],
  compared: readonly Field[],
  keys: readonly StoredKey[],
): Sql {
  const [first] = columns as [OrmColumn];
  const dialect = dialectOf(first.entityMetadata);
  const rows = keys.map((key) => valuesOf(key, columns, dialect));
  if (columns.length > 1 || keys.length === 1) return or(rows.map((values) => equal(compared, values)));
  const isTyped = rows[0]?.[0]?.kind !== 'parameter';
  return isTyped
    ? sql`${compared[0] as Field} IN (${list(rows.flat())})`
    : dialect.oneOf(
        compared[0] as Field,
        keys.map(([value]) => value),
      );
}

/** Splits keys so that no query passes SQLite's expression depth, or any driver's number of parameters. */
export function chunksOf<T>(keys: readonly T[], columns: readonly OrmColumn[]): T[][] {
  const { mostParameters } = dialectOf((columns[0] as OrmColumn).entityMetadata);
  const size = Math.min(columns.length === 1 ? 1000 : 500, Math.floor(mostParameters / columns.length));
  return inChunks(keys, size);
}

export function hasMicroseconds(column: OrmColumn): boolean {
  return (
    dialectOf(column.entityMetadata).millisecond !== undefined && /^(timestamp|datetime)/.test(typeOf(column))
  );
}

function valuesOf(key: StoredKey, columns: readonly OrmColumn[], dialect: Dialect): Sql[] {
  // SQLite's driver writes a number into the SQL, unless it is an item of a list.
  return columns.map((column, index) => dialect.typed(parameters([key[index]]), column));
}

function byPosition(
  columns: readonly OrmColumn[],
  compared: readonly Field[],
  keys: readonly StoredKey[],
  dialect: Dialect,
): KeyMatch {
  const own = anyRowOf(newTable((columns[0] as OrmColumn).entityMetadata, 'own'));
  const ownKey = columns.map((column) => fieldOf(own.table, column));
  const names = ['key_position', ...columns.map((_, index) => `key_part${index}`)];
  const body = dialect.valuesOf?.({
    names,
    rows: keys.map((key, position) => [sql`${position}`, ...valuesOf(key, columns, dialect)]),
    models: [sql`-1`, ...ownKey],
    noRows: (models) =>
      subquery(
        select(own, {
          where: NEVER,
          columns: models.map((value, at) => ({ name: names[at] as string, value })),
        }),
      ),
  });
  const table: Values = { kind: 'values', name: 'keys', body: body as Sql };
  const [position, ...given] = names.map((each) => field(table, each)) as [Field, ...Field[]];

  // A `Date` has lost a timestamp's microseconds. It then stands for the one row of its millisecond, if there is only one.
  const near = (fields: readonly Field[]): Sql =>
    and(
      ...fields.map((each, index) => {
        const key = given[index] as Field;
        return hasMicroseconds(columns[index] as OrmColumn)
          ? and(sql`${each} >= ${key}`, sql`${each} < ${key} + ${dialect.millisecond as Sql}`)
          : sql`${each} = ${key}`;
      }),
    );
  const exact = equal(compared, given);
  const isOnlyRow = sql`${scalar(select(own, { where: near(ownKey) }), sql`COUNT(*)`)} = 1`;
  const on = columns.some(hasMicroseconds) ? and(near(compared), or([exact, isOnlyRow])) : exact;
  return {
    joins: [{ kind: 'INNER', to: table, on }],
    where: ALWAYS,
    tells: [position],
    positionOf: (raw, selected) => Number(raw[selected[0] as string]),
  };
}

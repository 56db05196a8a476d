import type { Dictionary } from '../../contract/objects';
import { dataSourceOf, type OrmColumn } from '../mapping/orm-metadata';

/** Makes a value of one raw row of a query's result. */
export type RowReader<T = unknown> = (raw: Dictionary, onRow: OnRow) => T;

/** Is told of each row that was made, with the position of its table among those that the query selects from. */
export type OnRow = (table: number, row: Dictionary, raw: Dictionary) => void;

/** One property of a partial row: a column of the result, or a value that is made of several. */
export type RowPart =
  | { readonly key: string; readonly alias: string; readonly column: OrmColumn }
  | { readonly key: string | symbol; readonly read: RowReader };

/** The types that every driver hands over as TypeORM would leave them, if they come as text or as a whole number. */
const PLAIN_TEXT = new Set<unknown>([String, 'varchar', 'character varying', 'text', 'uuid']);
const PLAIN_NUMBER = new Set<unknown>([Number, 'int', 'integer', 'int4', 'smallint', 'bigint']);

/** Makes objects with this prototype and these properties. Each value is converted as TypeORM converts it. */
export function rowBuilder(prototype: object, parts: readonly RowPart[]): RowReader<Dictionary> {
  const keys = parts.map(({ key }) => key as string);
  const readers = parts.map((part) =>
    'read' in part ? part.read : columnValueReader(part.alias, part.column),
  );
  // TypeORM puts the accessor of a lazy relation on the prototype, but none of these keys is one.
  return (raw, onRow) => {
    const row = Object.create(prototype) as Dictionary;
    for (let index = 0; index < keys.length; index++)
      row[keys[index] as string] = (readers[index] as RowReader)(raw, onRow);
    return row;
  };
}

export function columnValueReader(alias: string, column: OrmColumn): (raw: Dictionary) => unknown {
  const { driver } = dataSourceOf(column.entityMetadata);
  const convert = (value: unknown): unknown => driver.prepareHydratedValue(value, column);
  if (column.transformer) return (raw) => convert(raw[alias]);
  if (PLAIN_TEXT.has(column.type)) return (raw) => raw[alias];
  if (!PLAIN_NUMBER.has(column.type)) return (raw) => convert(raw[alias]);
  return (raw) => {
    const value = raw[alias];
    return Number.isSafeInteger(value) ? value : convert(value);
  };
}

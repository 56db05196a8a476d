import { canGenerateCode, type Code, js, Unit } from '../../contract/code';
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

/** Generating code costs about as much as making this many rows without it. */
const WARM_UP_ROWS = 500;

/** Makes objects with this prototype and these properties. Each value is converted as TypeORM converts it. */
export function rowBuilder(
  prototype: object,
  parts: readonly RowPart[],
  compiles = false,
): RowReader<Dictionary> {
  const keys = parts.map(({ key }) => key as string);
  const readers = parts.map((part) =>
    'read' in part ? part.read : columnValueReader(part.alias, part.column),
  );
  let rowsUntilCompiled = compiles && canGenerateCode() ? WARM_UP_ROWS : Infinity;
  let Row: RowClass | undefined;
  // TypeORM puts the accessor of a lazy relation on the prototype, but none of these keys is one.
  return (raw, onRow) => {
    if (Row) return new Row(raw, onRow);
    if (--rowsUntilCompiled === 0) Row = compileRow(prototype, parts);
    const row = Object.create(prototype) as Dictionary;
    for (let index = 0; index < keys.length; index++)
      row[keys[index] as string] = (readers[index] as RowReader)(raw, onRow);
    return row;
  };
}

type RowClass = new (raw: Dictionary, onRow: OnRow) => Dictionary;

/** The same as straight code, in which V8 knows the place of every property. */
function compileRow(prototype: object, parts: readonly RowPart[]): RowClass {
  const unit = new Unit();
  const valueOf = (part: RowPart): Code => {
    if ('read' in part) return js`${unit.ref(part.read)}(raw, onRow)`;
    const { convert, keeps } = conversionOf(part.column);
    const value = js`raw[${part.alias}]`;
    if (keeps === 'all') return value;
    const converted = js`${unit.ref(convert)}(${value})`;
    return keeps === 'none' ? converted : js`Number.isSafeInteger(${value}) ? ${value} : ${converted}`;
  };
  const assignments = parts.map(
    (part) => js`this[${typeof part.key === 'string' ? part.key : unit.ref(part.key)}] = ${valueOf(part)};`,
  );
  return Object.assign(unit.evaluate<RowClass>(js`function (raw, onRow) { ${assignments} }`), { prototype });
}

export function columnValueReader(alias: string, column: OrmColumn): (raw: Dictionary) => unknown {
  const { convert, keeps } = conversionOf(column);
  if (keeps === 'all') return (raw) => raw[alias];
  if (keeps === 'none') return (raw) => convert(raw[alias]);
  return (raw) => {
    const value = raw[alias];
    return Number.isSafeInteger(value) ? value : convert(value);
  };
}

/** TypeORM's conversion of a column's values, and which of them it is known to leave as they are. */
function conversionOf(column: OrmColumn): {
  convert: (value: unknown) => unknown;
  keeps: 'all' | 'integers' | 'none';
} {
  const { driver } = dataSourceOf(column.entityMetadata);
  const convert = (value: unknown): unknown => driver.prepareHydratedValue(value, column);
  if (column.transformer) return { convert, keeps: 'none' };
  if (PLAIN_TEXT.has(column.type)) return { convert, keeps: 'all' };
  return { convert, keeps: PLAIN_NUMBER.has(column.type) ? 'integers' : 'none' };
}

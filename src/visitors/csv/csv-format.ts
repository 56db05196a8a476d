import { stringify } from 'csv-stringify/sync';
import type { CsvOptions } from '../../contract/context';
import { remember } from '../../contract/memo';
import { isList, isPlainObject } from '../../contract/objects';
import type { Json, JsonObject } from '../../contract/types';
import { SerializerError } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import type { Path } from '../../exclusion/path-set';
import type { Format, Pass, Rows } from '../encoder';
import { jsonTextOf } from '../json';
import { type Columns, columnsOf, knowsKeys, type Column, cellAt } from './csv-columns';
import type { ObjectPlan } from '../../plan/plan';

/** What a spreadsheet would run: text that starts with one of these signs, also after spaces or in their wide forms. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;
const NUMBER = /^-?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;
/**
 * A spreadsheet may split a line at another delimiter than ours, and then find a formula. Excel takes a file that starts
 * with `ID` for another format.
 */
const NEEDS_QUOTES = /[,;\t] *[=+\-@＝＋－＠]|^ID/;
/** Text without any of these needs neither of those checks. */
const NOTABLE = /[=+\-@＝＋－＠]|^[\t\r\nI]/;

/** Text that is quoted even if the delimiter does not ask for that. */
interface Quoted {
  readonly value: string;
  readonly quoted: true;
}

type Cell = string | Quoted;

/** CSV is made from plain data, so it shows exactly what JSON does. */
export const CSV_FORMAT: Format = {
  mediaType: 'text/csv; charset=utf-8',
  option: 'csv',
  whole: ({ csv }) => ({
    textOf(result, rows) {
      const table = new CsvTable(csv);
      return table.linesOf(rowsOf(result, rows), rows) + table.end(rows);
    },
  }),
  list({ csv }) {
    const table = new CsvTable(csv);
    const pass: Pass = { textOf: (result, rows) => table.linesOf(result as Json[], rows) };
    return { batch: () => pass, end: (rows) => table.end(rows) };
  },
};

function rowsOf(result: Json, rows: () => Rows): readonly Json[] {
  if (isList(result)) return result;
  if (result === null) return [];
  if (rows().plans.length > 0) return [result];
  throw new SerializerError(
    'INVALID_VALUE',
    'CSV takes a list or one entity. Of a page, pass only the items.',
  );
}

/** The lines of one file. Its columns are fixed when the first rows come. */
class CsvTable {
  private columns: Columns | undefined;

  constructor(private readonly options: CsvOptions) {}

  linesOf(items: readonly Json[], rows: () => Rows): string {
    if (items.length === 0) return '';
    const start = this.columns ? '' : this.start(items, rows());
    return start + this.text(items.map((item) => recordOf(item, this.columns as Columns, this.options)));
  }

  end(rows: () => Rows): string {
    return this.columns ? '' : this.start([], rows());
  }

  private start(items: readonly Json[], { plans, hasUnplanned, named }: Rows): string {
    const columns = (this.columns = columnsOf(plans, named));
    if (hasUnplanned || plans.some(leavesKeysToRows)) {
      const keys = items.flatMap((item) => (isPlainObject(item) ? Object.keys(item) : []));
      for (const key of keys) remember(columns, key, () => cellAt([], key));
    }
    // With no class to say otherwise, a name in `fields` is a key that later rows may have.
    for (const [key = '*'] of plans.length === 0 ? named : [])
      if (key !== '*') remember(columns, key, () => cellAt([], key));
    const { bom = false, header = true } = this.options;
    return (bom ? '\uFEFF' : '') + (header ? this.text([namesOf(columns)]) : '');
  }

  private text(records: Cell[][]): string {
    if (records[0]?.length === 0) return '';
    return stringify(records, {
      delimiter: this.options.delimiter,
      record_delimiter: '\r\n',
      quote_record_delimiter: true,
      cast: { object: (cell) => cell as unknown as Quoted },
      // Readers skip a line that is empty.
      quoted_empty: records[0]?.length === 1,
    });
  }
}

/** A hook may add a key to only some rows, so its keys have to be named. */
function leavesKeysToRows(plan: ObjectPlan): boolean {
  return !knowsKeys(plan) || (plan.planOwnProperty !== undefined && plan.postHooks.length === 0);
}

function namesOf(columns: Columns): Cell[] {
  return [...columns.values()].flatMap(({ path, inner }) =>
    inner ? namesOf(inner) : asText(path.join('.')),
  );
}

function recordOf(row: Json, columns: Columns, options: CsvOptions): Cell[] {
  if (row !== null && (typeof row !== 'object' || isList(row)))
    throw new SerializerError('INVALID_VALUE', 'Each row of a CSV must be an object.');
  const cells: Cell[] = [];
  addCells(cells, row ?? {}, columns, [], options);
  return cells;
}

function addCells(
  cells: Cell[],
  object: JsonObject,
  columns: Columns,
  path: Path,
  options: CsvOptions,
): void {
  const keys = Object.keys(object);
  let found = 0;
  for (const column of columns.values()) {
    // Keys are mostly in the order of the columns, which spares a lookup.
    const isThere = keys[found] === column.key || Object.hasOwn(object, column.key);
    const value = isThere ? (found++, object[column.key] as Json) : null;
    if (column.inner) addCells(cells, objectOf(value, column), column.inner, column.path, options);
    else if (value === null) cells.push('');
    else if (column.isJson || typeof value === 'object') cells.push(jsonTextOf(value));
    else if (options.decimal === ',' && isNumber(value, column)) cells.push(String(value).replace('.', ','));
    else cells.push(typeof value === 'string' ? asText(value) : String(value));
  }
  if (found < keys.length) throw noColumn([...path, keys.find((key) => !columns.has(key)) as string]);
}

function isNumber(value: string | number | boolean, { isDecimal = false }: Column): boolean {
  return typeof value === 'string' ? isDecimal && NUMBER.test(value) : typeof value === 'number';
}

/** A relation may hold a bare id in place of its row, as under `onCycle: 'id'`. */
function objectOf(value: Json, { path, idKey }: Column): JsonObject {
  if (value === null) return {};
  if (typeof value === 'object' && !isList(value)) return value;
  if (idKey !== undefined && !isList(value)) return { [idKey]: value };
  const key = path.join('.');
  throw new SerializerError('INVALID_VALUE', `${quote(key)} has columns in the CSV, but is no object.`, {
    path: key,
  });
}

/** A spreadsheet takes what follows a `'` as text. Drivers give decimals as text, and those stay numbers. */
function asText(text: string): Cell {
  if (!NOTABLE.test(text)) return text;
  const value = FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  return NEEDS_QUOTES.test(value) ? { value, quoted: true } : value;
}

function noColumn(path: Path): SerializerError {
  const key = path.join('.');

  return new SerializerError(
    'INVALID_VALUE',
    `A row has the key ${quote(key)}, for which the CSV has no column. Name it in fields, as in fields: ${quote(`*,${key}`)}, or in load if it is a relation, or hide it with omit.`,
    { path: key },
  );
}

import type { CursorPart, Dialect } from '../dialects/dialect';
import type { OrmColumn } from '../mapping/orm-metadata';
import type { Field, OrderTerm, Output, Select, Sign, Sql, Table } from './nodes';
import {
  and,
  compare,
  field,
  isAmong,
  isSameField,
  keyOf,
  list,
  narrowed,
  NEVER,
  nested,
  or,
  parameter,
  row,
  select,
  sql,
} from './sql';

/** Cuts the page in a query of its own, so that what is joined or counted afterwards is done for its rows alone. */
export function pageFirst(query: Select): Select {
  return select(nested('page', { ...query, columns: [] }), { columns: query.columns, order: query.order });
}

/** The same for a builder that makes entities, which must select from the table itself. */
export function amongPage(query: Select, table: Table): Select {
  const page = select(nested('page', { ...query, columns: [] }));
  return narrowed({ ...query, page: undefined }, isAmong(keyOf(table), page, keyOf(table)));
}

/**
 * One row for each entity on the page of a query whose joins repeat them. An entity stands where its first row does.
 * @param columns Values that are the same in all rows of an entity, and that tell it from the others.
 */
export function entitiesOnPage(query: Select, table: Table, columns: readonly Output[]): Select {
  const order = upToKey(query.order, table);
  if (!order.some(({ isOfList }) => isOfList)) {
    // `DISTINCT` sorts only by what it selects.
    const sorted = order.map(({ by }, index) => ({ name: `order${index}`, value: by }));
    const byName = order.map((term, index) => ({ ...term, given: `order${index}` }));
    return { ...query, distinct: true, columns: [...columns, ...sorted], order: byName };
  }
  const place = { name: 'place', value: rowNumber([], order) };
  const rows = nested('rows', {
    ...query,
    distinct: true,
    columns: [...columns, place],
    order: [],
    page: undefined,
  });
  const grouped = columns.map(({ name }) => ({ name, value: field(rows, name) }));
  const first = field(rows, 'first', sql`MIN(${field(rows, place.name)})`);
  return select(rows, {
    columns: grouped,
    groupBy: grouped.map(({ value }) => value),
    order: [{ by: first, descending: false }],
    page: query.page,
  });
}

/** Once an order has had the whole primary key, its other terms only sort the rows of one entity. */
function upToKey(order: readonly OrderTerm[], table: Table): readonly OrderTerm[] {
  const positions = keyOf(table).map((key) => order.findIndex(({ by }) => isSameField(by, key)));
  return positions.includes(-1) ? order : order.slice(0, Math.max(...positions) + 1);
}

/** The position of a row, from 1, among those that have the same values in `groups`. */
export function rowNumber(groups: readonly Sql[], order: readonly OrderTerm[]): Sql {
  const terms: Sql = { kind: 'order', terms: order };
  return groups.length === 0
    ? sql`ROW_NUMBER() OVER (ORDER BY ${terms})`
    : sql`ROW_NUMBER() OVER (PARTITION BY ${list(groups)} ORDER BY ${terms})`;
}

/** A term of an order, and how pages are cut by it. */
export interface Cut extends OrderTerm, CursorPart {}

/** What to select for the cursor of each row. */
export function cursorColumns(cuts: readonly Cut[]): Output[] {
  return cuts.map(({ by, value }, index) => ({
    name: `cursor${index}`,
    value: value === by ? by : field(by.of, `cursor${index}`, value),
  }));
}

/** The condition for the rows that sort after a cursor, in a form that an index on the order can serve. */
export function after(cuts: readonly Cut[], cursor: readonly unknown[], dialect: Dialect): Sql {
  const [first] = cuts;
  if (!first) return NEVER;
  const differs = cuts.findIndex(({ descending }) => descending !== first.descending);
  const length = !dialect.comparesRows ? 1 : differs < 0 ? cuts.length : differs;
  const fields: Field[] = cuts.slice(0, length).map(({ by }) => by);
  const values = fields.map(({ column }, index) =>
    dialect.typed(parameter(cursor[index]), column as OrmColumn),
  );
  const is = (sign: Sign): Sql => first.compare?.(sign, cursor[0]) ?? compare(row(fields), sign, row(values));

  const beyond = is(first.descending ? '<' : '>');
  const rest = after(cuts.slice(length), cursor.slice(length), dialect);
  if (rest === NEVER) return beyond;
  return dialect.comparesRows
    ? and(is(first.descending ? '<=' : '>='), or([beyond, rest]))
    : or([beyond, and(is('='), rest)]);
}

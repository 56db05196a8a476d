import type { OrderTerm, Output, Select, Sql, Table } from './nodes';
import { field, isAmong, isSameField, keyOf, list, narrowed, nested, select, sql } from './sql';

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
export function upToKey(order: readonly OrderTerm[], table: Table): readonly OrderTerm[] {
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

import type { Dictionary } from '../contract/objects';
import { among, chunksOf } from '../orm/query/keys';
import { entitiesOnPage } from '../orm/query/paging';
import type { RowQuery } from '../orm/query/row-query';
import { send } from '../orm/query/send';
import { keyOf, matchesNothing, narrowed } from '../orm/query/sql';
import { type Fetching, fetchRows } from '../orm/rows/fetch-rows';
import { exactKeyFields } from '../orm/rows/row-notes';
import type { RowShape } from '../orm/rows/row-shape';

export interface FetchedRoots {
  readonly rows: Dictionary[];
  /** For each root on the page, the values of the query's own columns, such as those of a cursor. */
  readonly extras: readonly (readonly unknown[])[];
}

/** Fetches the roots of a call. Where its joins repeat them, a page takes a query for its keys first. */
export async function fetchRoots(
  query: RowQuery,
  shape: RowShape,
  fetching: Fetching,
): Promise<FetchedRoots> {
  const { table, select } = query;
  const extrasOf = (raw: readonly Dictionary[], names: readonly string[]): unknown[][] =>
    names.length === 0 ? [] : raw.map((each) => names.map((name) => each[name]));
  if (!query.repeats || !select.page || matchesNothing(select)) {
    const { rows, raw, names } = await fetchRows(query, shape, fetching);
    return { rows: [...new Set(rows)], extras: extrasOf(raw, names) };
  }

  const key = exactKeyFields(table).map((value, index) => ({ name: `key${index}`, value }));
  const page = await send(fetching.connection, entitiesOnPage(select, table, [...key, ...select.columns]));
  const keys = extrasOf(
    page,
    key.map(({ name }) => name),
  );
  const rows = new Set<Dictionary>();
  const { primaryColumns } = table.metadata;
  for (const chunk of chunksOf(keys, primaryColumns)) {
    const some = narrowed(
      { ...select, columns: [], page: undefined },
      among(primaryColumns, keyOf(table), chunk),
    );
    for (const row of (await fetchRows({ ...query, select: some }, shape, fetching)).rows) rows.add(row);
  }
  return {
    rows: [...rows],
    extras: extrasOf(
      page,
      select.columns.map(({ name }) => name),
    ),
  };
}

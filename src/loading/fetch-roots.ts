import type { EntityMetadata } from 'typeorm';
import type { Dictionary } from '../contract/objects';
import { among, chunksOf } from '../orm/query/keys';
import type { Outline } from '../orm/query/outline';
import { entitiesOnPage } from '../orm/query/paging';
import type { RowQuery } from '../orm/query/row-query';
import { type Connection, queryFailed, send } from '../orm/query/send';
import { keyOf, matchesNothing, narrowed, sql } from '../orm/query/sql';
import { type Fetched, type Fetching, fetchKept, fetchRows, outlineFor } from '../orm/rows/fetch-rows';
import { isPartialRow } from '../orm/rows/partial-row';
import { exactKeyFields } from '../orm/rows/row-notes';
import type { RowShape } from '../orm/rows/row-shape';
import { getCount } from '../orm/typeorm/entities';

export interface FetchedRoots {
  readonly rows: Dictionary[];
  /** How many roots the query found, with those that are not kept. */
  readonly found: number;
  /** The values of the query's own columns, such as those of a cursor, for the root at this position. */
  readonly extrasAt: (position: number) => unknown[];
}

/** A query for roots that need not be built if one with its outline has been kept. */
export interface Outlined {
  readonly metadata: EntityMetadata;
  /** Adds all that `build` makes the query of. */
  readonly describe: (outline: Outline) => Outline;
  readonly build: () => RowQuery;
}

/**
 * Fetches the roots of a call. Where its joins repeat them, a page takes a query for its keys first.
 * @param keep How many to give, where the page has one more only to tell whether any follow.
 */
export async function fetchRoots(
  given: RowQuery | Outlined,
  shape: RowShape,
  fetching: Fetching,
  keep = Infinity,
): Promise<FetchedRoots> {
  const outline = 'build' in given ? given.describe(outlineFor(given.metadata, fetching)) : undefined;
  const kept = outline && fetchKept(outline, shape, fetching);
  if (kept) return rootsOf(await kept, keep);
  const query = 'build' in given ? given.build() : given;
  const { table, select } = query;
  if (!query.repeats || !select.page || matchesNothing(select))
    return rootsOf(await fetchRows(query, shape, fetching, outline), keep);

  const key = exactKeyFields(table).map((value, index) => ({ name: `key${index}`, value }));
  const page = await send(fetching.connection, entitiesOnPage(select, table, [...key, ...select.columns]));
  const [keyNames, names] = [key, select.columns].map((outputs) => outputs.map(({ name }) => name)) as [
    string[],
    string[],
  ];
  const keys = page.slice(0, keep).map((raw) => valuesOf(raw, keyNames));
  const rows = new Set<Dictionary>();
  const { primaryColumns } = table.metadata;
  for (const chunk of chunksOf(keys, primaryColumns)) {
    const some = narrowed(
      { ...select, columns: [], page: undefined },
      among(primaryColumns, keyOf(table), chunk),
    );
    for (const row of (await fetchRows({ ...query, select: some }, shape, fetching)).rows) rows.add(row);
  }
  return { rows: [...rows], found: page.length, extrasAt: (position) => valuesOf(page[position], names) };
}

function rootsOf({ rows, raw, names }: Fetched, keep: number): FetchedRoots {
  const first = rows.length > keep ? rows.slice(0, keep) : rows;
  return {
    // Only entities can come twice.
    rows: first[0] && isPartialRow(first[0]) ? (first as Dictionary[]) : [...new Set(first)],
    found: raw.length,
    extrasAt: (position) => valuesOf(raw[position], names),
  };
}

function valuesOf(raw: Dictionary | undefined, names: readonly string[]): unknown[] {
  return names.map((name) => raw?.[name]);
}

/** How many roots a query has, whatever its page. */
export async function countRoots({ select, table }: RowQuery, connection: Connection): Promise<number> {
  const all = { ...select, columns: [], joins: [], order: [], page: undefined };
  try {
    if (matchesNothing(all)) return 0;
    if (all.base) return await send(connection, all, getCount);
    const [row] = await send(connection, { ...all, columns: [{ name: 'total', value: sql`COUNT(*)` }] });
    return Number(row?.total);
  } catch (error) {
    throw queryFailed(error, `Counting ${table.metadata.name}`);
  }
}

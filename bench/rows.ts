import assert from 'node:assert/strict';
import type { DataSource } from 'typeorm';
import { type Page, type PageOptions, Serializer } from 'typeorm-serializer';
import { MARIADB, POSTGRES, withDatabase } from './databases';
import { printTable, ratio } from './measure';
import { type Case, CASES, type Send } from './rows-cases';
import { rowsRead, watch } from './rows-read';
import { ENTITIES, fill, Post } from './rows-tables';

const MOST_TIMES_HAND = 3;
const MOST_TIMES_FIRST_PAGE = 2;

/** Counts the rows that each database reads for the library's queries, and for hand-written ones. */
export async function benchRows(): Promise<void> {
  const failures = await Promise.all([failuresOn('PostgreSQL', POSTGRES), failuresOn('MariaDB', MARIADB)]);
  assert.deepEqual(failures.flat(), [], 'These read too many rows');
}

/** Prints the table of one database, and gives the cases that read too many rows. */
async function failuresOn(database: string, url: string): Promise<string[]> {
  const counts: { name: string; library: number; hand: number }[] = [];
  let pages: Awaited<ReturnType<typeof countPages>> = [];
  const countAll = async (dataSource: DataSource): Promise<void> => {
    await fill(dataSource);
    for (const [name, each] of Object.entries(CASES))
      counts.push({ name, ...(await count(name, each, dataSource)) });
    pages = await countPages(dataSource);
  };
  await withDatabase(ENTITIES, countAll, url);
  printTable(
    `rows read on ${database}`,
    counts.map(({ name, library, hand }) => ({
      Query: name,
      'By the library': library.toLocaleString('en'),
      'By hand': hand.toLocaleString('en'),
      Ratio: ratio(library, hand),
    })),
  );
  printTable(
    `rows read for page 10,000 by cursor on ${database}`,
    pages.map(({ name, first, far }) => ({
      Query: name,
      'Page 10,000': String(far),
      'Page 1': String(first),
      Ratio: ratio(far, first),
    })),
  );
  const mostFor = (name: string): number =>
    (url === MARIADB ? CASES[name]?.mostOnMariaDb : undefined) ?? MOST_TIMES_HAND;
  return [
    ...counts.filter(({ name, library, hand }) => library > hand * mostFor(name)),
    ...pages.filter(({ first, far }) => far > first * MOST_TIMES_FIRST_PAGE),
  ].map(({ name }) => `${database}: ${name}`);
}

async function count(
  name: string,
  each: Case,
  dataSource: DataSource,
): Promise<{ library: number; hand: number }> {
  const isPostgres = dataSource.options.type === 'postgres';
  const serializer = new Serializer({ dataSource, strict: true });
  const send: Send = (sql, onMariaDb = sql) =>
    dataSource.query(isPostgres ? sql : onMariaDb.replaceAll('"', '`'));
  const library = await watch(dataSource, () => each.library(serializer, dataSource));
  const hand = await watch(dataSource, () => each.hand(send));
  assert.deepEqual(library.result, hand.result, `${name} gives another result by hand`);

  return {
    library: await rowsRead(dataSource, library.queries.slice(each.countsLastQuery ? -1 : 0)),
    hand: await rowsRead(dataSource, hand.queries),
  };
}

/** The rows that are read for page 1 of 20 rows, and for page 10,000 by the cursor of a page beside it. */
async function countPages(dataSource: DataSource): Promise<{ name: string; first: number; far: number }[]> {
  const serializer = new Serializer({ dataSource, strict: true });
  const how = { fields: 'id', sortable: 'createdAt,status', filterable: 'status', data: {} };
  const counts = [];
  for (const query of ['sort=-createdAt', 'sort=status', 'filter[status]=0']) {
    const fetch = (page: PageOptions['page']): Promise<Page<unknown>> =>
      serializer.findPage(Post, {}, { ...how, query, page });
    const first = await rowsRead(dataSource, (await watch(dataSource, () => fetch({}))).queries);
    const { items } = await fetch({ number: 10_000 });
    const cursors = {
      after: (await fetch({ number: 9_999 })).next,
      before: (await fetch({ number: 10_001 })).previous,
    };
    for (const [side, cursor] of Object.entries(cursors)) {
      const { queries } = await watch(dataSource, async () =>
        assert.deepEqual((await fetch({ [side]: cursor })).items, items),
      );
      counts.push({ name: `\`${query}\`, by \`${side}\``, first, far: await rowsRead(dataSource, queries) });
    }
  }
  return counts;
}

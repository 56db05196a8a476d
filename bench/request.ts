import { Pool } from 'pg';
import type { DataSource } from 'typeorm';
import { insert, nameOf, random } from './data';
import { compare, printTable, ratio } from './measure';
import { withDatabase } from './databases';
import { REQUEST_ENTITIES, requestContenders } from './request-contenders';

const ALBUMS = 2000;

/** From the query to the response's text, on PostgreSQL. */
export function benchRequest(): Promise<void> {
  return withDatabase(REQUEST_ENTITIES, async (dataSource, url) => {
    await fill(dataSource);
    const pool = new Pool({ connectionString: url });
    try {
      const contendersFor = requestContenders(dataSource, pool);
      // A server is warm. V8 optimises code that runs once per request only after a thousand or so.
      for (const request of Object.values(contendersFor(1))) for (let n = 0; n < 2000; n++) await request();
      const rows = [];
      for (const size of [1, 50, 350]) {
        const { hand, find, load, joined, drizzle } = await compare(contendersFor(size), 61);
        rows.push({
          Albums: String(size),
          '`find`': ratio(find, hand),
          '`serializeAsync` on what TypeORM found': ratio(load, hand),
          Drizzle: ratio(drizzle, hand),
          'Joins + class-transformer': ratio(joined, hand),
        });
      }
      printTable('request: time, against hand-written SQL', rows);
    } finally {
      await pool.end();
    }
  });
}

/** An album has from 4 to 16 songs. No price ends in 0, which Drizzle's JSON would drop. */
async function fill(dataSource: DataSource): Promise<void> {
  const albumIds = Array.from({ length: ALBUMS }, (_, index) =>
    Array<number>(index === 0 ? 10 : 4 + random(index, 13)).fill(index + 1),
  ).flat();
  await insert(dataSource, 'artist', 600, (id) => ({ id, name: nameOf(id), bankAccount: 'secret' }));
  await insert(dataSource, 'genre', 25, (id) => ({ id, name: nameOf(id).slice(0, 12) }));
  await insert(dataSource, 'record', ALBUMS, (id) => ({
    id,
    title: nameOf(id + 7),
    artist: { id: 1 + random(id, 600) },
  }));
  await insert(dataSource, 'track', albumIds.length, (id) => ({
    ...{ id, name: nameOf(id + 11), composer: id % 4 === 0 ? null : nameOf(id % 900) },
    ...{ milliseconds: 120_000 + random(id, 300_000), price: id % 16 === 0 ? '1.99' : '0.99' },
    ...{ album: { id: albumIds[id - 1] }, genre: id % 50 === 0 ? null : { id: 1 + random(id, 25) } },
  }));
  await dataSource.query('ANALYZE');
}

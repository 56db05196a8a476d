import type { DataSource } from 'typeorm';
import { insert, nameOf, random } from './data';
import { compare, printTable, ratio, warmUp } from './measure';
import { withAndWithoutLatency, withDatabase } from './databases';
import { REQUEST_ENTITIES, requestContenders } from './request-contenders';

const ALBUMS = 2000;

/** From the query to the response's text, on PostgreSQL. */
export function benchRequest(): Promise<void> {
  return withDatabase(REQUEST_ENTITIES, async (dataSource, url) => {
    await fill(dataSource);
    const rows: Record<string, string>[] = [];
    await withAndWithoutLatency(url, REQUEST_ENTITIES, async (clients) => {
      const contendersFor = requestContenders(clients);
      await warmUp(contendersFor(1), clients.latency === 'None' ? 3000 : 200);
      for (const size of [1, 50, 350]) {
        const { hand, ...others } = await compare(contendersFor(size), 41);
        const ratios = Object.entries(others).map(([name, time]) => [name, ratio(time, hand)] as const);
        rows.push({ Latency: clients.latency, Albums: String(size), ...Object.fromEntries(ratios) });
      }
    });
    printTable('request: time, against two hand-written queries', rows);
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

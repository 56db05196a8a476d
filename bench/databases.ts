import { randomBytes } from 'node:crypto';
import { Pool } from 'pg';
import { DataSource } from 'typeorm';
import type { Class } from 'typeorm-serializer';
import { ENTITIES } from './entities';
import { withLatency } from './latency';

export const POSTGRES = process.env.BENCH_DATABASE_URL ?? 'postgres://postgres@127.0.0.1:5432/postgres';
export const MARIADB = process.env.BENCH_MARIADB_URL ?? 'mysql://root@127.0.0.1:3306/mysql';

type Work = (dataSource: DataSource, url: string) => Promise<void>;

export function connect(url: string, entities: Class[] = ENTITIES): Promise<DataSource> {
  const type = url.startsWith('postgres') ? 'postgres' : 'mariadb';
  return new DataSource({ type, url, entities }).initialize();
}

/** Runs `work` on a new database with empty tables for these entities, and drops it afterwards. */
export async function withDatabase(entities: Class[], work: Work, serverUrl = POSTGRES): Promise<void> {
  const name = `typeorm_serializer_bench_${randomBytes(6).toString('hex')}`;
  const url = Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;
  const server = await connect(serverUrl, []);
  await server.query(`CREATE DATABASE ${name}`);
  try {
    const dataSource = await connect(url, entities);
    await dataSource
      .synchronize()
      .then(() => work(dataSource, url))
      .finally(() => dataSource.destroy());
  } finally {
    // Without FORCE it waits for connections that are still closing, which would otherwise get an error.
    await server
      .query(`DROP DATABASE ${name}`)
      .catch(() => server.query(`DROP DATABASE ${name} WITH (FORCE)`));
    await server.destroy();
  }
}

/** Connections to one database, for the library and for its rivals. */
export interface Clients {
  readonly dataSource: DataSource;
  readonly pool: Pool;
  /** The heading for what was measured through them. */
  readonly latency: 'None' | '1 ms';
}

/** Runs `work` with direct connections, and again with ones that have a millisecond of latency. */
export async function withAndWithoutLatency(
  url: string,
  entities: Class[],
  work: (clients: Clients) => Promise<void>,
): Promise<void> {
  const run = async (through: string, latency: Clients['latency']): Promise<void> => {
    const dataSource = await connect(through, entities);
    // Dropping the database may cut a connection that is still closing.
    const pool = new Pool({ connectionString: through }).on('error', () => {});
    await work({ dataSource, pool, latency }).finally(() => Promise.all([dataSource.destroy(), pool.end()]));
  };
  await run(url, 'None');
  await withLatency(url, (through) => run(through, '1 ms'));
}

/** Runs `work` on a new database on PostgreSQL, with 100,000 albums of ten songs each. */
export function withPostgres(work: Work): Promise<void> {
  return withDatabase(ENTITIES, async (dataSource, url) => {
    await dataSource.query(`
      INSERT INTO label SELECT n, 'Label ' || n, 'secret' FROM generate_series(1, 50) n;
      INSERT INTO album (id, title, "labelId") SELECT n, 'Album ' || n, 1 + n % 50 FROM generate_series(1, 100000) n;
      INSERT INTO song (id, name, composer, milliseconds, bytes, price, explicit, "albumId")
        SELECT n, 'Song ' || n, 'Composer ' || n % 97, 120000 + n, 3000000 + n, 0.99, n % 5 = 0, (n + 9) / 10
        FROM generate_series(1, 1000000) n;
      ANALYZE`);
    await work(dataSource, url);
  });
}

import { randomBytes } from 'node:crypto';
import { AbstractLogger, DataSource } from 'typeorm';

const url = process.env.TEST_DATABASE_URL;

/** The driver that the database tests run on. What they expect of MariaDB, they expect of MySQL too. */
export const driver = url ? (url.startsWith('postgres') ? 'postgres' : 'mariadb') : 'sqljs';

/**
 * Set TEST_MYSQL=on where the server is MySQL itself, and NODE_EXTRA_CA_CERTS to the `ca.pem` in its data folder.
 * A login with a password needs TLS there.
 */
export const isMySql = driver === 'mariadb' && process.env.TEST_MYSQL === 'on';

/** The options that every `DataSource` for this database needs. */
export const driverOptions = isMySql ? { type: 'mysql', ssl: {} } : { type: driver };

/** Column types that the drivers name differently. */
export const BYTES = driver === 'postgres' ? 'bytea' : 'blob';
export const DATETIME = driver === 'postgres' ? 'timestamptz' : 'datetime';

class QueryLog extends AbstractLogger {
  queries = [];
  logQuery(query) {
    this.queries.push(query);
  }
  writeLog() {}
}

/**
 * A database of its own for the surrounding `describe`: sql.js, or one made on the TEST_DATABASE_URL server.
 * `statements` run before its tables are made.
 */
export function useDatabase(entities, options = {}, statements = []) {
  const logger = new QueryLog();
  const name = `typeorm_serializer_${randomBytes(6).toString('hex')}`;
  const connection = url
    ? { ...driverOptions, url: Object.assign(new URL(url), { pathname: `/${name}` }).href }
    : driverOptions;
  const dataSource = new DataSource({ ...connection, entities, logger, ...options });

  beforeAll(async () => {
    await onServer(`CREATE DATABASE ${name}`);
    await dataSource.initialize();
    for (const statement of statements) await dataSource.query(statement);
    await dataSource.synchronize();
  });
  afterAll(async () => {
    if (dataSource.isInitialized) await dataSource.destroy();
    await onServer(`DROP DATABASE IF EXISTS ${name}${driver === 'postgres' ? ' WITH (FORCE)' : ''}`);
  });

  return {
    dataSource,
    manager: dataSource.manager,
    /** Inserts rows as they are, with no cascades. */
    insert: async (entity, rows) => {
      for (let at = 0; at < rows.length; at += 500) {
        await dataSource
          .createQueryBuilder()
          .insert()
          .into(entity)
          .values(rows.slice(at, at + 500))
          .updateEntity(false)
          .execute();
      }
    },
    /** The result of `work`, and the queries that TypeORM logged meanwhile. */
    watch: async (work) => {
      const start = logger.queries.length;
      const result = await work();
      await new Promise((resolve) => setImmediate(resolve));
      return { result, queries: logger.queries.slice(start) };
    },
  };
}

/** A `describe` that is skipped on the other drivers. */
export const describeOn = (name) => (driver === name ? describe : describe.skip);

export async function onServer(statement) {
  if (!url) return;
  const admin = await new DataSource({ ...driverOptions, url }).initialize();
  try {
    await admin.query(statement);
  } finally {
    await admin.destroy();
  }
}

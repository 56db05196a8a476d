import type { DataSource, EntityMetadata } from 'typeorm';
import { databaseKindOf } from '../mapping/database-kind';
import { dataSourceOf } from '../mapping/orm-metadata';
import type { Dialect } from './dialect';
import { MYSQL } from './mysql';
import { ORACLE, PLAIN, SQL_SERVER } from './plain';
import { COCKROACH, POSTGRES } from './postgres';
import { SQLITE } from './sqlite';

const OF_DRIVER: Partial<Record<string, Dialect>> = {
  cockroachdb: COCKROACH,
  mssql: SQL_SERVER,
  oracle: ORACLE,
};
const OF_KIND = { postgres: POSTGRES, mysql: MYSQL, sqlite: SQLITE, other: PLAIN };

export function dialectOf(holder: DataSource | EntityMetadata): Dialect {
  const dataSource = 'driver' in holder ? holder : dataSourceOf(holder);
  return OF_DRIVER[dataSource.options.type] ?? OF_KIND[databaseKindOf(dataSource)];
}

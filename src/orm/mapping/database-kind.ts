import type { DataSource } from 'typeorm';

/** Databases whose column types are alike. */
export type DatabaseKind = 'postgres' | 'mysql' | 'sqlite' | 'other';

export function databaseKindOf(dataSource: DataSource | undefined): DatabaseKind {
  const driver = dataSource?.options.type ?? '';
  if (/postgres|cockroach/.test(driver)) return 'postgres';
  if (/mysql|mariadb/.test(driver)) return 'mysql';
  return /sqlite|sqljs/.test(driver) ? 'sqlite' : 'other';
}

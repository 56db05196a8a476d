import type { DataSource } from 'typeorm';

/** Drivers that behave alike where it matters here. */
export type Dialect = 'postgres' | 'mysql' | 'sqlite' | 'other';

export function dialectOf(dataSource: DataSource | undefined): Dialect {
  const driver = dataSource?.options.type ?? '';
  if (/postgres|cockroach/.test(driver)) return 'postgres';
  if (/mysql|mariadb/.test(driver)) return 'mysql';
  return /sqlite|sqljs/.test(driver) ? 'sqlite' : 'other';
}

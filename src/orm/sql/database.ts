import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { isSerializerError, SerializerError } from '../../errors/serializer-error';
import { nameOf } from '../mapping/target';
import type { Target } from '../mapping/target';

/** Where a call sends its queries. The manager comes first. */
export interface Database {
  readonly manager?: EntityManager | undefined;
  readonly dataSource?: DataSource | undefined;
}

/** Where a call sends its queries, and what it knows of an entity there. */
export interface Table {
  readonly manager: EntityManager;
  readonly dataSource: DataSource;
  readonly metadata: EntityMetadata;
}

/** @param purpose Completes "… needs a database". */
export function tableOf(entity: Target, given: Database, purpose: string, path?: string): Table {
  const manager = given.manager ?? given.dataSource?.manager;
  const unusable = (advice: string): SerializerError =>
    new SerializerError('NO_DATA_SOURCE', `${purpose} needs a database. ${advice}`, { path });
  if (!manager) throw unusable('Give the serializer a dataSource, or the call a manager.');

  const dataSource = dataSourceOf(manager);
  if (!dataSource.isInitialized) throw unusable('Call initialize() on the DataSource first.');
  const metadata = dataSource.entityMetadatas.find(({ target }) => target === entity);
  if (!metadata) throw unusable(`The DataSource does not list the entity ${nameOf(entity)}.`);
  return { manager, dataSource, metadata };
}

/** TypeORM 0.3 calls it `connection`. */
export function dataSourceOf(holder: object): DataSource {
  const { dataSource } = holder as { dataSource?: DataSource };
  return dataSource ?? (holder as { connection: DataSource }).connection;
}

/** A driver's message may quote the values of a query, so it is only kept as `cause`. */
export function queryFailed(cause: unknown, purpose: string, path?: string): SerializerError {
  return isSerializerError(cause)
    ? cause
    : new SerializerError('QUERY_FAILED', `${purpose} failed. See this error's cause.`, { path, cause });
}

/** Sends SQL with named parameters as a query builder would: in the manager's transaction, or else to a replica. */
export async function runSelect(
  { manager, dataSource }: Table,
  sql: string,
  parameters: Dictionary,
): Promise<Dictionary[]> {
  // TypeORM 0.3 wants a third argument.
  const driver = dataSource.driver as unknown as {
    escapeQueryWithParameters(sql: string, named: object, native: object): [string, unknown[]];
  };
  const [text, values] = driver.escapeQueryWithParameters(sql, parameters, {});
  const runner = manager.queryRunner ?? dataSource.createQueryRunner(modeForReads(dataSource));
  try {
    return (await runner.query(text, values, true)).records as Dictionary[];
  } finally {
    if (runner !== manager.queryRunner) await runner.release();
  }
}

/** Before 0.3.20, TypeORM always reads from a replica. */
function modeForReads(dataSource: DataSource): 'master' | 'slave' {
  return (dataSource as Partial<DataSource>).defaultReplicationModeForReads?.() ?? 'slave';
}

export interface Connecting {
  /** Reads from the primary, since a replica may not have a row that was saved a moment ago. */
  readonly onPrimary?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** Gives `work` a manager to send a query with, unless the call is cancelled, also while it waits for the pool. */
export async function connected<T>(
  manager: EntityManager,
  { onPrimary = false, signal }: Connecting,
  work: (manager: EntityManager) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const dataSource = dataSourceOf(manager);
  if (!signal && !(onPrimary && dataSource.driver.isReplicated)) return work(manager);
  const runner =
    manager.queryRunner ?? dataSource.createQueryRunner(onPrimary ? 'master' : modeForReads(dataSource));
  try {
    await runner.connect();
    signal?.throwIfAborted();
    return await work(runner.manager);
  } finally {
    if (runner !== manager.queryRunner) await runner.release();
  }
}

import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { isSerializerError, SerializerError } from '../../errors/serializer-error';
import { dataSourceOf } from '../mapping/orm-metadata';
import { nameOf, type Target } from '../mapping/target';
import type { Builder, Select } from './nodes';
import { asNamedStatement } from './prepared';
import { Renderer } from './render';
import { type Statement, statementOf } from './statement';

/** Where a call sends its queries. The manager comes first. */
export interface Database {
  readonly manager?: EntityManager | undefined;
  readonly dataSource?: DataSource | undefined;
}

export interface Connection {
  readonly manager: EntityManager;
  readonly signal?: AbortSignal | undefined;
  /** Reads from the primary, since a replica may not have a row that was saved a moment ago. */
  readonly onPrimary?: boolean | undefined;
  /** The setting `prepare`. */
  readonly prepare?: boolean | undefined;
}

/**
 * Where the rows of an entity are, and what TypeORM knows of it there.
 * @param purpose Completes "… needs a database".
 */
export function locate(
  entity: Target,
  given: Database,
  purpose: string,
  path?: string,
): { manager: EntityManager; metadata: EntityMetadata } {
  const manager = given.manager ?? given.dataSource?.manager;
  const unusable = (advice: string): SerializerError =>
    new SerializerError('NO_DATA_SOURCE', `${purpose} needs a database. ${advice}`, { path });
  if (!manager) throw unusable('Give the serializer a dataSource, or the call a manager.');

  const dataSource = dataSourceOf(manager);
  if (!dataSource.isInitialized) throw unusable('Call initialize() on the DataSource first.');
  const metadata = dataSource.entityMetadatas.find(({ target }) => target === entity);
  if (!metadata) throw unusable(`The DataSource does not list the entity ${nameOf(entity)}.`);
  return { manager, metadata };
}

/** A driver's message may quote the values of a query, so it is only kept as `cause`. */
export function queryFailed(cause: unknown, purpose: string, path?: string): SerializerError {
  return isSerializerError(cause)
    ? cause
    : new SerializerError('QUERY_FAILED', `${purpose} failed. See this error's cause.`, { path, cause });
}

/** Something other than raw rows that TypeORM is to make of a query that has a builder, such as entities. */
export type RunBuilder<T> = (builder: Builder) => Promise<T>;

/**
 * Sends a query through TypeORM: in the manager's transaction, or else on a connection of the pool. Nothing is sent
 * for a call that is cancelled, also while it waits for that connection.
 */
export async function send(connection: Connection, query: Select | Statement): Promise<Dictionary[]>;
export async function send<T>(connection: Connection, query: Select, run: RunBuilder<T>): Promise<T>;
export async function send(
  connection: Connection,
  query: Select | Statement,
  run?: RunBuilder<unknown>,
): Promise<unknown> {
  const { manager, signal, onPrimary } = connection;
  signal?.throwIfAborted();
  const dataSource = dataSourceOf(manager);
  const builder =
    'from' in query && query.base && new Renderer(dataSource, query).builder(query, run !== undefined);
  run ??= getRawRows;
  // Lazy relations remember the connection that a builder was given, so it is left to take its own where it can.
  if (builder && !manager.queryRunner && !signal && !onPrimary) return run(builder);

  // Before 0.3.20, TypeORM always reads from a replica.
  const mode = onPrimary ? 'master' : (dataSource as Partial<DataSource>).defaultReplicationModeForReads?.();
  const runner = manager.queryRunner ?? dataSource.createQueryRunner(mode ?? 'slave');
  try {
    if (signal) await runner.connect().then(() => signal.throwIfAborted());
    if (builder) return await run(builder.setQueryRunner(runner));
    const { text, values } = 'from' in query ? statementOf(query, dataSource) : query;
    const start = (): Promise<{ records: unknown[] }> => runner.query(text, values, true);
    // An outdated statement would abort the transaction.
    const isNamed =
      connection.prepare && dataSource.options.type === 'postgres' && !runner.isTransactionActive;
    return (await (isNamed ? asNamedStatement(runner, start) : start())).records;
  } finally {
    if (runner !== manager.queryRunner) await runner.release();
  }
}

function getRawRows(builder: Builder): Promise<unknown> {
  return builder.getRawMany();
}

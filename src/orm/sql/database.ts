import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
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

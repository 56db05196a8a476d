import type { EntityManager, FindOptionsWhere } from 'typeorm';
import type { PageOptions, Context } from './context';
import type { DataOr, Untyped, Version } from './types';

/** What a validator finds wrong with an entity. */
export interface ValidationIssue {
  /** Property names and list indexes, as a list or joined by dots. Leave it out for the entity as a whole. */
  readonly path?: string | readonly (string | number)[];
  /** What to change. The client gets this text. */
  readonly message: string;
}

/** Checks an entity as it would be after the input. It gets a copy, on which no setter or hook has run. */
export type Validator<T = Untyped, Data = DataOr<Untyped>> = (
  entity: T,
  context: Context<Data>,
) => readonly ValidationIssue[] | undefined | PromiseLike<readonly ValidationIssue[] | undefined>;

/** The options of `deserialize` and `deserializeAsync`. */
export interface DeserializeOptions<T = object> {
  /** The groups that decide what may be written. Never take them from a client. */
  groups?: string | readonly string[];
  /** Applies `@Since` and `@Until`. */
  version?: Version;
  /** Anything of yours, handed to every callback as `context.data`. */
  data?: DataOr<unknown>;
  /** An entity to update. Members that the input leaves out keep their values. On any error it is untouched. */
  into?: T;
  /** `false` takes only one object, and `true` only a list. By default either is taken. */
  many?: boolean;
  /** By default `'json'`. `'form'` reads a query string or a form body. From it and from `'xml'`, text becomes each column's type. */
  format?: 'json' | 'form' | 'xml' | 'auto';
  /** The request's `Content-Type` header, by which `format: 'auto'` picks a form, XML or else JSON. */
  contentType?: string | undefined;
  /** Where a time without an offset, or a day for a timestamp, is read, as in `'Europe/Oslo'`. */
  timeZone?: string;
  /** Your own checks, in place of those in the settings. `false` runs none. */
  validate?: Validator | false;
  /** What to do with a key that is unknown or hidden. By default `'error'`. */
  unknownKeys?: 'error' | 'ignore';
  /** Cancels an async call before its next query. */
  signal?: AbortSignal;
  /** Sends the call's queries in this manager's transaction. */
  manager?: EntityManager;
}

/** TypeORM's `where`, in which any value may also be text, as a route gives it. */
export type RowWhere<T> = {
  [Name in keyof T]?:
    | FindOptionsWhere<T>[Name]
    | string
    | (NonNullable<Awaited<T[Name]>> extends object ? RowWhere<NonNullable<Awaited<T[Name]>>> : never);
};

/** What `before` is told, besides the entity. */
export interface BeforeContext<Stored, Data = DataOr<Untyped>> {
  /** The row as it was. It is `undefined` in `create`. */
  readonly stored: Stored;
  /** The manager of the call's transaction. */
  readonly manager: EntityManager;
  /** The call's `data`. */
  readonly data: Data;
}

/** The options of `create` and `update`. */
export interface WriteOptions<T = object, Stored = T | undefined> extends Omit<
  DeserializeOptions<T>,
  'into' | 'many'
> {
  /** The server's own values, by property name. The body cannot change them. A relation takes a row or its id. */
  set?: { [Name in keyof T]?: unknown };
  /** Runs after the body is assigned and before the save. It may change the entity, or throw to store nothing. */
  before?: (entity: T, context: BeforeContext<Stored>) => unknown;
}

/** The options of `schema` and `explain` for a request body. */
export interface InputSchemaOptions extends DeserializeOptions {
  /** What the route gives `create` or `update` in `set`, or just those property names. A body cannot write them. */
  set?: readonly string[] | object;
  /** Describes what `deserialize` takes, rather than what `serialize` gives. */
  direction: 'input';
  /** Describes an update, in which nothing is required. */
  partial?: boolean;
}

/** The options of `schema` for the query string of a list. */
export interface QuerySchemaOptions extends PageOptions {
  /** Describes each parameter that `findPage` takes in `query` with these options, under its name in a URL. */
  direction: 'query';
}

/** The options of `schema` and `explain`. */
export type DescribeOptions = (PageOptions & { direction?: 'output' }) | InputSchemaOptions;

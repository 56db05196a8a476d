import type { EntityManager } from 'typeorm';
import type { PageOptions, Context } from './context';
import type { Untyped, Version } from './types';

/** What a validator finds wrong with an entity. */
export interface ValidationIssue {
  /** Property names and list indexes, as a list or joined by dots. Leave it out for the entity as a whole. */
  readonly path?: string | readonly (string | number)[];
  /** What to change. The client gets this text. */
  readonly message: string;
}

/** Checks an entity as it would be after the input. It gets a copy, on which no setter or hook has run. */
export type Validator<T = Untyped, Data = Untyped> = (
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
  data?: unknown;
  /** An entity to update. Members that the input leaves out keep their values. On any error it is untouched. */
  into?: T;
  /** `false` takes only one object, and `true` only a list. By default either is taken. */
  many?: boolean;
  /** By default `'json'`. `'form'` reads a query string or a form body. From it and from `'xml'`, text becomes each column's type. */
  format?: 'json' | 'form' | 'xml';
  /** Your own checks, in place of those in the settings. `false` runs none. */
  validate?: Validator | false;
  /** What to do with a key that is unknown or hidden. By default `'error'`. */
  unknownKeys?: 'error' | 'ignore';
  /** Cancels `deserializeAsync` before its next query. */
  signal?: AbortSignal;
  /** Checks references in this manager's transaction. */
  manager?: EntityManager;
}

/** The options of `schema` and `explain` for a request body. */
export interface InputSchemaOptions extends DeserializeOptions {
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

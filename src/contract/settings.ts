import type { DataSource } from 'typeorm';
import type { CsvOptions, FormatOptions, PageOptions } from './context';
import type { Validator } from './input';

/** Bounds on the work of one call. */
export interface Limits {
  /** Nesting of any kind, in or out. Default 512. */
  depth: number;
  /** Objects written in one call, or in one batch of a stream. Default 2,000,000. */
  objects: number;
  /** Rows loaded in one call, or in one batch of a stream. Default 100,000. */
  loadedRows: number;
  /** Paths in `fields` and `omit`. Default 1,000. */
  fields: number;
  /** Bytes of text given to `deserialize`. Default 16 MiB. */
  inputBytes: number;
  /**
   * Values in a body given to `deserialize`, but for numbers in lists. A form or XML may have half as many, and an
   * eighth may be entities or ids. Default 2,000,000, or one per 8 bytes where `inputBytes` is raised.
   */
  inputValues?: number;
  /** Objects and ids inside one object of a body that `create` or `update` saves. Default 10,000. */
  nestedRows?: number;
}

/** Turns a property name into an output key. */
export type Naming = (name: string) => string;

/** How a `Serializer` behaves. Any call option given here is the default for every call. */
export interface SerializerSettings extends Omit<
  PageOptions,
  'include' | 'sort' | 'query' | 'filter' | 'search' | 'page' | 'total'
> {
  /** Needed for loading, and to know `EntitySchema` entities. It need not be initialised yet. */
  dataSource?: DataSource;
  /**
   * Sends the library's own queries to PostgreSQL as named statements, outside transactions. It is off by default,
   * since some connection poolers refuse those.
   */
  prepare?: boolean;
  /**
   * `true` hides an entity's secrets in plain copies of it too, such as `{ ...user }`. It also throws rather than
   * run a condition on an entity that was selected without all its columns. If this is not set, both cases get a
   * warning. With `false` they get none.
   */
  strict?: boolean;
  /** `'ignore'` does not call the `toJSON` method of entities and decorated classes. Their rules alone decide. */
  toJSON?: 'use' | 'ignore';
  /** Turns property names into output keys. By default they are unchanged. */
  naming?: Naming | 'snakeCase' | 'kebabCase';
  /** `'all'` shows only exposed members, in classes that have no policy of their own. */
  exclusionPolicy?: 'all' | 'none';
  /** `'always'` shows members without groups whatever groups are asked for. */
  ungrouped?: 'default' | 'always';
  /** `'include'` also shows an entity's properties that are neither mapped nor decorated. */
  undeclared?: 'exclude' | 'include';
  /** `false` turns code generation off. The results are the same. */
  compile?: boolean;
  /** Bounds on the work of one call. */
  limits?: Partial<Limits>;
  /** Makes it an error to ask for a group that no class uses. */
  strictGroups?: boolean;
  /** The default format of `stringify` and `stringifyAsync`. */
  format?: string;
  /** The default indentation of JSON and XML. */
  indent?: FormatOptions['indent'];
  /** The defaults of the CSV format. */
  csv?: CsvOptions;
  /** Encrypts the cursors of `findPage`, which is needed where they may hold a hidden value. Make it long and random. */
  cursorSecret?: string;
  /** The default batch size of `stream`. */
  batchSize?: number;
  /** The default of `deserialize` for keys that it does not know. */
  unknownKeys?: 'error' | 'ignore';
  /** Checks each entity that `deserialize` reads, unless a call names another validator. */
  validate?: Validator;
  /** The default dialect of `schema`. */
  dialect?: '2020-12' | 'openapi-3.0';
  /** class-transformer's `defaultMetadataStorage`, for bundles that hold two copies of it. */
  classTransformerStorage?: object;
}

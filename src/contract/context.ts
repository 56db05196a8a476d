import type { EntityManager } from 'typeorm';
import type { ClassMetadata, PropertyMetadata } from './metadata';
import type { DataOr, EntityType, Json, Untyped, Version } from './types';

/** What every callback is told about the call and about its place in the result. */
export interface Context<Data = DataOr<Untyped>> {
  /** The groups that apply to `object`: the call's, unless `groupsAt` or `@NestedGroups` replaced them. */
  readonly groups: readonly string[];
  /** The call's `version`. */
  readonly version: Version | undefined;
  /** The call's `data`. */
  readonly data: Data;
  /** In `create` and `update`, the manager of their transaction. Send your own queries through it. */
  readonly manager?: EntityManager;
  /** The object being written. */
  readonly object: Untyped;
  /** How many relations lie between the root and `object`: 0 for a root and for the items of a root list. */
  readonly depth: number;
  /** The property names that lead from the root to `object`. */
  readonly path: readonly string[];
  /** The same path in output keys. */
  readonly outputPath: readonly string[];
  /**
   * What `@Inline({ prefix })` puts before the keys of `object`.
   * @internal
   */
  readonly keyPrefix?: string;
  /** The ancestors of `object`, root first. */
  readonly stack: readonly Untyped[];
  /**
   * Reads a relation, lazy or batch-loaded, with no query. Gives `undefined` if it is not loaded.
   * @param path Property names, joined by dots.
   * @param object Whose relation to read, if not that of `context.object`.
   */
  readonly get: (path: string, object?: object) => Untyped;
  /** Writes a value from inside a callback, within this call's cycle check and limits. */
  readonly serialize: (value: unknown, how?: How) => Json;
}

/** A yes-or-no question about one object, as in `@Exclude({ if })`. Returning a promise is an error. */
export type Condition<T = Untyped, Data = DataOr<Untyped>> = (object: T, context: Context<Data>) => unknown;

/** Computes a value from an object. */
export type Compute<T = Untyped, Data = DataOr<Untyped>> = (object: T, context: Context<Data>) => unknown;

/** Replaces a member's value. The result is serialized in its turn. */
export type Transformer<Value = Untyped, T = Untyped, Data = DataOr<Untyped>> = (
  value: Value,
  object: T,
  context: Context<Data>,
) => unknown;

/** A rule of your own for hiding classes and members. It can only hide, never show. */
export interface ExclusionStrategy {
  /** Return `true` to drop `context.object`. */
  shouldSkipClass?(metadata: ClassMetadata, context: Context): boolean;
  /** Return `true` to hide a member of `context.object`. */
  shouldSkipProperty?(property: PropertyMetadata, context: Context): boolean;
  /**
   * Set this when the answers depend only on the metadata, the path and this text. They are then cached instead of
   * asked for each object, and reading `object`, `stack` or `data` of the context is an error.
   */
  readonly cacheKey?: string;
  /**
   * Every column that it reads of `context.object`, besides the primary key. Names that a class lacks are ignored.
   */
  readonly reads?: readonly string[];
}

/**
 * The entity that plain objects at the root stand for: `User`, or `{ items: User }` for a wrapper such as `{ items,
 * total }`.
 */
export type RootType = EntityType | { readonly [key: string]: RootType };

/** Dot paths, as a list or as comma-separated text. */
export type Paths = string | readonly string[];

/** Any view, whatever its class and result. */
export interface AnyView {
  /** The class or `EntitySchema` that the view describes. */
  readonly target: Exclude<EntityType, string>;
}

/** The options of every output method. */
export interface SerializeOptions {
  /** The groups to show; `['Default']` if none. `'*'` asks for all. Never take them from a client. */
  groups?: string | readonly string[];
  /** Groups that replace the call's at and below a property path. */
  groupsAt?: Readonly<Record<string, string | readonly string[]>>;
  /** Output paths to keep, as a list or comma-separated text. Checked, so safe to take from a client. */
  fields?: unknown;
  /** Output paths to leave out, as a list or comma-separated text. Checked, so safe to take from a client. */
  omit?: unknown;
  /** Output paths of relations to load and to write as objects. Checked, so safe to take from a client. */
  include?: unknown;
  /** The property paths that `include` may name. Without it, nothing can be included. */
  includable?: Paths;
  /** `'ids'` writes every relation as an id or a list of ids. */
  relations?: 'objects' | 'ids';
  /** Property paths to write as objects although ids are configured. */
  expand?: Paths;
  /** The most relation hops from the root. */
  maxDepth?: number;
  /** What to write for an object inside itself. By default `'reference'`: an object with only its primary key. */
  onCycle?: 'reference' | 'id' | 'omit' | 'error' | Compute;
  /** What to write for a relation beyond the depth limit. By default `'omit'`. */
  onMaxDepth?: 'omit' | 'id' | 'reference';
  /** `'error'` throws if a relation that is shown, or named by `@Needs`, is not loaded. By default `'omit'`. */
  onUnloaded?: 'omit' | 'error';
  /** Applies `@Since` and `@Until`. */
  version?: Version;
  /** Leaves out members whose value is `null`. */
  skipNull?: boolean;
  /** Strategies that apply besides those of the settings. */
  exclusion?: readonly ExclusionStrategy[];
  /** The entity whose rules apply to plain objects at the root, such as `{ ...user }` or a value from a cache. */
  type?: RootType;
  /** A view, or the name of a registered one. */
  view?: AnyView | string;
  /** Anything of yours, handed to every callback as `context.data`. */
  data?: DataOr<unknown>;
}

/** The options of the methods that load relations, such as `serializeAsync`. */
export interface AsyncOptions extends SerializeOptions {
  /** Property paths to load besides the usual ones, or `false` to load nothing. */
  load?: boolean | Paths;
  /** Property paths at which soft-deleted rows are loaded too. */
  withDeletedAt?: Paths;
  /**
   * Output names to order the rows of `find` or of a query builder by, as in `'-createdAt,title'`. Checked, so safe
   * to take from a client.
   */
  sort?: unknown;
  /** The property paths that `sort` may name. Without it, nothing can be sorted by. */
  sortable?: Paths;
  /** Where `null` goes in the keys of `sort`. By default that is where the database puts it. */
  nulls?: 'first' | 'last';
  /**
   * A query string, `URLSearchParams`, or what a framework parsed. Only its `fields`, `omit`, `include`, `sort`,
   * `filter`, `search` and `page` are read, so it is safe to take from a client.
   */
  query?: unknown;
  /**
   * Conditions on the rows of `find` or of a query builder, as in `{ status: 'open', hours: { gt: 2 } }`. Checked, so
   * safe to take from a client.
   */
  filter?: unknown;
  /** The property paths that `filter` may name. Without it, nothing can be filtered by. */
  filterable?: Paths;
  /** Words that must each be in one of the `searchable` members of a row. Safe to take from a client. */
  search?: unknown;
  /** The property paths of the text that `search` looks in. Without it, a search finds nothing. */
  searchable?: Paths;
  /** Where a day, or a time without an offset, is read, as in `'Europe/Oslo'`. */
  timeZone?: string;
  /** Cancels the call before its next query. It then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Runs the queries in this manager's transaction. */
  manager?: EntityManager;
}

/** The options of `findPage`. */
export interface PageOptions<Total extends boolean = boolean> extends AsyncOptions {
  /** `{ size, after }`, `{ size, before }` or `{ size, number }`. Checked, so safe to take from a client. */
  page?: unknown;
  /** The size of a page, unless the client names one. Default 20. */
  pageSize?: number;
  /** The largest size that a client may name. Default 100. */
  maxPageSize?: number;
  /** Also counts the rows of all pages. */
  total?: Total;
}

/** What `findPage` gives. */
export type Page<Item, Total extends boolean = boolean> = {
  items: Item[];
  /** Whether rows follow this page. */
  hasMore: boolean;
  /** The cursor for `page[after]`, or `null` where no later page is known. */
  next: string | null;
  /** The cursor for `page[before]`, or `null` where no earlier page is known. */
  previous: string | null;
} & ([Total] extends [true] ? { total: number } : [Total] extends [false] ? unknown : { total?: number });

/** The extra options of `stringify` and `stringifyAsync`. */
export interface FormatOptions {
  /** `'json'`, which is the default, `'ndjson'`, `'xml'`, `'csv'`, or a registered format. */
  format?: string;
  /** Makes JSON and XML readable: a number of spaces up to 10, or a tab, for each level. */
  indent?: number | '\t';
  /** How to write `format: 'csv'`. */
  csv?: CsvOptions;
}

/** The options of the CSV format. */
export interface CsvOptions {
  /** The character between cells. By default a comma. */
  delimiter?: string;
  /** The mark before the decimals of numbers and decimal columns. By default a point. With `','`, Excel expects `delimiter: ';'`. */
  decimal?: '.' | ',';
  /** Starts with a byte-order mark, without which Excel does not read UTF-8. */
  bom?: boolean;
  /** `false` leaves out the line that names the columns. */
  header?: boolean;
}

/** The options of `stream`. */
export interface StreamOptions extends AsyncOptions, FormatOptions {
  /** A format of `stringify`, by default one JSON array, or `'objects'` for a stream of what `serialize` gives. */
  format?: string;
  /** How many items are loaded and written together. Default 500. */
  batchSize?: number;
}

/** How to write a value: a group, a list of groups, a view, or options. */
export type How<Options = SerializeOptions> = string | readonly string[] | AnyView | Options;

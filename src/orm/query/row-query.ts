import { InputError } from '../../errors/input-error';
import { notAllowed, SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../dialects/dialect-of';
import { conditionOfFilter, type Filter } from './filters';
import type { Field, Select, Table } from './nodes';
import { type OrderKey, withClientKeys, withTies } from './order';
import type { Access } from './source';
import { narrowed } from './sql';

/** A query for some rows of a table before anything is selected of them, and what may be done with it. */
export interface RowQuery {
  readonly table: Table;
  readonly select: Select;
  /** Whether the rows hold their eager relations, as those of `find` do and those of a builder do not. */
  readonly eager: boolean;
  /** Whether those and their `@RelationId`s have soft-deleted rows too. */
  readonly withDeleted?: boolean;
  /** Whether its joins can give one entity several rows. */
  readonly repeats: boolean;
  /** Whether several owners may have the same row. */
  readonly isShared: boolean;
  /** Whether the primary key is to end its order. TypeORM sees to that where it cuts a page beside a join. */
  readonly breaksTies: boolean;
  /** Whether only some of its columns may be selected. Otherwise TypeORM builds its entities. */
  readonly picksColumns: boolean;
  /** Whether the `select: false` columns that callbacks read are added. A selection of the user's own stays as it is. */
  readonly addsColumns: boolean;
  /** Whether it may read other tables too. A lock would cover them, and a cache would keep their rows. */
  readonly joins: boolean;
  /** Whether its page may be cut in a nested query, before other tables are read. */
  readonly nests: boolean;
  /** Rows beyond this many are not fetched. It is no page: a call that reaches it fails. */
  readonly limit?: number | undefined;
  /** Whether no column may be added to it, as where it groups rows or has a cache id. TypeORM then pages it. */
  readonly isFixed: boolean;
  readonly hasCacheId?: boolean;
  /** Whether it groups its rows, so that a column of a joined table gives it no order. */
  readonly isGrouped?: boolean;
  /** What a user's builder selects under aliases of its own. Each has its alias as its name. */
  readonly selected?: readonly Field[];
  /** Gives the client's error, if the query failed over a value that a client sent. */
  readonly blame?: (error: unknown) => SerializerError | undefined;
}

/** A query that the library wrote itself, and so may do anything with. */
export function rowQuery(table: Table, select: Select, others: Partial<RowQuery> = {}): RowQuery {
  return {
    table,
    select,
    eager: true,
    repeats: false,
    isShared: false,
    breaksTies: false,
    picksColumns: true,
    addsColumns: true,
    joins: true,
    nests: true,
    isFixed: false,
    ...others,
  };
}

/** What a client has asked of the roots of a query. */
export interface Choices {
  readonly order: readonly OrderKey[];
  readonly filter: Filter | undefined;
}

export const NO_CHOICES: Choices = { order: [], filter: undefined };

/**
 * When the primary key ends an order, and which way it goes. Where it `'follows'` the term before it, one index serves
 * the whole order.
 */
export type Ties = 'whereNeeded' | 'always' | 'follows';

/** Narrows the roots of a call by a client's filter, and orders them by its keys, the server's order and the key. */
export function chosen(
  roots: RowQuery,
  { order: keys, filter }: Choices,
  access: Access,
  ties: Ties = 'whereNeeded',
): RowQuery {
  const { table, breaksTies, hasCacheId } = roots;
  if (hasCacheId && (keys.length > 0 || filter || ties === 'follows'))
    throw cacheIdWouldMix('A client chooses its rows');
  const joined = roots.isGrouped && keys.find(({ route }) => route.hops.length > 0);
  if (joined) throw notAllowed('sort', joined.route.outputPath);
  const filtered = filter ? withFilter(roots, filter, access) : roots;
  const { select } = filtered;
  const isTotal = ties !== 'whereNeeded' || keys.length > 0;
  if (!isTotal && !breaksTies) return filtered;
  const { order, joins } = withClientKeys(select, keys, table, access);
  const follows = ties === 'follows' || (isTotal && dialectOf(table.metadata).tiesFollowOrder);
  return { ...filtered, select: { ...select, joins, order: withTies(order, table, follows) } };
}

export function withFilter(roots: RowQuery, filter: Filter, access: Access): RowQuery {
  const { characterSets } = dialectOf(roots.table.metadata);
  const message = 'Holds a character that cannot be stored here.';
  return {
    ...roots,
    select: narrowed(roots.select, conditionOfFilter(filter, roots.table, access)),
    blame: (error) =>
      characterSets?.isMismatch(error)
        ? new InputError([{ path: 'filter', code: 'ENCODING', message }])
        : undefined,
  };
}

/** TypeORM answers every query that has one cache id with the same rows, whatever its text. */
export function cacheIdWouldMix(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `${reason}, so under a cache id one caller would get the rows of another. Cache the query without an id.`,
  );
}

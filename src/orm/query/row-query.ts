import { SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../dialects/dialect-of';
import type { Select, Table } from './nodes';
import { type OrderKey, withClientKeys, withTies } from './order';
import type { Access } from './source';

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

/**
 * Gives the roots of a call their final order: a client's keys, then the server's order, then the primary key.
 * @param isTotal Whether no two rows may be equal in it, as for cutting it into pages by a cursor.
 */
export function ordered(
  roots: RowQuery,
  keys: readonly OrderKey[],
  access: Access,
  isTotal = false,
): RowQuery {
  const { table, select, breaksTies } = roots;
  if (keys.length > 0 && roots.hasCacheId) throw cacheIdWouldMix('The order comes from sort');
  const mustBreakTies = isTotal || keys.length > 0;
  if (!mustBreakTies && !breaksTies) return roots;
  const follows = mustBreakTies && dialectOf(table.metadata).tiesFollowOrder;
  const order = withTies(withClientKeys(select.order, keys, table, access), table, follows);
  return { ...roots, select: { ...select, order } };
}

/** TypeORM answers every query that has one cache id with the same rows, whatever its text. */
export function cacheIdWouldMix(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `${reason}, so under a cache id one caller would get the rows of another. Cache the query without an id.`,
  );
}

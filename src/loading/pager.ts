import type { Dictionary } from '../contract/objects';
import { Keyset, type Position, whyNotCut } from '../orm/query/keyset';
import type { OrderTerm, Page } from '../orm/query/nodes';
import { upToKey } from '../orm/query/paging';
import type { RowQuery } from '../orm/query/row-query';
import { ALWAYS, narrowed } from '../orm/query/sql';
import type { FetchedRoots } from './fetch-roots';

/** Fetches the roots on the page of a query, and keeps so many of them. */
export type FetchRoots = (query: RowQuery, keep: number) => Promise<FetchedRoots>;

export interface Stretch {
  readonly rows: Dictionary[];
  /** How many places they took. That is more than their number where a view has equal rows. */
  readonly size: number;
  /** Whether a row follows, if the pager was to look. */
  readonly hasMore: boolean;
  /** Absent if there is no row, or the order gives no positions. */
  readonly first: Position | undefined;
  readonly last: Position | undefined;
}

/** Why no position can follow an order, with the term that is in the way. */
export interface Obstacle {
  readonly term?: OrderTerm;
  readonly reason: string;
}

/** Cuts the pages of `findPage` and the batches of a stream. */
export class Pager {
  /** Absent if no position can follow the order. `obstacle` then says why. */
  readonly keyset: Keyset | undefined;
  readonly obstacle: Obstacle | undefined;

  /** @param query Its order must end in the primary key, if there is one. */
  constructor(private readonly query: RowQuery) {
    const { table, select } = query;
    const terms = upToKey(select.order, table).map((term) => ({
      term,
      reason: whyNotCut(term, table) ?? '',
    }));
    this.obstacle =
      table.metadata.primaryColumns.length === 0
        ? { reason: 'Its entity has no primary key' }
        : terms.find(({ reason }) => reason !== '');
    this.keyset = this.obstacle ? undefined : new Keyset(select.order, table);
  }

  /** The same entities from the last to the first. */
  reversed(): Pager {
    const { order } = (this.keyset as Keyset).reversed();
    return new Pager({ ...this.query, select: { ...this.query.select, order } });
  }

  /** The rows after a position, or after so many rows. */
  async stretch(
    start: Position | number,
    size: number,
    fetch: FetchRoots,
    looksAhead: boolean,
  ): Promise<Stretch> {
    const { query, keyset } = this;
    const all = { ...query.select, columns: keyset?.columns ?? [] };
    const conditions = typeof start === 'number' ? [ALWAYS] : (keyset as Keyset).after(start);
    const rows: Dictionary[] = [];
    let [left, hasMore] = [size, false];
    let [first, last]: (Position | undefined)[] = [];
    for (const condition of conditions) {
      if (hasMore || (left === 0 && !looksAhead)) break;
      const page = { skip: typeof start === 'number' ? start : 0, take: left + Number(looksAhead) };
      const fetched = await fetch({ ...query, select: { ...narrowed(all, condition), page } }, left);
      const kept = Math.min(fetched.found, left);
      for (const row of fetched.rows) rows.push(row);
      if (keyset && kept > 0) [first, last] = [first ?? fetched.extrasAt(0), fetched.extrasAt(kept - 1)];
      [left, hasMore] = [left - kept, fetched.found > left];
    }
    return { rows, size: size - left, hasMore, first, last };
  }

  /** All the rows in a range, batch by batch. */
  async *batches(range: Page, size: number, fetch: FetchRoots): AsyncGenerator<Dictionary[]> {
    let start: Position | number = range.skip;
    for (let left = range.take ?? Infinity; left > 0; left -= size) {
      const batch: Stretch = await this.stretch(start, Math.min(size, left), fetch, false);
      if (batch.rows.length > 0) yield batch.rows;
      if (batch.size < size) return;
      start = batch.last as Position;
    }
  }
}

import type { EntityManager } from 'typeorm';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import { notAllowed } from '../exclusion/parse-paths';
import { dialectOf } from '../orm/dialects/dialect-of';
import type { Builder, OrderTerm, Page } from '../orm/query/nodes';
import { type OrderKey, withClientKeys } from '../orm/query/order';
import { after, cursorColumns, type Cut } from '../orm/query/paging';
import { ordered, type RowQuery } from '../orm/query/row-query';
import { narrowed } from '../orm/query/sql';
import type { Viewer } from '../orm/query/viewer';
import { loadsByQueries } from '../orm/typeorm/builder';
import { countsJoinedRows, rootsOfUnpaged, whyNotPageable } from '../orm/typeorm/builder-roots';
import type { FetchedRoots } from './fetch-roots';

/** Pages a builder by its sort keys, so that rows that come or go meanwhile never shift the others. */
export class Pager {
  private readonly roots: RowQuery;
  /** The rows that the builder's own paging leaves. */
  private readonly range: Page;

  /** @throws SerializerError if the query cannot be paged without losing or repeating a row. */
  constructor(
    builder: Builder,
    private readonly viewer: Viewer,
    manager: EntityManager | undefined,
  ) {
    const reason = whyNotPageable(builder);
    if (reason) throw refusal(reason);
    if (loadsByQueries(builder))
      throw refusal("It has relationLoadStrategy: 'query'. Name those relations in the load option instead.");
    if (countsJoinedRows(builder))
      throw refusal('Its limit or offset counts joined rows, not entities. Use take and skip.');
    [this.roots, this.range] = rootsOfUnpaged(builder, viewer, manager);
    this.cutsOf(ordered(this.roots, [], viewer, true));
  }

  /** @param keys A client's sort keys. One that pages cannot be cut by is refused at once, as the client's mistake. */
  pages(
    keys: readonly OrderKey[],
    size: number,
    fetch: (page: RowQuery) => Promise<FetchedRoots>,
  ): AsyncIterable<Dictionary[]> {
    const { roots, range, viewer } = this;
    for (const key of keys)
      if (
        key.subset ??
        withClientKeys([], [key], roots.table, viewer).some((term) => typeof this.cutOf(term) === 'string')
      )
        throw notAllowed('sort', key.outputPath);
    const query = ordered(roots, keys, viewer, true);
    const cuts = this.cutsOf(query);
    const all = { ...query.select, columns: cursorColumns(cuts) };

    return (async function* () {
      let cursor: readonly unknown[] | undefined;
      for (let left = range.take ?? Infinity; left > 0; left -= size) {
        const page = { skip: cursor ? 0 : range.skip, take: Math.min(size, left) };
        const rest = cursor ? narrowed(all, after(cuts, cursor, dialectOf(roots.table.metadata))) : all;
        const { rows, extras } = await fetch({ ...query, select: { ...rest, page } });
        if (rows.length > 0) yield rows;
        if (extras.length < page.take) return;
        cursor = extras.at(-1);
      }
    })();
  }

  private cutsOf({ select }: RowQuery): Cut[] {
    return select.order.map((term) => {
      const cut = this.cutOf(term);
      if (typeof cut === 'string')
        throw refusal(`It is ordered by ${quote(term.given ?? term.by.name)}, ${cut}.`);
      return cut;
    });
  }

  /** How pages are cut by a term, or why they cannot be. */
  private cutOf(term: OrderTerm): Cut | string {
    const { table, select } = this.roots;
    const { column, value } = term.by;
    if (!column || value)
      return `which is not a column of ${table.metadata.name}, written as "${String(select.base?.alias)}.property"`;
    if (column.isNullable) return 'which may be null';
    const part = dialectOf(table.metadata).cursorOf(term.by);
    return part ? { ...term, ...part } : 'whose type cannot be compared exactly';
  }
}

function refusal(reason: string): SerializerError {
  return new SerializerError(
    'UNSUPPORTED_QUERY',
    `The query cannot be streamed. ${reason} Change it, or pass an async iterable of your own. It must give entities, since no rules apply to raw rows.`,
  );
}

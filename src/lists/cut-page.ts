import type { Dictionary } from '../contract/objects';
import { invalidOption } from '../errors/serializer-error';
import { quote } from '../errors/wording';
import type { FetchRoots, Pager, Stretch } from '../loading/pager';
import { dialectOf } from '../orm/dialects/dialect-of';
import { relationAt } from '../orm/mapping/orm-metadata';
import type { Keyset, Position } from '../orm/query/keyset';
import type { OrderTerm } from '../orm/query/nodes';
import type { RowQuery } from '../orm/query/row-query';
import type { Viewer } from '../orm/query/viewer';
import type { Routes } from '../plan/paths/plan-route';
import { Cursors } from './cursors';
import { badCursor, type GivenPage } from './read-page';

export interface CutPage {
  readonly rows: Dictionary[];
  readonly hasMore: boolean;
  readonly next: string | null;
  readonly previous: string | null;
  /** How many rows there are in all, if this page tells. */
  readonly total: number | undefined;
}

/** Fetches the page that a client asks for. `cursors` is absent where no cursor can follow the order. */
export async function cutPage(
  pager: Pager,
  { size, number, cursor }: GivenPage,
  cursors: Cursors | undefined,
  fetch: FetchRoots,
): Promise<CutPage> {
  const write = (position: Position | undefined): string | null =>
    (position && cursors?.write(position)) ?? null;
  const forwards = ({ rows, hasMore, first, last }: Stretch, isFirst: boolean): Omit<CutPage, 'total'> => ({
    rows,
    hasMore,
    next: hasMore ? write(last) : null,
    previous: isFirst ? null : write(first),
  });
  if (!cursor) {
    const skip = (number - 1) * size;
    const page = await pager.stretch(skip, size, fetch, true);
    const isLast = !page.hasMore && (page.size > 0 || skip === 0);
    return { ...forwards(page, skip === 0), total: isLast ? skip + page.size : undefined };
  }

  const position = cursors?.read(cursor.text);
  // A cursor without values stands before the first row.
  const isStart = position?.length === 0 && cursor.side === 'after';
  if (!position || !(isStart || pager.keyset?.takes(position))) throw badCursor(cursor.side);
  // Anyone can make a cursor that is not encrypted, with any value in it.
  const fetchByCursor: FetchRoots = (query, keep) => {
    const dialect = dialectOf(query.table.metadata);
    const blame: RowQuery['blame'] = (error) =>
      query.blame?.(error) ??
      (dialect.rejectsValue(error) || dialect.characterSets?.isMismatch(error)
        ? badCursor(cursor.side)
        : undefined);
    return fetch({ ...query, blame }, keep);
  };
  if (cursor.side === 'after')
    return {
      ...forwards(await pager.stretch(isStart ? 0 : position, size, fetchByCursor, true), isStart),
      total: undefined,
    };

  const {
    rows,
    hasMore: hasEarlier,
    first: last,
    last: first,
  } = await pager.reversed().stretch(position, size, fetchByCursor, true);
  // The row of the cursor may be gone, so only a query tells whether any follows.
  const { hasMore } = await pager.stretch(last ?? 0, 0, fetch, true);
  return {
    rows: rows.reverse(),
    hasMore,
    next: hasMore ? write(last ?? []) : null,
    previous: hasEarlier ? write(first) : null,
    total: undefined,
  };
}

/** What decides whether a cursor's values may be seen. */
export interface Showing {
  readonly routes: Routes;
  readonly viewer: Viewer;
  readonly secret: string | undefined;
}

/**
 * The cursors for an order.
 * @throws SerializerError if they may hold a hidden value, and there is no secret to encrypt them with.
 */
export function cursorsOf(keyset: Keyset, query: RowQuery, showing: Showing): Cursors {
  const { metadata } = query.table;
  const terms = keyset.terms;
  // A client's keys come first, and have been judged already.
  const ofServer = terms.filter(({ clientName }) => !clientName);
  const hidden = showing.secret === undefined && ofServer.find((term) => !isShown(term, query, showing));
  if (hidden || (showing.secret === undefined && showing.routes.dropsRoots)) {
    const cause = hidden
      ? `it is ordered by ${quote(hidden.path?.join('.') ?? hidden.given ?? hidden.by.name)}, which this call may not show, or which may be of a hidden row`
      : 'a rule in code may drop the row that a page ends with';
    throw invalidOption(
      `A cursor of ${metadata.name} could give away what is hidden: ${cause}. Give the serializer a cursorSecret, which encrypts cursors.`,
    );
  }
  const ways = terms.map(({ clientName, path, given, descending, nulls }) => [
    clientName ?? path ?? given,
    descending,
    nulls,
  ]);
  return new Cursors(JSON.stringify([metadata.name, ways]), showing.secret);
}

/** The server's order looks at hidden and soft-deleted rows too, so a value from a class that has any may be hidden. */
function isShown(
  { path, by }: OrderTerm,
  { table, withDeleted }: RowQuery,
  { routes, viewer }: Showing,
): boolean {
  const route = path && routes.toProperty(path);
  // A foreign key stays in its row when the row that it names is soft-deleted.
  const seesDeleted = withDeleted || by.column?.relationMetadata !== undefined;
  let { metadata } = table;
  return (
    route !== undefined &&
    route.hops.every((hop) => {
      metadata = relationAt(metadata, hop.path).inverseEntityMetadata;
      return !viewer.restricts(metadata) && !(seesDeleted && metadata.deleteDateColumn);
    })
  );
}

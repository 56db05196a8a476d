import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../dialects/dialect-of';
import { textOfId } from '../mapping/id-text';
import { dataSourceOf, type OrmColumn, relationAt, tableFamilyOf } from '../mapping/orm-metadata';
import { looksUpEachOwner } from '../query/indexes';
import { KeptQueries } from '../query/kept-queries';
import { Names } from '../query/names';
import type { Select, Table } from '../query/nodes';
import { Outline } from '../query/outline';
import { amongPage, pageFirst } from '../query/paging';
import type { RowQuery } from '../query/row-query';
import { type Connection, send } from '../query/send';
import { anyRowOf, newTable } from '../query/source';
import { equal, fieldOf, keyOf, matchesNothing, nested, select } from '../query/sql';
import { type Statement, type Template, writeStatement } from '../query/statement';
import type { Subset } from '../query/subsets';
import { getEntities } from '../typeorm/entities';
import { reachesDeletedRows } from './needs-entities';
import { type Caller, followUpNote, type Note, RowNotes } from './row-notes';
import type { RowShape } from './row-shape';
import { keepSelected } from './selected-values';
import { type Selection, selectionOf, type SelectionOptions } from './selection';

/** What the queries of one call share. */
export interface Fetching extends Caller, Pick<SelectionOptions, 'prefetch' | 'compiles'> {
  readonly connection: Connection;
}

export interface Fetched {
  /** Where the query has columns of its own, each raw row has its row here, at the same position. */
  readonly rows: readonly Dictionary[];
  readonly raw: readonly Dictionary[];
  /** The names that those columns have in the raw rows. */
  readonly names: readonly string[];
}

/** All that is needed to send a query for partial rows again, and to read its result. */
interface KeptQuery {
  readonly template: Template;
  readonly reading: Reading;
}

interface Reading {
  readonly selection: Selection;
  /** For each of the selection's `rows`. */
  readonly notes: readonly (readonly Note[])[];
  readonly names: readonly string[];
  readonly repeats: boolean;
}

const kept = new KeptQueries<Caller, KeptQuery>();

/** The selection for a query, or `undefined` if TypeORM must build its entities. */
export function selectionFor(
  query: RowQuery,
  shape: RowShape,
  { prefetch, compiles }: Pick<Fetching, 'prefetch' | 'compiles'>,
): Selection | undefined {
  const { table, picksColumns, eager, joins } = query;
  if (query.withDeleted && reachesDeletedRows(shape, table.metadata, eager)) return undefined;
  return picksColumns ? selectionOf(shape, table.metadata, { eager, joins, prefetch, compiles }) : undefined;
}

/** Starts the outline of a query for the rows of an entity. */
export function outlineFor(metadata: EntityMetadata, { prefetch, compiles }: Fetching): Outline {
  // Some applications switch between their tenants' schemas by changing `tablePath`.
  return new Outline().add(
    metadata,
    metadata.tablePath,
    prefetch,
    compiles,
    dataSourceOf(metadata).subscribers.length,
  );
}

/** Sends the query that was kept for this outline, if there is one. Nothing is built or written then. */
export function fetchKept(
  outline: Outline,
  shape: RowShape,
  fetching: Fetching,
): Promise<Fetched> | undefined {
  const query = kept.find(shape, outline, fetching);
  return query && sendAndRead(query.template(outline.values), query.reading, fetching);
}

/**
 * Sends a query for what a shape needs of its rows: as partial rows where that will do, and else as entities.
 * @param outline All that the query was made of, if `fetchKept` has been asked about that. It is kept under it.
 */
export function fetchRows(
  query: RowQuery,
  shape: RowShape,
  fetching: Fetching,
  outline?: Outline,
): Promise<Fetched> {
  if (matchesNothing(query.select)) return Promise.resolve({ rows: [], raw: [], names: [] });
  const selection = selectionFor(query, shape, fetching);
  if (!selection) return fetchEntities(query, shape, fetching);
  if (outline ?? query.select.base) return fetchPartialRows(query, shape, selection, fetching, outline);

  const { table, select, repeats, isShared, joins, nests, limit } = query;
  const own = outlineFor(table.metadata, fetching)
    .add(selection, repeats, isShared, joins, nests, limit)
    .select(select);
  return fetchKept(own, shape, fetching) ?? fetchPartialRows(query, shape, selection, fetching, own);
}

function fetchPartialRows(
  query: RowQuery,
  rows: RowShape,
  selection: Selection,
  fetching: Fetching,
  outline: Outline | undefined,
): Promise<Fetched> {
  const notes = new RowNotes(fetching, selection.names.fork());
  const names = query.select.columns.map(({ name, value }) => notes.add(name, value));
  const ofTable = new Map<Table, Note[]>();
  const ofRows = selection.rows.map(({ table, shape, joined, followUps }): Note[] => [
    ...remember(ofTable, table, () => {
      const isShared = query.isShared || joined.some(({ isManyToOne }) => isManyToOne);
      return [
        ...notes.verdict(table, query.select),
        ...(shape.kind === 'ids' ? [] : notes.exactKey(table)),
        ...(table === query.table ? notes.selected(query.selected) : []),
        ...aggregateNotes({ ...query, table, isShared }, shape, notes, fetching),
      ];
    }),
    ...followUps.map(followUpNote),
  ]);
  const reading = { selection, notes: ofRows, names, repeats: query.repeats };

  const { page } = query.select;
  const { metadata } = query.table;
  const { nestsFromSkip } = dialectOf(metadata);
  const isCut =
    query.nests &&
    page &&
    (notes.hasAggregates || (selection.joins.length > 0 && page.skip >= nestsFromSkip));
  const roots = isCut ? pageFirst(query.select) : query.select;
  const columns = [...selection.columns, ...notes.columns];
  const whole = limited({ ...roots, columns, joins: [...roots.joins, ...selection.joins] }, query);
  if (!outline || query.select.base) return sendAndRead(whole, reading, fetching);

  const { length } = outline.shape;
  for (const need of notes.needs) need(outline, fetching);
  const { statement, template } = writeStatement(whole, dataSourceOf(metadata), outline);
  if (template) kept.keep(rows, outline, length, notes.needs, { template, reading });
  return sendAndRead(statement, reading, fetching);
}

async function sendAndRead(
  query: Select | Statement,
  { selection, notes, names, repeats }: Reading,
  fetching: Fetching,
): Promise<Fetched> {
  const all = await send(fetching.connection, query);
  const raw = repeats ? firstOfEach(all, selection.keyNames) : all;
  const onRow = (position: number, row: Dictionary, from: Dictionary): void => {
    for (const note of notes[position] as Note[]) note(row, from, fetching);
  };
  return { raw, names, rows: raw.map((each) => selection.read(each, onRow)) };
}

async function fetchEntities(query: RowQuery, shape: RowShape, fetching: Fetching): Promise<Fetched> {
  const { metadata } = query.table;
  const own = withOwnTable(query);
  const { table } = own;
  // TypeORM selects each column under the alias of its table and its own name.
  const aliasOf = ({ databaseName }: OrmColumn): string =>
    `${String(own.select.base?.alias)}_${databaseName}`;
  const selected = (query.selected ?? []).map(({ name }) => [name, name] as const);
  const { maxAliasLength } = dataSourceOf(metadata).driver;
  const notes = new RowNotes(
    fetching,
    new Names(maxAliasLength).reserve([...metadata.columns.map(aliasOf), ...selected.map(([name]) => name)]),
  );
  const names = own.select.columns.map(({ name, value }) => notes.add(name, value));
  const ofRows = [
    ...notes.verdict(table, own.select, query.table),
    ...(query.isFixed ? [] : [...notes.exactKey(table), ...aggregateNotes(own, shape, notes, fetching)]),
  ];
  // TypeORM builds one entity per key, in the order of their first rows. For a view, all of its columns are that key.
  const key =
    metadata.tableType === 'view'
      ? metadata.columns.filter(({ isSelect }) => isSelect)
      : metadata.primaryColumns;
  // It shortens an alias that is too long for the database.
  const isShortened = (column: OrmColumn): boolean =>
    Boolean(maxAliasLength && aliasOf(column).length > maxAliasLength);
  const isPaired = notes.columns.length > 0 || (selected.length > 0 && key.some(isShortened));
  const keyNames = isPaired
    ? key.map((column) => notes.add(`${table.name}_key`, fieldOf(table, column)))
    : key.map(aliasOf);

  const cut = own.select.page && own.nests && notes.hasAggregates ? amongPage(own.select, table) : own.select;
  const { entities, raw } = await send(
    fetching.connection,
    limited({ ...cut, columns: notes.columns }, query),
    (builder) => getEntities(builder, query.addsColumns ? shape.extraColumns : []),
  );
  const rows = isPaired ? entityOfEach(raw, entities, keyNames) : entities;
  rows.forEach((row, index) => ofRows.forEach((note) => note(row, raw[index] as Dictionary, fetching)));
  if (selected.length > 0 && (rows.length === raw.length || keyNames.every((name) => name in (raw[0] ?? {}))))
    entityOfEach(raw, entities, keyNames).forEach((row, index) =>
      keepSelected(row, raw[index] as Dictionary, selected),
    );
  return { rows, raw, names };
}

/** A builder makes entities only of the table that it selects from. Where that lies in a nested query, it is read again. */
function withOwnTable(query: RowQuery): RowQuery {
  const { base, columns, order, from } = query.select;
  if (from.kind === 'source' && from.table === query.table) return query;
  const { metadata, name } = query.table;
  if (metadata.primaryColumns.length === 0)
    throw new SerializerError(
      'UNSUPPORTED_QUERY',
      `${name} has no primary key, so its first rows cannot be taken.`,
    );
  const table = newTable(metadata, name);
  const chosen = nested('chosen', { ...query.select, columns: [], order: [], base: undefined });
  const join = { kind: 'INNER', to: chosen, on: equal(keyOf(query.table), keyOf(table)) } as const;
  return { ...query, table, select: select(anyRowOf(table), { joins: [join], columns, order, base }) };
}

/**
 * A subquery runs for each row of the result, and for each one before a page that is not cut first. So a count is left
 * to a query of its own where one row may come many times, as an author does for many articles.
 */
function aggregateNotes(query: RowQuery, shape: RowShape, notes: RowNotes, fetching: Fetching): Note[] {
  const { table, joins, repeats, isShared, nests, select } = query;
  const isCutLate = select.page !== undefined && !nests;
  if (!fetching.prefetch || !joins || repeats || isCutLate || !dialectOf(table.metadata).isTested) return [];
  const subsets = new Set<Subset>();
  return shape.aggregates().flatMap((aggregate) => {
    const owner = tableFamilyOf(table.metadata).find(({ target }) => target === aggregate.target);
    const relation = owner && relationAt(owner, aggregate.path);
    if (!relation || !looksUpEachOwner(relation, select.page?.take)) return [];
    const subset = notes.subsetOf(aggregate);
    if (!subset || subsets.has(subset) || (isShared && subset.gives !== 'exists')) return [];
    subsets.add(subset);
    return notes.aggregate(table, relation, aggregate, subset);
  });
}

function limited(query: Select, { limit = Infinity }: RowQuery): Select {
  return limit === Infinity ? query : { ...query, page: { skip: 0, take: limit } };
}

function firstOfEach(raw: readonly Dictionary[], keyNames: readonly string[]): Dictionary[] {
  const byKey = new Map<string, Dictionary>();
  for (const row of raw) remember(byKey, textOfId(keyNames.map((name) => row[name])), () => row);
  return [...byKey.values()];
}

/** A row repeats where several owners share it, or where a to-many relation is joined. */
function entityOfEach(
  raw: readonly Dictionary[],
  entities: Dictionary[],
  keyNames: readonly string[],
): Dictionary[] {
  if (entities.length === raw.length) return entities;
  const positions = new Map<string, number>();
  const rows = raw.map(
    (row) => entities[remember(positions, textOfId(keyNames.map((name) => row[name])), () => positions.size)],
  );
  // Going on would give owners each other's rows.
  if (positions.size !== entities.length)
    throw new Error('TypeORM built one entity from rows with different keys.');
  return rows as Dictionary[];
}

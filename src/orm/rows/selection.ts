import type { EntityMetadata } from 'typeorm';
import { identityOf, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import {
  dataSourceOf,
  joinsOneRow,
  type OrmColumn,
  type OrmRelation,
  tableFamilyOf,
} from '../mapping/orm-metadata';
import { Names } from '../query/names';
import type { Join, Output, Table } from '../query/nodes';
import { foreignKeyIsId, leftJoins, mainTableOf, source, targetOf, WITH_HIDDEN_ROWS } from '../query/source';
import { fieldOf } from '../query/sql';
import { reasonForEntities } from './needs-entities';
import { keepForReadsOnly } from './partial-row';
import type { RowReader } from './row-builder';
import {
  type FollowUp,
  idReader,
  objectReaderOf,
  relatedIdReader,
  relationPartsOf,
  type RowSource,
} from './row-parts';
import type { ClassShape, RelationShape, RowShape } from './row-shape';

/** How a query treats the relations of its rows. */
export interface SelectionOptions {
  /** Whether the rows hold their eager relations, as those of `find` do and those of a query builder do not. */
  readonly eager: boolean;
  /** Whether to fetch with the rows what the walk will ask for: to-one relations, counts and flags. */
  readonly prefetch: boolean;
  /** False where a join would change what the query does, as under a lock. */
  readonly joins: boolean;
  /** Whether code may be generated, as by the setting `compile`. */
  readonly compiles?: boolean | undefined;
}

/** The rows of one class in one table of a query. */
export interface SelectedRows {
  readonly table: Table;
  readonly shape: RowShape;
  /** The relations that were joined on the way to the table. */
  readonly joined: readonly OrmRelation[];
  readonly followUps: readonly FollowUp[];
}

/** MySQL joins at most 61 tables and SQLite 64, and a query may have joins of its own. */
const MOST_JOINS = 16;
/** PostgreSQL selects at most 1,664 columns and SQLite 2,000. */
const MOST_COLUMNS = 1000;

/**
 * The columns and joins that a shape needs, and how to make partial rows of the result. It is the same for every
 * viewer: it joins hidden to-one rows too, which each query then marks as such.
 */
export class Selection {
  readonly columns: Output[] = [];
  readonly joins: Join[] = [];
  /** What `read` tells its `onRow` of, by position. */
  readonly rows: SelectedRows[] = [];
  /** Those of `columns`. */
  readonly names: Names;
  /** The names that the primary key has in the raw rows. */
  readonly keyNames: readonly string[];
  readonly read: RowReader<Dictionary>;
  private readonly freeNames: Names;
  private readonly selected = new Map<Table, Map<string, string>>();

  constructor(
    shape: RowShape,
    metadata: EntityMetadata,
    private readonly options: SelectionOptions,
  ) {
    const { maxAliasLength } = dataSourceOf(metadata).driver;
    this.names = new Names(maxAliasLength);
    // In `ORDER BY`, a user's SQL would take a column's name for a selected name that equals it.
    this.freeNames = new Names(maxAliasLength).reserve(
      metadata.columns.map(({ databaseName }) => databaseName),
    );
    const table = mainTableOf(metadata);
    this.keyNames = metadata.primaryColumns.map((column) => this.select(table, column));
    this.read = this.readerOf({ table, shape, joined: [], followUps: [] }, options.eager);
  }

  private select(table: Table, column: OrmColumn): string {
    const known = remember(this.selected, table, () => new Map<string, string>());
    return remember(known, column.databaseName, () => {
      const name = this.freeNames.take(`${table.name}_${column.databaseName}`);
      this.names.reserve([name]);
      this.columns.push({ name, value: fieldOf(table, column) });
      return name;
    });
  }

  private readerOf(rows: SelectedRows, eager: boolean): RowReader<Dictionary> {
    const { table, shape } = rows;
    const select = (column: OrmColumn): string => this.select(table, column);
    if (shape.kind === 'ids') return this.telling(rows, idReader(table.metadata.primaryColumns, select));

    // Subclasses share the join of a relation that they inherit.
    const joins = new Map<string, RowReader | undefined>();
    const join: RowSource['join'] = (relation, wanted) =>
      remember(joins, `${identityOf(wanted.rows)} ${relation.propertyPath} ${wanted.withDeleted}`, () =>
        this.join(relation, wanted, rows),
      );
    const readers = tableFamilyOf(table.metadata).map(
      (each) =>
        [
          each.discriminatorValue as unknown,
          this.classReader(each, rows, { select, eager, join, compiles: this.options.compiles }),
        ] as const,
    );
    const [[, base]] = readers as [(typeof readers)[number]];
    if (readers.length === 1) return base;
    const discriminator = select(table.metadata.discriminatorColumn as OrmColumn);
    const bySubclass = new Map(readers.slice(1));
    return (raw, onRow) => (bySubclass.get(raw[discriminator]) ?? base)(raw, onRow);
  }

  private classReader(
    metadata: EntityMetadata,
    rows: SelectedRows,
    source: RowSource,
  ): RowReader<Dictionary> {
    const shape = rows.shape.classes().find(({ target }) => target === metadata.target) as ClassShape;
    const { parts, followUps } = relationPartsOf(metadata, shape, source, this.options.prefetch);
    const build = objectReaderOf(metadata, shape, rows.shape.extraColumns, parts, source);
    const extras = rows.shape.extraColumns.filter((path) => shape.needed.has(path));
    if (extras.length === 0) return this.telling({ ...rows, followUps }, build);
    return this.telling({ ...rows, followUps }, (raw, onRow) => {
      const row = build(raw, onRow);
      for (const path of extras) keepForReadsOnly(row, path);
      return row;
    });
  }

  private telling(rows: SelectedRows, build: RowReader<Dictionary>): RowReader<Dictionary> {
    const position = this.rows.push(rows) - 1;
    return (raw, onRow) => {
      const row = build(raw, onRow);
      onRow(position, row, raw);
      return row;
    };
  }

  /** @returns `undefined` where the relation needs a query of its own. */
  private join(
    relation: OrmRelation,
    { rows: shape, withDeleted }: Pick<RelationShape, 'rows' | 'withDeleted'>,
    owner: SelectedRows,
  ): RowReader | undefined {
    const target = source(targetOf(owner.table, relation), WITH_HIDDEN_ROWS, withDeleted);
    const { table } = target;
    const { metadata } = table;
    if (shape.kind === 'ids' && foreignKeyIsId(relation, target))
      return relatedIdReader(relation, (column) => this.select(owner.table, column));

    const hasRoom =
      this.joins.length < MOST_JOINS && this.columns.length + metadata.columns.length <= MOST_COLUMNS;
    if (!this.options.joins || !hasRoom || !joinsOneRow(relation) || owner.joined.includes(relation))
      return undefined;
    if (!isSelectable(shape, metadata) || metadata.primaryColumns.length === 0) return undefined;
    // A virtual column would have to be worked out inside the joined subquery, which MySQL then does for all rows.
    const isNeeded = ({ propertyPath }: OrmColumn): boolean =>
      shape.classes().some(({ needed }) => needed.has(propertyPath));
    if (metadata.columns.some((column) => column.isVirtualProperty && isNeeded(column))) return undefined;

    this.joins.push(...leftJoins(owner.table, relation, target));
    const key = this.select(table, metadata.primaryColumns[0] as OrmColumn);
    const read = this.readerOf({ table, shape, joined: [...owner.joined, relation], followUps: [] }, true);
    return (raw, onRow) => (raw[key] === null ? null : read(raw, onRow));
  }
}

/** Whether the library can build these rows from raw columns. If not, TypeORM builds entities. */
function isSelectable(shape: RowShape, metadata: EntityMetadata): boolean {
  if (shape.kind === 'ids') return metadata.primaryColumns.length > 0;
  return shape.kind === 'columns' && reasonForEntities(shape, metadata, dataSourceOf(metadata)) === undefined;
}

/** What has been worked out for a shape on one table. A subscriber that is added later may call for entities after all. */
const selections = new WeakMap<RowShape, WeakMap<EntityMetadata, Map<string, Selection | false>>>();

/** The selection for a shape, or `undefined` if TypeORM must build entities. */
export function selectionOf(
  shape: RowShape,
  metadata: EntityMetadata,
  options: SelectionOptions,
): Selection | undefined {
  if (shape.kind === 'whole') return undefined;
  const known = remember(
    remember(selections, shape, () => new WeakMap()),
    metadata,
    () => new Map<string, Selection | false>(),
  );
  const { eager, prefetch, joins, compiles } = options;
  const key = `${eager} ${prefetch} ${joins} ${compiles} ${dataSourceOf(metadata).subscribers.length}`;
  const make = (): Selection | false =>
    isSelectable(shape, metadata) && new Selection(shape, metadata, options);
  return remember(known, key, make) || undefined;
}

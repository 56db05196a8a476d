import type { DataSource, EntityMetadata } from 'typeorm';
import { identityOf, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { reasonForEntities, tableFamilyOf } from '../rows/needs-entities';
import { keepForReadsOnly } from '../rows/partial-row';
import type { RowReader } from '../rows/row-builder';
import type { ClassShape, RelationShape, RowShape } from '../rows/row-shape';
import type { ColumnMetadata } from './column-values';
import { idReader, objectReaderOf, relationPartsOf } from './row-parts';
import type { FollowUp, RowSource } from './row-parts';
import { SelectList } from './select-list';
import type { SelectedTable } from './select-list';
import { joinsOneRow } from './tables';
import type { OrmRelation } from './tables';

/** How a query treats the relations of its rows. */
export interface SelectionOptions {
  readonly alias: string;
  /** Whether the rows hold their eager relations, as those of `find` do and those of a query builder do not. */
  readonly eager: boolean;
  /** Whether to join the to-one relations that the walk will ask for. */
  readonly prefetch: boolean;
  /** False where a join would change what the query does, as under a lock. */
  readonly joins: boolean;
}

/** The rows that wait for each follow-up. */
export type FollowUps = Map<FollowUp, Dictionary[]>;

/** The columns and joins that a shape needs, and how to make partial rows of the result. */
export class Selection {
  readonly list: SelectList;
  /** The names that the primary key has in the raw rows. */
  readonly keyNames: readonly string[];
  private readonly read: RowReader<Dictionary>;
  /** Where the rows that are being built note their follow-ups. */
  private followUps: FollowUps = new Map();

  constructor(
    shape: RowShape,
    metadata: EntityMetadata,
    private readonly dataSource: DataSource,
    private readonly options: SelectionOptions,
  ) {
    this.list = new SelectList(dataSource);
    const table = this.list.from(options.alias);
    this.keyNames = metadata.primaryColumns.map((column) => table.select(column));
    this.read = this.readerOf(shape, metadata, table, options.eager, []);
  }

  rowsOf(raw: readonly Dictionary[], followUps: FollowUps): Dictionary[] {
    this.followUps = followUps;
    try {
      return raw.map((each) => this.read(each));
    } finally {
      this.followUps = new Map();
    }
  }

  /** @param joined The relations that were joined on the way to this table. */
  private readerOf(
    shape: RowShape,
    metadata: EntityMetadata,
    table: SelectedTable,
    eager: boolean,
    joined: readonly OrmRelation[],
  ): RowReader<Dictionary> {
    if (shape.kind === 'ids')
      return idReader(
        metadata.primaryColumns.map((column) => [column, column]),
        table,
        this.dataSource,
      );
    // Subclasses share the join of a relation that they inherit.
    const joins = new Map<unknown, RowReader | undefined>();
    const join = (
      relation: OrmRelation,
      { rows, withDeleted }: Pick<RelationShape, 'rows' | 'withDeleted'>,
    ): RowReader | undefined =>
      remember(joins, `${identityOf(rows)} ${relation.propertyPath} ${withDeleted}`, () =>
        this.join(relation, rows, withDeleted, table, joined),
      );

    const readers = tableFamilyOf(metadata).map((each) => {
      const own = shape.classes().find(({ target }) => target === each.target) as ClassShape;
      return [
        each.discriminatorValue as unknown,
        this.classReader(each, own, shape.extraColumns, { table, eager, join }),
      ] as const;
    });
    const [[, base]] = readers as [(typeof readers)[number]];
    if (readers.length === 1) return base;
    const discriminator = table.select(metadata.discriminatorColumn as ColumnMetadata);
    const bySubclass = new Map(readers.slice(1));
    return (raw) => (bySubclass.get(raw[discriminator]) ?? base)(raw);
  }

  private classReader(
    metadata: EntityMetadata,
    shape: ClassShape,
    extraColumns: readonly string[],
    source: RowSource,
  ): RowReader<Dictionary> {
    const { parts, followUps } = relationPartsOf(
      metadata,
      shape,
      source,
      this.options.prefetch,
      this.dataSource,
    );
    const build = objectReaderOf(metadata, shape, extraColumns, parts, source, this.dataSource);
    const extras = extraColumns.filter((path) => shape.needed.has(path));
    if (followUps.length + extras.length === 0) return build;
    return (raw) => {
      const row = build(raw);
      for (const path of extras) keepForReadsOnly(row, path);
      for (const followUp of followUps) remember(this.followUps, followUp, () => []).push(row);
      return row;
    };
  }

  /** @returns `undefined` where the relation needs a query of its own. */
  private join(
    relation: OrmRelation,
    rows: RowShape,
    withDeleted: boolean,
    owner: SelectedTable,
    joined: readonly OrmRelation[],
  ): RowReader | undefined {
    const metadata = relation.inverseEntityMetadata;
    const isToOne = joinsOneRow(relation);
    if (!this.options.joins || !isToOne || joined.includes(relation) || !this.list.hasRoomFor(metadata))
      return undefined;
    if (!isSelectable(rows, metadata, this.dataSource) || metadata.primaryColumns.length === 0)
      return undefined;
    // The SQL of a virtual column refers to its table by an alias, which a joined subquery hides.
    const isNeeded = ({ propertyPath }: ColumnMetadata): boolean =>
      rows.classes().some(({ needed }) => needed.has(propertyPath));
    if (metadata.columns.some((column) => column.isVirtualProperty && isNeeded(column))) return undefined;

    const table = this.list.join(owner, relation, withDeleted);
    const key = table.select(metadata.primaryColumns[0] as ColumnMetadata);
    const read = this.readerOf(rows, metadata, table, true, [...joined, relation]);
    return (raw) => (raw[key] === null ? null : read(raw));
  }
}

/** Whether the library can build these rows from raw columns. If not, TypeORM builds entities. */
export function isSelectable(shape: RowShape, metadata: EntityMetadata, dataSource: DataSource): boolean {
  return (
    shape.kind === 'ids' ||
    (shape.kind === 'columns' && reasonForEntities(shape, metadata, dataSource) === undefined)
  );
}

/** What has been worked out for a shape on one table. A subscriber that is added later may call for entities after all. */
const selections = new WeakMap<RowShape, WeakMap<EntityMetadata, Map<string, Selection | false>>>();

/** The selection for a shape, or `undefined` if TypeORM must build entities. */
export function selectionOf(
  shape: RowShape,
  metadata: EntityMetadata,
  dataSource: DataSource,
  options: SelectionOptions,
): Selection | undefined {
  if (shape.kind === 'whole') return undefined;
  const known = remember(
    remember(selections, shape, () => new WeakMap()),
    metadata,
    () => new Map<string, Selection | false>(),
  );
  // An application may make up a new alias for every query.
  if (known.size > 50) known.clear();
  const key = `${options.eager} ${options.prefetch} ${options.joins} ${dataSource.subscribers.length} ${options.alias}`;
  const make = (): Selection | false =>
    isSelectable(shape, metadata, dataSource) && new Selection(shape, metadata, dataSource, options);
  return remember(known, key, make) || undefined;
}

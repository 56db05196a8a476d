import type { DataSource, EntityMetadata } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { setValueAt } from '../../contract/objects';
import { lazyKeysOf } from '../mapping/lazy-relation';
import type { Target } from '../mapping/target';
import { partialPrototypeOf } from '../rows/partial-row';
import type { RowPart, RowReader } from '../rows/row-builder';
import { columnValueReader, rowBuilder } from '../rows/row-builder';
import type { ClassShape, RelationShape, RowShape } from '../rows/row-shape';
import { IDS } from '../rows/row-shape';
import type { ColumnMetadata } from './column-values';
import type { SelectedTable } from './select-list';
import type { OrmRelation } from './tables';

// The properties of one class's partial rows, and the columns that each of them is read from.

/** Where the rows of one table in a query get their values. */
export interface RowSource {
  readonly table: SelectedTable;
  /** Whether the rows hold their eager relations. */
  readonly eager: boolean;
  /** Joins a to-one relation, or gives `undefined` if it cannot be joined. */
  readonly join: (
    relation: OrmRelation,
    shape: Pick<RelationShape, 'rows' | 'withDeleted'>,
  ) => RowReader | undefined;
}

/** A property that takes a query of its own before the rows are complete: an eager list, or a list of `@RelationId`s. */
export interface FollowUp {
  readonly metadata: EntityMetadata;
  readonly relation: string;
  readonly rows: RowShape;
  readonly property: string;
  /** For a `@RelationId`, the one property of each related row that it holds. */
  readonly idProperty: string | undefined;
}

/** A part, with the embedded that it belongs in. */
type PlacedPart = RowPart & { readonly embedded: Embedded | undefined };
type Embedded = EntityMetadata['embeddeds'][number];

/** The parts that come from relations: eager rows, joined rows and `@RelationId`s. */
export function relationPartsOf(
  metadata: EntityMetadata,
  { needed, relations }: ClassShape,
  { table, eager, join }: RowSource,
  prefetch: boolean,
  dataSource: DataSource,
): { parts: PlacedPart[]; followUps: FollowUp[] } {
  const parts: PlacedPart[] = [];
  const followUps: FollowUp[] = [];
  for (const shape of relations) {
    const relation = metadata.findRelationWithPropertyPath(shape.path) as OrmRelation;
    const { propertyName, embeddedMetadata: embedded } = relation;
    if (eager && relation.isEager) {
      const property = relation.isLazy ? lazyKeysOf(propertyName).value : propertyName;
      if ([...parts.map(({ key }) => key), ...followUps.map((each) => each.property)].includes(property))
        continue;
      const read = !shape.isRestricted && join(relation, { rows: shape.rows, withDeleted: false });
      if (read) parts.push({ key: property, read, embedded });
      else
        followUps.push({ metadata, relation: shape.path, rows: shape.rows, property, idProperty: undefined });
    } else if (prefetch && shape.slot && !shape.isRestricted) {
      const read = join(relation, shape);
      if (read) parts.push({ key: shape.slot, read, embedded });
    }
  }

  for (const { propertyName: property, relation } of metadata.relationIds.filter((each) =>
    needed.has(each.propertyName),
  )) {
    if (relation.isWithJoinColumn) {
      parts.push({ key: property, read: foreignKeyReader(relation, table, dataSource), embedded: undefined });
    } else {
      const idProperty = relation.inverseEntityMetadata.primaryColumns[0]?.propertyName;
      followUps.push({ metadata, relation: relation.propertyPath, rows: IDS, property, idProperty });
    }
  }
  return { parts, followUps };
}

/** Builds the partial rows of one class, with their embeddeds. */
export function objectReaderOf(
  metadata: EntityMetadata,
  { needed }: ClassShape,
  extraColumns: readonly string[],
  relationParts: readonly PlacedPart[],
  { table, eager }: RowSource,
  dataSource: DataSource,
): RowReader<Dictionary> {
  // A parent's metadata also lists the columns of its subclasses.
  const subclasses = new Set<unknown>(metadata.childEntityMetadatas.map(({ target }) => target));
  const columns = metadata.columns.filter(({ isVirtual, target }) => !isVirtual && !subclasses.has(target));
  const isNeeded = ({ propertyPath, isPrimary }: ColumnMetadata): boolean =>
    isPrimary || needed.has(propertyPath);
  const isFetched = (column: ColumnMetadata): boolean =>
    isNeeded(column) && (column.isSelect || column.isPrimary || extraColumns.includes(column.propertyPath));

  const readerOf = (embedded: Embedded | undefined): RowReader<Dictionary> => {
    const own = columns.filter((column) => column.embeddedMetadata === embedded);
    // TypeORM builds an embedded only if it selects one of its columns.
    const inner = (embedded ?? metadata).embeddeds.filter((each) =>
      each.columnsFromTree.some(
        (column) => columns.includes(column) && (column.isSelect || isFetched(column)),
      ),
    );
    const isWanted = (each: Embedded): boolean =>
      needed.has(each.propertyPath) || each.columnsFromTree.some(isNeeded);
    const parts: RowPart[] = [
      ...own
        .filter(isFetched)
        .map((column) => ({ key: column.propertyName, alias: table.select(column), column })),
      ...inner.filter(isWanted).map((each) => ({ key: each.propertyName, read: readerOf(each) })),
      ...relationParts.filter((part) => part.embedded === embedded),
    ];
    const missing = [
      ...own.filter((column) => !isNeeded(column)),
      ...inner.filter((each) => !isWanted(each)),
      ...(embedded ? [] : metadata.relationIds.filter(({ propertyName }) => !needed.has(propertyName))),
    ].map(({ propertyName }) => ({ name: propertyName, isRelation: false }));
    const unjoined = (embedded || !eager ? [] : metadata.eagerRelations)
      .filter(({ propertyPath, isLazy }) => !isLazy && !needed.has(propertyPath))
      .map(({ propertyName }) => ({ name: propertyName, isRelation: true }));
    const target = (embedded?.type ?? metadata.target) as Target;
    const names = new Map([...missing, ...unjoined].map((each) => [each.name, each]));
    for (const { key } of parts) names.delete(key as string);
    return rowBuilder(partialPrototypeOf(target, [...names.values()]), parts, dataSource);
  };
  return readerOf(undefined);
}

/**
 * Builds a plain object that holds a key, such as `{ id: 5 }`.
 * @param columns Pairs of the column to select, and the one whose property and type the value has.
 */
export function idReader(
  columns: readonly (readonly [ColumnMetadata, ColumnMetadata])[],
  table: SelectedTable,
  dataSource: DataSource,
): RowReader<Dictionary> {
  const parts = columns.map(([selected, column]) => ({
    path: column.propertyPath.split('.'),
    read: columnValueReader(table.select(selected), column, dataSource),
  }));
  return (raw) => {
    const id: Dictionary = {};
    for (const { path, read } of parts) setValueAt(id, path, read(raw));
    return id;
  };
}

/** What a to-one `@RelationId` holds: the foreign key's value, or an object of its parts. */
function foreignKeyReader(
  { joinColumns }: OrmRelation,
  table: SelectedTable,
  dataSource: DataSource,
): RowReader {
  const pairs = joinColumns.map((column) => [column, column.referencedColumn as ColumnMetadata] as const);
  const [only, ...others] = pairs;
  return only && others.length === 0
    ? columnValueReader(table.select(only[0]), only[1], dataSource)
    : idReader(pairs, table, dataSource);
}

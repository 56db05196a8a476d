import type { EntityMetadata } from 'typeorm';
import { type Dictionary, setValueAt } from '../../contract/objects';
import { lazyKeysOf } from '../mapping/lazy-relation';
import { type OrmColumn, type OrmRelation, referencedBy, relationAt } from '../mapping/orm-metadata';
import type { Target } from '../mapping/target';
import { partialPrototypeOf } from './partial-row';
import { columnValueReader, rowBuilder, type RowPart, type RowReader } from './row-builder';
import { type ClassShape, IDS, type RelationShape, type RowShape } from './row-shape';

// The properties of one class's partial rows, and the columns that each of them is read from.

/** Where the rows of one table in a query get their values. */
export interface RowSource {
  /** Selects a column, and gives the name that it has in the raw rows. */
  readonly select: (column: OrmColumn) => string;
  /** Whether the rows hold their eager relations. */
  readonly eager: boolean;
  readonly compiles: boolean | undefined;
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
  { select, eager, join }: RowSource,
  prefetch: boolean,
): { parts: PlacedPart[]; followUps: FollowUp[] } {
  const parts: PlacedPart[] = [];
  const followUps: FollowUp[] = [];
  for (const shape of relations) {
    const relation = relationAt(metadata, shape.path);
    const { propertyName, embeddedMetadata: embedded } = relation;
    if (eager && relation.isEager) {
      const property = relation.isLazy ? lazyKeysOf(propertyName).value : propertyName;
      if ([...parts.map(({ key }) => key), ...followUps.map((each) => each.property)].includes(property))
        continue;
      const read = join(relation, { rows: shape.rows, withDeleted: false });
      if (read) parts.push({ key: property, read, embedded });
      else
        followUps.push({ metadata, relation: shape.path, rows: shape.rows, property, idProperty: undefined });
    } else if (prefetch && shape.slot) {
      const read = join(relation, shape);
      if (read) parts.push({ key: shape.slot, read, embedded });
    }
  }

  for (const { propertyName: property, relation } of metadata.relationIds.filter((each) =>
    needed.has(each.propertyName),
  )) {
    if (relation.isWithJoinColumn) {
      parts.push({ key: property, read: foreignKeyReader(relation, select), embedded: undefined });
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
  { select, eager, compiles }: RowSource,
): RowReader<Dictionary> {
  // A parent's metadata also lists the columns of its subclasses.
  const subclasses = new Set<unknown>(metadata.childEntityMetadatas.map(({ target }) => target));
  const columns = metadata.columns.filter(({ isVirtual, target }) => !isVirtual && !subclasses.has(target));
  const isNeeded = ({ propertyPath, isPrimary }: OrmColumn): boolean => isPrimary || needed.has(propertyPath);
  const isFetched = (column: OrmColumn): boolean =>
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
      ...own.filter(isFetched).map((column) => ({ key: column.propertyName, alias: select(column), column })),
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
    return rowBuilder(partialPrototypeOf(target, [...names.values()]), parts, compiles);
  };
  return readerOf(undefined);
}

/**
 * Builds a plain object that holds a key, such as `{ id: 5 }`.
 * @param columns Those of the key itself, or with `isForeignKey` those that point to it.
 */
export function idReader(
  columns: readonly OrmColumn[],
  select: RowSource['select'],
  isForeignKey = false,
): (raw: Dictionary) => Dictionary {
  const parts = columns.map((selected) => {
    const column = isForeignKey ? referencedBy(selected) : selected;
    return { path: column.propertyPath.split('.'), read: columnValueReader(select(selected), column) };
  });
  return (raw) => {
    const id: Dictionary = {};
    for (const { path, read } of parts) setValueAt(id, path, read(raw));
    return id;
  };
}

/** The id of a to-one relation's row, such as `{ id: 5 }`, or `null`. It is read from the owner's foreign key. */
export function relatedIdReader(
  { joinColumns }: OrmRelation,
  select: RowSource['select'],
): (raw: Dictionary) => Dictionary | null {
  const [names, read] = [joinColumns.map(select), idReader(joinColumns, select, true)];
  return (raw) => (names.some((name) => raw[name] === null) ? null : read(raw));
}

/** What a to-one `@RelationId` holds: the foreign key's value, or an object of its parts. */
function foreignKeyReader({ joinColumns }: OrmRelation, select: RowSource['select']): RowReader {
  const [only, ...others] = joinColumns;
  return only && others.length === 0
    ? columnValueReader(select(only), referencedBy(only))
    : idReader(joinColumns, select, true);
}

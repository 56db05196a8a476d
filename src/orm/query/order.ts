import { isPlainObject } from '../../contract/objects';
import { DefinitionError } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import {
  findRelation,
  joinsOneRow,
  type OrmColumn,
  type OrmRelation,
  relationAt,
} from '../mapping/orm-metadata';
import type { Join, OrderTerm, Table } from './nodes';
import { type Access, foreignKeyTells, leftJoins, source, targetOf, WITH_HIDDEN_ROWS } from './source';
import { fieldOf, isSameField, keyOf } from './sql';
import { aggregateOf, type Subset } from './subsets';

/** The terms of an order, and the to-one relations that they need. */
export interface Ordering {
  readonly order: readonly OrderTerm[];
  readonly joins: readonly Join[];
}

/** One key of the order that a client asked for: a column, or the count of a relation, by its property path. */
export interface OrderKey {
  readonly path: string;
  /** The name that the client gave, for messages. */
  readonly outputPath: readonly string[];
  readonly descending: boolean;
  readonly subset?: Subset;
}

const DESCENDS = new Map<unknown, boolean>([
  ['asc', false],
  [1, false],
  ['desc', true],
  [-1, true],
]);

/**
 * TypeORM's `order`, such as `{ author: { name: 'ASC' } }`. Without one it is the entity's own `orderBy`.
 * @param withDeleted Whether the related rows that it sorts by may be soft-deleted ones.
 * @throws DefinitionError for what is no order.
 */
export function orderingOf(
  given: object | undefined,
  table: Table,
  label: string,
  withDeleted = false,
): Ordering {
  const joins: Join[] = [];
  const join = (owner: Table, relation: OrmRelation): Table => {
    const target = source(targetOf(owner, relation), WITH_HIDDEN_ROWS, withDeleted);
    const [left] = leftJoins(owner, relation, target) as [Join];
    // An inner join lets the database start from an index of the related table.
    const isSure =
      !relation.isNullable &&
      foreignKeyTells(relation, target) &&
      joins.every(({ kind }) => kind === 'INNER');
    joins.push(isSure ? { ...left, kind: 'INNER' } : left);
    return target.table;
  };

  /** @param prefix The path of the embedded that the order is for, with a closing dot. */
  const termsOf = (order: object, at: Table, above: string, prefix: string): OrderTerm[] =>
    Object.entries(order).flatMap(([name, way]: [string, unknown]) => {
      const [{ metadata }, path, here] = [at, prefix + name, `${above}.${name}`];
      if (way === undefined) return [];
      const column = metadata.findColumnWithPropertyPathStrict(path);
      const relation = findRelation(metadata, path);
      // A relation may have the same path as its foreign key, as it does in an embedded.
      const namesInner = relation && isPlainObject(way) && !('direction' in way || 'nulls' in way);
      if (column && !namesInner) return [{ by: fieldOf(at, column), ...directionOf(way, here) }];

      if (!relation && !metadata.findEmbeddedWithPropertyPath(path)) {
        const advice = suggest(
          path,
          metadata.columns.map(({ propertyPath }) => propertyPath),
        );
        throw new DefinitionError(`${quote(here)}: ${metadata.name} has no column ${quote(path)}.${advice}`);
      }
      if (!isPlainObject(way)) throw new DefinitionError(`${quote(here)} is no column. Name one inside it.`);
      if (!relation) return termsOf(way, at, here, `${path}.`);
      if (!joinsOneRow(relation))
        throw new DefinitionError(`${quote(here)} may hold several rows, so it gives no order.`);
      return termsOf(way, join(at, relation), here, '');
    });

  const order = given ? termsOf(given, table, label, '') : [];
  return { order: order.length > 0 ? order : defaultOrderOf(table), joins };
}

function directionOf(way: unknown, label: string): Omit<OrderTerm, 'by'> {
  const given = isPlainObject(way) ? way : { direction: way, nulls: undefined };
  const [direction, nulls] = [given.direction ?? 'asc', given.nulls].map((value) =>
    typeof value === 'string' ? value.toLowerCase() : value,
  );
  const descending = DESCENDS.get(direction);
  if (descending === undefined || (nulls !== undefined && nulls !== 'first' && nulls !== 'last'))
    throw new DefinitionError(
      `${quote(label)} must be "ASC", "DESC" or { direction, nulls: "FIRST" or "LAST" }.`,
    );
  return { descending, nulls };
}

function defaultOrderOf(table: Table): OrderTerm[] {
  const { orderBy = {}, name } = table.metadata;
  return Object.entries(orderBy).map(([path, way]) => {
    const column = columnNamed(path, table);
    if (!column)
      throw new DefinitionError(
        `${quote(`${name}.orderBy.${path}`)} is no column, so the rows need an order of their own.`,
      );
    return { by: fieldOf(table, column), ...directionOfBuilder(way) };
  });
}

/** The column that TypeORM takes `alias.name` for in SQL: a property, a column of the table, or a relation. */
export function columnNamed(name: string, { metadata }: Pick<Table, 'metadata'>): OrmColumn | undefined {
  return (
    metadata.findColumnWithPropertyPathStrict(name) ??
    metadata.findColumnWithDatabaseName(name) ??
    metadata.findColumnWithPropertyPath(name)
  );
}

/** The direction as a query builder or an entity's `orderBy` has it. */
export function directionOfBuilder(way: string | { order: string; nulls?: string }): Omit<OrderTerm, 'by'> {
  const { order, nulls } = typeof way === 'string' ? { order: way, nulls: undefined } : way;
  return {
    descending: order.toUpperCase() === 'DESC',
    nulls: nulls && (/first/i.test(nulls) ? 'first' : 'last'),
  } as Omit<OrderTerm, 'by'>;
}

/** Puts a client's keys before the server's order. Where the server has said where a column's nulls go, that holds. */
export function withClientKeys(
  order: readonly OrderTerm[],
  keys: readonly OrderKey[],
  table: Table,
  access: Access,
): OrderTerm[] {
  const terms = keys.flatMap(({ path, subset, descending }) => {
    const by = subset
      ? aggregateOf(table, relationAt(table.metadata, path), subset, access)
      : fieldOf(table, table.metadata.findColumnWithPropertyPathStrict(path) as OrmColumn);
    return by ? [{ by, descending, nulls: order.find((term) => isSameField(term.by, by))?.nulls }] : [];
  });
  return distinct([...terms, ...order]);
}

/**
 * Ends an order with the primary key, so that no two rows are equal in it.
 * @param follows Whether the key goes the way of the last term. Otherwise it ascends.
 */
export function withTies(order: readonly OrderTerm[], table: Table, follows = false): OrderTerm[] {
  const descending = follows && order.at(-1)?.descending === true;
  return distinct([...order, ...keyOf(table).map((by) => ({ by, descending }))]);
}

function distinct(terms: readonly OrderTerm[]): OrderTerm[] {
  return terms.filter((term, index) => terms.findIndex(({ by }) => isSameField(by, term.by)) === index);
}

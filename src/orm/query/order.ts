import { identityOf, remember } from '../../contract/memo';
import { isPlainObject } from '../../contract/objects';
import { DefinitionError, notAllowed } from '../../errors/serializer-error';
import { quote, suggest } from '../../errors/wording';
import {
  findRelation,
  joinsOneRow,
  type OrmColumn,
  type OrmRelation,
  relationAt,
} from '../mapping/orm-metadata';
import type { Field, Join, OrderTerm, Sql, Table } from './nodes';
import { type Route, valueAtEnd } from './routes';
import { type Access, foreignKeyTells, leftJoins, source, targetOf, WITH_HIDDEN_ROWS } from './source';
import { field, fieldOf, isSameField, keyOf, sql } from './sql';

/** The terms of an order, and the to-one relations that they need. */
export interface Ordering {
  readonly order: readonly OrderTerm[];
  readonly joins: readonly Join[];
}

/** One key of the order that a client asked for. */
export interface OrderKey extends Pick<OrderTerm, 'descending' | 'nulls'> {
  readonly route: Route;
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
  const termsOf = (order: object, at: Table, names: readonly string[], prefix: string): OrderTerm[] =>
    Object.entries(order).flatMap(([name, way]: [string, unknown]) => {
      const [{ metadata }, path, below] = [at, prefix + name, [...names, name]];
      const here = [label, ...below].join('.');
      if (way === undefined) return [];
      const column = metadata.findColumnWithPropertyPathStrict(path);
      const relation = findRelation(metadata, path);
      // A relation may have the same path as its foreign key, as it does in an embedded.
      const namesInner = relation && isPlainObject(way) && !('direction' in way || 'nulls' in way);
      if (column && !namesInner) return [{ by: fieldOf(at, column), path: below, ...directionOf(way, here) }];

      if (!relation && !metadata.findEmbeddedWithPropertyPath(path)) {
        const advice = suggest(
          path,
          metadata.columns.map(({ propertyPath }) => propertyPath),
        );
        throw new DefinitionError(`${quote(here)}: ${metadata.name} has no column ${quote(path)}.${advice}`);
      }
      if (!isPlainObject(way)) throw new DefinitionError(`${quote(here)} is no column. Name one inside it.`);
      if (!relation) return termsOf(way, at, below, `${path}.`);
      if (!joinsOneRow(relation))
        throw new DefinitionError(`${quote(here)} may hold several rows, so it gives no order.`);
      return termsOf(way, join(at, relation), below, '');
    });

  const order = given ? termsOf(given, table, [], '') : [];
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
    return { by: fieldOf(table, column), path: pathOf(column), ...directionOfBuilder(way) };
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

export function pathOf({ propertyPath }: OrmColumn): string[] {
  return propertyPath.split('.');
}

/**
 * Puts a client's keys before the server's order. A row that is hidden on the way to a value is not joined, so that
 * value is `null`. Where only the server has said where a column's nulls go, that holds.
 */
export function withClientKeys(
  server: Ordering,
  keys: readonly OrderKey[],
  table: Table,
  access: Access,
): Ordering {
  const joins = [...server.joins];
  const joined = new Map<string, Table>();
  const terms = keys.map(({ route, descending, nulls }): OrderTerm => {
    const end = route.hops.reduce((owner, { path, withDeleted }) => {
      const relation = relationAt(owner.metadata, path);
      return remember(joined, `${identityOf(owner)} ${path}`, () => {
        if (!joinsOneRow(relation)) throw notAllowed('sort', route.outputPath);
        const target = source(targetOf(owner, relation), access, withDeleted);
        joins.push(...leftJoins(owner, relation, target));
        return target.table;
      });
    }, table);
    const value = valueAtEnd(route, end, access);
    const by =
      route.subset && end !== table
        ? field(
            table,
            value.name,
            sql`CASE WHEN ${keyOf(end)[0] as Field} IS NOT NULL THEN ${value.value as Sql} END`,
            value.column,
          )
        : value;
    const ofServer = server.order.find((term) => isSameField(term.by, by))?.nulls;
    // Saying where the nulls of a column without any go would only keep its index from serving.
    return {
      by,
      descending,
      clientName: route.outputPath,
      nulls: mayBeNull(by, table) ? (nulls ?? ofServer) : undefined,
    };
  });
  return { order: distinct([...terms, ...server.order]), joins };
}

/** False only for a column of the roots themselves that cannot be null. */
export function mayBeNull({ of, value, column }: Field, table: Table): boolean {
  return of !== table || value !== undefined || column?.isNullable !== false;
}

/**
 * Ends an order with the primary key, so that no two rows are equal in it.
 * @param follows Whether the key goes the way of the last term. Otherwise it ascends.
 */
export function withTies(order: readonly OrderTerm[], table: Table, follows = false): OrderTerm[] {
  const descending = follows && order.at(-1)?.descending === true;
  return distinct([
    ...order,
    ...keyOf(table).map((by) => ({ by, descending, path: pathOf(by.column as OrmColumn) })),
  ]);
}

function distinct(terms: readonly OrderTerm[]): OrderTerm[] {
  return terms.filter((term, index) => terms.findIndex(({ by }) => isSameField(by, term.by)) === index);
}

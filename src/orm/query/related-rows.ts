import type { EntityMetadata } from 'typeorm';
import { dialectOf } from '../dialects/dialect-of';
import { isToMany, linkOf, type OrmColumn, type OrmRelation, referencedBy } from '../mapping/orm-metadata';
import type { StoredKey } from '../rows/stored-keys';
import { looksUpEachOwner } from './indexes';
import { among, type Echo, hasMicroseconds, type KeyMatch, matched, matchKeys, outputsOf } from './keys';
import type { Field, Join, OrderTerm, Select, Source, Sql, Table } from './nodes';
import { mayBeNull, orderingOf, withTies } from './order';
import { rowNumber } from './paging';
import { anyRowOf, newTable, related } from './source';
import { and, equal, field, fieldOf, isAmong, keyOf, narrowed, nested, ALWAYS, select, sql } from './sql';
import { conditionOfSubset, type Subset } from './subsets';

/** A query for the rows of some owners. Its columns tell whose each row is. */
export interface OfOwners {
  readonly select: Select;
  readonly positionOf: KeyMatch['positionOf'];
}

export interface RelatedOptions {
  readonly subset: Subset | undefined;
  /** The owners are known by their side of the link, such as a foreign key, rather than by their primary key. */
  readonly byLink: boolean;
  /** Leaves the target's own `orderBy` aside, as TypeORM does for the `@RelationId` of a many-to-many. */
  readonly inKeyOrder: boolean;
  /** What `echoOf` has given for the keys. */
  readonly echo?: Echo | undefined;
}

/** The columns by which the owners of a relation are known under `byLink`. */
export function linkColumnsOf(relation: OrmRelation): readonly OrmColumn[] {
  const { toOwner, toTarget } = linkOf(relation);
  return toOwner.length > 0 ? toOwner.map(referencedBy) : toTarget;
}

/** Writes the queries for one relation of many owners. */
export class RelatedRows {
  /** The columns that have the types of the owners' keys. */
  readonly key: readonly OrmColumn[];
  /** The rows of all owners, in order. */
  private readonly rows: Select;
  /** What each part of an owner's key is compared with in those. */
  private readonly compared: readonly Field[];
  private readonly owner: Source;
  private readonly target: Table;
  /** The rows of one row of `owner`. */
  private readonly ofOwner: Select;

  constructor(
    metadata: EntityMetadata,
    private readonly relation: OrmRelation,
    target: Source,
    private readonly options: RelatedOptions,
  ) {
    const where = conditionOfSubset(options.subset, target.table);
    const givesRows = (options.subset?.gives ?? 'rows') === 'rows';
    const { rows, pointers, ownerColumns } = related(
      relation,
      target,
      givesRows || where !== ALWAYS || options.subset?.measure !== undefined,
    );
    const { order, joins } =
      givesRows && isToMany(relation) ? this.orderingOf(target.table) : { order: [], joins: [] };
    const all = {
      ...rows,
      order,
      joins: [...rows.joins, ...joins],
      where,
    };
    this.target = target.table;
    this.owner = anyRowOf(newTable(metadata, 'owner'));
    const ownerFields = ownerColumns.map((column) => fieldOf(this.owner.table, column));
    const link = equal(pointers, ownerFields);
    this.ofOwner = narrowed(all, link);

    // The owner's table is read only where no foreign key points to its primary key.
    const toKey = metadata.primaryColumns.map(
      ({ databaseName }) => pointers[ownerColumns.findIndex((each) => each.databaseName === databaseName)],
    );
    const pointsToKey =
      !relation.isWithJoinColumn && toKey.length === pointers.length && !toKey.includes(undefined);
    const toOwner: Join = { kind: 'INNER', to: this.owner, on: link };
    this.rows = options.byLink || pointsToKey ? all : { ...all, joins: [...all.joins, toOwner] };
    this.compared = options.byLink ? pointers : pointsToKey ? (toKey as Field[]) : keyOf(this.owner.table);
    const linked = relation.isWithJoinColumn ? ownerColumns.map(referencedBy) : ownerColumns;
    this.key = options.byLink ? linked : metadata.primaryColumns;
  }

  of(keys: readonly StoredKey[]): OfOwners {
    const take = this.options.subset?.take;
    if (take === undefined) return this.allOf(keys);
    const { firstPerOwner } = dialectOf(this.owner.table.metadata);
    if (!looksUpEachOwner(this.relation, keys.length)) return this.firstByRowNumber(keys, take);
    if (firstPerOwner === 'lateral' && !this.options.byLink) return this.firstByLateralJoin(keys, take);
    // A `Date` that has lost its microseconds equals no row.
    if (firstPerOwner === 'union' && !this.key.some(hasMicroseconds)) return this.firstByUnion(keys, take);
    return this.firstByRowNumber(keys, take);
  }

  /** An aggregate function of each owner's rows, in the last column. */
  aggregatesOf(keys: readonly StoredKey[], value: Sql): OfOwners {
    const { select: all, positionOf } = this.allOf(keys);
    const columns = [
      ...all.columns,
      { name: this.options.subset?.measure ? 'row_value' : 'row_count', value },
    ];
    return { select: { ...all, columns, groupBy: all.columns.map((each) => each.value) }, positionOf };
  }

  private allOf(keys: readonly StoredKey[]): OfOwners {
    const match = matchKeys(this.key, this.compared, keys, this.options.echo);
    return { select: matched(this.rows, match), positionOf: match.positionOf };
  }

  /** With an index on the foreign key and the order, it reads only the rows that it gives. */
  private firstByLateralJoin(keys: readonly StoredKey[], take: number): OfOwners {
    const match = matchKeys(this.key, keyOf(this.owner.table), keys, this.options.echo);
    const owners = matched(select(this.owner), match);
    const first = { ...nested('first', { ...this.ofOwner, page: { skip: 0, take } }), isLateral: true };
    const joins: Join[] = [...owners.joins, { kind: 'INNER', to: first, on: ALWAYS }];
    return { select: { ...owners, joins, order: this.rows.order }, positionOf: match.positionOf };
  }

  /** The same where there is no `LATERAL`: one small query for each owner, all in one statement. */
  private firstByUnion(keys: readonly StoredKey[], take: number): OfOwners {
    const selects = keys.map((key, position) => ({
      ...this.withinFirstValues({
        ...this.rows,
        where: and(among(this.key, this.compared, [key]), this.rows.where),
        page: { skip: 0, take },
      }),
      columns: [{ name: 'owner_position', value: sql`${position}` }],
    }));
    const first = { ...nested('first'), selects };
    return {
      select: select(first, { columns: outputsOf([field(first, 'owner_position')]), order: this.rows.order }),
      positionOf: (raw, names) => Number(raw[names[0] as string]),
    };
  }

  /**
   * MySQL cannot read an index for "newest first, then by ascending key", and would sort all of an owner's rows. It can
   * read the newest times, and then only the rows that have one of them.
   */
  private withinFirstValues(query: Select): Select {
    const [first, ...others] = query.order;
    if (!first || others.every(({ descending }) => descending === first.descending)) return query;
    const { by } = first;
    const exact = dialectOf(this.owner.table.metadata).cursorOf(by);
    if (!exact || exact.compare || mayBeNull(by, this.target)) return query;
    const values = select(nested('first_values', { ...query, order: [first] }));
    return narrowed(query, isAmong([by], values, [by]));
  }

  /** It numbers all rows of the owners, and keeps the first. */
  private firstByRowNumber(keys: readonly StoredKey[], take: number): OfOwners {
    const { select: all, positionOf } = this.allOf(keys);
    const place = rowNumber(
      all.columns.map(({ value }) => value),
      all.order,
    );
    const numbered = nested('numbered', {
      ...all,
      columns: [{ name: 'row_place', value: place }],
      order: [],
    });
    const by = field(numbered, 'row_place');
    const order: OrderTerm[] = [{ by, descending: false }];
    return {
      select: select(numbered, { columns: all.columns, where: sql`${by} <= ${take}`, order }),
      positionOf,
    };
  }

  /** The subset's order or else the target's own, and then its primary key. */
  private orderingOf(table: Table): Pick<Select, 'order' | 'joins'> {
    const { subset, inKeyOrder } = this.options;
    const { order, joins } = inKeyOrder
      ? { order: [], joins: [] }
      : orderingOf(subset?.order.order, table, subset?.order.label ?? '');
    return { order: withTies(order, table), joins };
  }
}

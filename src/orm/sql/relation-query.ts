import type { OrderByCondition } from 'typeorm';
import type { ObjectLiteral } from 'typeorm';
import { identityOf, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { dialectOf } from '../mapping/dialect';
import { isPartialRow } from '../rows/partial-row';
import type { RowShape } from '../rows/row-shape';
import { columnSql, ColumnValues } from './column-values';
import type { ColumnMetadata } from './column-values';
import { runSelect } from './database';
import type { Table } from './database';
import { getEntityOfEachRow, joinEager } from './entity-rows';
import { hasMicroseconds, KeyMatcher, withMatch } from './key-match';
import type { KeyMatch, StoredKey } from './key-match';
import type { Query } from './query-builder';
import { selectionOf } from './selection';
import type { FollowUps, Selection } from './selection';
import { columnsOfTable, linkOf, pointsTo } from './tables';
import type { OrmRelation, RelationLink } from './tables';

const [TARGET, OWNER, JUNCTION] = ['target', 'owner', 'junction'];
/** Stands for the table of keys in a query's text, which is otherwise the same for every call. */
const KEYS_TABLE = '(the keys)';

/** One way to load one relation. */
export interface RelationLoad {
  readonly path: string;
  readonly shape: RowShape;
  readonly withDeleted: boolean;
  /** Finds the targets by the foreign key that each owner holds, rather than by the owner's primary key. */
  readonly byForeignKey: boolean;
  /** Leaves the target's own `orderBy` aside, as TypeORM does for the `@RelationId` of a many-to-many. */
  readonly inKeyOrder: boolean;
  /** Joins the to-one relations of the target that the walk will ask for next. */
  readonly prefetch: boolean;
}

/** The text of a query for each kind of key, since building it takes longer than a small query does. */
const texts = new WeakMap<Selection, Map<string, QueryText>>();

interface QueryText {
  readonly sql: string;
  readonly parameters: Dictionary;
}

/**
 * Loads one relation for many owners. The query starts at the target, so TypeORM applies the target's soft deletes
 * and inheritance. The owner's table is joined only where no foreign key points to the owner's primary key.
 */
export class RelationQuery {
  readonly many: boolean;
  /** The columns whose values `run` takes. */
  readonly key: ColumnValues;
  private readonly relation: OrmRelation;
  private readonly link: RelationLink;
  private readonly joinsOwner: boolean;
  private readonly matcher: KeyMatcher;
  private readonly selection: Selection | undefined;

  constructor(
    private readonly table: Table,
    private readonly load: RelationLoad,
  ) {
    const { dataSource, metadata } = table;
    this.relation = metadata.findRelationWithPropertyPath(load.path) as OrmRelation;
    this.link = linkOf(this.relation);
    this.many = this.relation.isOneToMany || this.relation.isManyToMany;
    const { toOwner, toTarget, junction } = this.link;

    const pointers = metadata.primaryColumns.map((key) =>
      toOwner.find((each) => each.referencedColumn?.databaseName === key.databaseName),
    );
    this.joinsOwner =
      !load.byForeignKey && (pointers.includes(undefined) || pointers.length !== toOwner.length);
    this.key = new ColumnValues(
      dataSource,
      load.byForeignKey
        ? toTarget.map((each) => each.referencedColumn as ColumnMetadata)
        : metadata.primaryColumns,
    );
    const compared =
      load.byForeignKey || this.joinsOwner
        ? this.key.sql(load.byForeignKey ? TARGET : OWNER)
        : pointers.map((column) =>
            columnSql(dataSource, junction ? JUNCTION : TARGET, column as ColumnMetadata),
          );
    this.matcher = new KeyMatcher(dataSource, this.key, compared);
    const options = { alias: TARGET, eager: true, prefetch: load.prefetch, joins: true };
    this.selection = selectionOf(load.shape, this.relation.inverseEntityMetadata, dataSource, options);
  }

  /**
   * Sends one query.
   * @returns How many rows came, at most `limit`, and the related objects of each key.
   */
  async run(
    keys: readonly StoredKey[],
    limit: number,
    followUps: FollowUps,
  ): Promise<{ count: number; lists: Dictionary[][] }> {
    const match = this.matcher.match(keys);
    const { raw, rows } = await this.fetch(match, limit, followUps);
    const lists = keys.map((): Dictionary[] => []);
    raw.forEach((each, index) => lists[match.positionOf(each) ?? -1]?.push(rows[index] as Dictionary));
    // An entity has a raw row for each row of its eager lists.
    return { count: raw.length, lists: this.selection ? lists : lists.map((list) => [...new Set(list)]) };
  }

  private async fetch(
    match: KeyMatch,
    limit: number,
    followUps: FollowUps,
  ): Promise<{ raw: Dictionary[]; rows: Dictionary[] }> {
    const { selection, table } = this;
    const limited = (): Query => this.build(match).limit(limit === Infinity ? undefined : limit);
    if (!selection) {
      const key = new ColumnValues(table.dataSource, this.relation.inverseEntityMetadata.primaryColumns);
      return getEntityOfEachRow(limited(), key, this.load.shape.extraColumns);
    }
    const keepsText = selection.list.isConstant && dialectOf(table.dataSource) !== 'other';
    const raw = await (keepsText
      ? this.runKeptText(selection, match, limit)
      : limited().getRawMany<Dictionary>());
    return { raw, rows: selection.rowsOf(raw, followUps) };
  }

  private runKeptText(selection: Selection, match: KeyMatch, limit: number): Promise<Dictionary[]> {
    const { path, withDeleted, inKeyOrder } = this.load;
    const variant = `${identityOf(this.table.metadata)} ${path} ${withDeleted} ${inKeyOrder} ${match.condition}`;
    const kept = remember(
      remember(texts, selection, () => new Map<string, QueryText>()),
      variant,
      () => {
        const query = this.build({ ...match, table: match.table && KEYS_TABLE, parameters: {} });
        return { sql: query.getQuery(), parameters: query.getParameters() };
      },
    );
    const sql =
      match.table === undefined ? kept.sql : kept.sql.replace(KEYS_TABLE, () => match.table as string);
    return runSelect(this.table, limit === Infinity ? sql : `${sql} LIMIT ${limit}`, {
      ...kept.parameters,
      ...match.parameters,
    });
  }

  private build(match: KeyMatch): Query {
    const target = this.relation.inverseEntityMetadata;
    const query = this.table.manager.createQueryBuilder<ObjectLiteral>(target.target, TARGET).cache(false);
    if (this.selection) query.select([]);
    this.joinToOwner(query);
    withMatch(query, match);
    if (this.selection) this.selection.list.addTo(query);
    else joinEager(query, TARGET, target);
    // It holds only for the joins that are declared after it, so the target's eager relations stay as they are.
    if (this.load.withDeleted) query.withDeleted();
    return this.many ? query.orderBy(this.order()) : query.orderBy({}).setOption('disable-global-order');
  }

  /** The target's own `orderBy`, and then its primary key. */
  private order(): OrderByCondition {
    const { orderBy = {}, primaryColumns } = this.relation.inverseEntityMetadata;
    const own = this.load.inKeyOrder ? {} : orderBy;
    const byKey = primaryColumns
      .filter(({ propertyPath }) => !(propertyPath in own))
      .map(({ propertyPath }) => [propertyPath, 'ASC'] as const);
    return Object.fromEntries(
      [...Object.entries(own), ...byKey].map(([path, way]) => [`${TARGET}.${path}`, way]),
    );
  }

  private joinToOwner(query: Query): void {
    const { dataSource, metadata } = this.table;
    const { toOwner, toTarget, junction } = this.link;
    if (junction)
      query.innerJoin(
        columnsOfTable(dataSource, junction, [...toOwner, ...toTarget]),
        JUNCTION,
        pointsTo(dataSource, JUNCTION, toTarget, TARGET),
      );
    if (!this.joinsOwner) return;
    const isOwning = toOwner.length === 0;
    const linking = isOwning ? toTarget : toOwner.map((each) => each.referencedColumn as ColumnMetadata);
    const condition = isOwning
      ? pointsTo(dataSource, OWNER, toTarget, TARGET)
      : pointsTo(dataSource, junction ? JUNCTION : TARGET, toOwner, OWNER);
    query.innerJoin(
      columnsOfTable(dataSource, metadata, [...metadata.primaryColumns, ...linking]),
      OWNER,
      condition,
    );
  }
}

/**
 * The foreign key that an owner holds, where its own primary key may not find it again because a `Date` has lost
 * its microseconds. Everywhere else the stored foreign key counts, not one that was changed and not yet saved.
 */
export function foreignKeyReaderOf(
  { dataSource, metadata }: Table,
  path: string,
): ((owner: object) => StoredKey | undefined) | undefined {
  const { joinColumns, isWithJoinColumn } = metadata.findRelationWithPropertyPath(path) as OrmRelation;
  const isInexact = metadata.primaryColumns.some((column) => hasMicroseconds(column, dataSource));
  if (!isInexact || !isWithJoinColumn || joinColumns.some(({ isVirtual }) => isVirtual)) return undefined;
  const foreignKey = new ColumnValues(dataSource, joinColumns);
  return (owner) =>
    isPartialRow(owner) && joinColumns.some(({ propertyPath }) => !Object.hasOwn(owner, propertyPath))
      ? undefined
      : foreignKey.ofEntity(owner);
}

import type { OrderByCondition } from 'typeorm';
import { identityOf } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { dialectOf } from '../mapping/dialect';
import { isPartialRow } from '../rows/partial-row';
import type { RowShape } from '../rows/row-shape';
import { noteVerdict } from '../rows/verdicts';
import { ColumnValues } from './column-values';
import { NO_ROWS, type Sql } from './conditions';
import { runSelect, type Table } from './database';
import { getEntityOfEachRow, joinEager } from './entity-rows';
import { keepFirstRows } from './first-rows';
import { keptSqlOf, type Pieces } from './kept-text';
import { hasMicroseconds, type KeyMatch, type StoredKey } from './key-match';
import { type Query, withoutOrder } from './query-builder';
import { type KeyedQuery, RelatedRows, type Subset } from './related-rows';
import { RowVisibility } from './row-visibility';
import { type FollowUps, type Selection, selectionOf } from './selection';
import { orderSqlOf } from './subset-order';
import type { OrmRelation } from './tables';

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
  /** Also gives the rows of a list that `@Visible` hides, marked as hidden. Input needs them, so as not to unlink them. */
  readonly keepsHiddenRows: boolean;
  readonly subset: Subset | undefined;
}

/** The pieces of the query's text that differ from call to call. */
interface QueryPieces extends Pieces {
  readonly keys: string | undefined;
  readonly match: string;
  /** Leaves rows out. */
  readonly condition: string | undefined;
  /** Says of each row whether it is visible. */
  readonly verdict: string | undefined;
  readonly order: string | undefined;
  readonly take: string | undefined;
}

/** Loads one relation, or a subset of it, for many owners. */
export class RelationQuery implements KeyedQuery {
  readonly key: ColumnValues;
  private readonly rows: RelatedRows;
  private readonly many: boolean;
  private readonly selection: Selection | undefined;
  private readonly condition: Sql | undefined;
  /** A hidden to-one row is fetched too: it is written as a dropped one is, and not as `null`. */
  private readonly fetchesHiddenRows: boolean;

  constructor(
    private readonly table: Table,
    private readonly load: RelationLoad,
    private readonly visibility: RowVisibility,
  ) {
    this.rows = new RelatedRows(table, load.path, { byForeignKey: load.byForeignKey });
    const { key, relation, target } = this.rows;
    this.key = key;
    this.many = relation.isOneToMany || relation.isManyToMany;
    this.fetchesHiddenRows = !this.many || load.keepsHiddenRows;
    this.condition = this.rows.conditionOf(load.subset?.where, visibility);
    const options = { alias: target.alias, eager: true, prefetch: load.prefetch, joins: true };
    this.selection = selectionOf(load.shape, target.metadata, table.dataSource, options);
  }

  async run(
    keys: readonly StoredKey[],
    limit: number,
    followUps: FollowUps,
  ): Promise<{ count: number; values: unknown[] }> {
    const lists = keys.map((): Dictionary[] => []);
    if (!this.fetchesHiddenRows && (this.condition === NO_ROWS || this.load.subset?.take === 0))
      return { count: 0, values: lists };

    const match = this.rows.match(keys);
    const { raw, rows } = await this.fetch(match, limit, followUps);
    raw.forEach((each, index) => lists[match.positionOf(each) ?? -1]?.push(rows[index] as Dictionary));
    if (this.condition && this.fetchesHiddenRows)
      raw.forEach((each, index) =>
        noteVerdict(rows[index] as Dictionary, this.visibility, Number(each.verdict) === 1),
      );
    else this.visibility.noteVisible(rows, this.rows.target.metadata);

    if (!this.many) return { count: raw.length, values: lists.map(([row]) => row ?? null) };
    // An entity has a raw row for each row of its eager lists.
    return { count: raw.length, values: this.selection ? lists : lists.map((list) => [...new Set(list)]) };
  }

  private async fetch(
    match: KeyMatch,
    limit: number,
    followUps: FollowUps,
  ): Promise<{ raw: Dictionary[]; rows: Dictionary[] }> {
    const { selection, table, load } = this;
    const pieces = this.piecesOf(match);
    const parameters = { ...match.parameters, ...this.condition?.parameters };
    const limited = (): Query =>
      this.build(match, pieces)
        .setParameters(parameters)
        .limit(limit === Infinity ? undefined : limit);
    if (!selection) {
      const key = new ColumnValues(table.dataSource, this.rows.target.metadata.primaryColumns);
      return getEntityOfEachRow(limited(), key, load.shape.extraColumns);
    }

    let raw: Dictionary[];
    if (selection.list.isConstant && dialectOf(table.dataSource) !== 'other') {
      const variant = `${identityOf(table.metadata)} ${load.path} ${load.withDeleted} ${load.inKeyOrder} ${load.byForeignKey} ${String(match.selected)}`;
      const kept = keptSqlOf(selection, variant, pieces, (gaps) => this.build(match, gaps));
      const text = limit === Infinity ? kept.text : `${kept.text} LIMIT ${limit}`;
      raw = await runSelect(table, text, { ...kept.parameters, ...parameters });
    } else raw = await limited().getRawMany<Dictionary>();
    return { raw, rows: selection.rowsOf(raw, followUps) };
  }

  private piecesOf(match: KeyMatch): QueryPieces {
    const { subset } = this.load;
    const isRanked = subset && (subset.order.order ?? subset.take) !== undefined;
    return {
      keys: match.table,
      match: match.condition,
      condition: this.fetchesHiddenRows ? undefined : this.condition?.text,
      verdict: this.fetchesHiddenRows ? this.condition?.text : undefined,
      order: isRanked ? orderSqlOf(subset.order, this.rows.target) : undefined,
      take: subset?.take?.toFixed(),
    };
  }

  private build(given: KeyMatch, pieces: QueryPieces): Query {
    const { rows, selection } = this;
    const match = { ...given, table: pieces.keys, condition: pieces.match, parameters: {} };
    const { condition, verdict, order, take } = pieces;
    const {
      withDeleted,
      shape: { extraColumns },
    } = this.load;
    const query = withoutOrder(selection ? rows.targets().select([]) : rows.targets());
    if (order === undefined) rows.narrow(query, match, condition);
    if (verdict !== undefined) query.addSelect(`CASE WHEN ${verdict} THEN 1 ELSE 0 END`, 'verdict');
    if (selection) selection.list.addTo(query);
    else joinEager(query, rows.target.alias, rows.target.metadata);
    // It holds only for the joins that are declared after it, so the target's eager relations stay as they are.
    if (withDeleted) query.withDeleted();
    if (order !== undefined)
      return keepFirstRows(query, rows, { match, condition, order, take, withDeleted, extraColumns });
    return this.many ? query.orderBy(this.order()) : query;
  }

  /** The target's own `orderBy`, and then its primary key. */
  private order(): OrderByCondition {
    const { metadata, alias } = this.rows.target;
    const own = this.load.inKeyOrder ? {} : (metadata.orderBy ?? {});
    const byKey = metadata.primaryColumns
      .filter(({ propertyPath }) => !(propertyPath in own))
      .map(({ propertyPath }) => [propertyPath, 'ASC'] as const);
    return Object.fromEntries(
      [...Object.entries(own), ...byKey].map(([path, way]) => [`${alias}.${path}`, way]),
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

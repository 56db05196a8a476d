import type { ObjectLiteral } from 'typeorm';
import { type ColumnMetadata, columnSql, ColumnValues } from './column-values';
import { type AliasedTable, allOf, conditionOf, type GivenWhere, type Sql } from './conditions';
import type { Table } from './database';
import { type KeyMatch, KeyMatcher, type StoredKey, withMatch } from './key-match';
import type { Query } from './query-builder';
import { RowVisibility } from './row-visibility';
import type { FollowUps } from './selection';
import { columnsOfTable, linkOf, type OrmRelation, pointsTo, type RelationLink } from './tables';

/** Which rows of a to-many relation a count, a flag or a short list is made of. */
export interface Subset {
  readonly gives: 'count' | 'exists' | 'rows';
  readonly where: GivenWhere | undefined;
  readonly order: { readonly order: object | undefined; readonly label: string };
  readonly take: number | undefined;
}

/** A query for one relation of many owners. */
export interface KeyedQuery {
  /** The columns whose values `run` takes. */
  readonly key: ColumnValues;
  /**
   * Sends one query at most.
   * @returns How many related rows came, at most `limit`, and the value for each key.
   */
  run(
    keys: readonly StoredKey[],
    limit: number,
    followUps: FollowUps,
  ): Promise<{ count: number; values: unknown[] }>;
}

/**
 * The rows that some owners have in one relation. A query for them starts at the target, so TypeORM applies the
 * target's soft deletes and inheritance. The owner's table is joined only where no foreign key points to the owner's
 * primary key.
 */
export class RelatedRows {
  readonly relation: OrmRelation;
  readonly target: AliasedTable;
  /** The columns that the owners are known by. */
  readonly key: ColumnValues;
  /** What each of those is compared with in a query. */
  readonly compared: readonly string[];
  private readonly aliases: Readonly<Record<'target' | 'owner' | 'junction', string>>;
  private readonly link: RelationLink;
  private readonly joinsOwner: boolean;

  /**
   * @param options.byForeignKey Finds the targets by the foreign key that each owner holds, not by its primary key.
   * @param options.prefix Goes before the aliases, for a subquery that must not hide those of a user's query.
   */
  constructor(
    private readonly table: Table,
    path: string,
    { byForeignKey = false, prefix = '' } = {},
  ) {
    this.aliases = { target: `${prefix}target`, owner: `${prefix}owner`, junction: `${prefix}junction` };
    const { dataSource, metadata } = table;
    this.relation = metadata.findRelationWithPropertyPath(path) as OrmRelation;
    this.target = { dataSource, metadata: this.relation.inverseEntityMetadata, alias: this.aliases.target };
    this.link = linkOf(this.relation);

    const { toOwner, toTarget, junction } = this.link;
    const pointers = metadata.primaryColumns.map((key) =>
      toOwner.find((each) => each.referencedColumn?.databaseName === key.databaseName),
    );
    this.joinsOwner = !byForeignKey && (pointers.includes(undefined) || pointers.length !== toOwner.length);
    this.key = new ColumnValues(
      dataSource,
      byForeignKey
        ? toTarget.map((each) => each.referencedColumn as ColumnMetadata)
        : metadata.primaryColumns,
    );
    this.compared =
      byForeignKey || this.joinsOwner
        ? this.key.sql(byForeignKey ? this.aliases.target : this.aliases.owner)
        : pointers.map((column) =>
            columnSql(
              dataSource,
              junction ? this.aliases.junction : this.aliases.target,
              column as ColumnMetadata,
            ),
          );
  }

  match(keys: readonly StoredKey[]): KeyMatch {
    return new KeyMatcher(this.table.dataSource, this.key, this.compared).match(keys);
  }

  /** The condition for the rows of a subset that the caller may see. */
  conditionOf(where: GivenWhere | undefined, visibility: RowVisibility): Sql | undefined {
    return allOf([where && conditionOf(where, this.target, 'where'), visibility.conditionFor(this.target)]);
  }

  /** A query on the target's table alone, which selects whole entities. */
  targets(): Query {
    return this.table.manager
      .createQueryBuilder<ObjectLiteral>(this.target.metadata.target, this.aliases.target)
      .cache(false);
  }

  /** Narrows a query on the target to the rows of some owners, and has it say whose each row is. */
  narrow(query: Query, match: KeyMatch, condition: string | undefined): Query {
    withMatch(this.joinToOwner(query), match);
    return condition === undefined ? query : query.andWhere(condition);
  }

  /** Joins the tables that `compared` refers to. */
  joinToOwner(query: Query): Query {
    const { dataSource, metadata } = this.table;
    const { toOwner, toTarget, junction } = this.link;
    if (junction)
      query.innerJoin(
        columnsOfTable(dataSource, junction, [...toOwner, ...toTarget]),
        this.aliases.junction,
        pointsTo(dataSource, this.aliases.junction, toTarget, this.aliases.target),
      );
    if (!this.joinsOwner) return query;

    const isOwning = toOwner.length === 0;
    const linking = isOwning ? toTarget : toOwner.map((each) => each.referencedColumn as ColumnMetadata);
    const condition = isOwning
      ? pointsTo(dataSource, this.aliases.owner, toTarget, this.aliases.target)
      : pointsTo(
          dataSource,
          junction ? this.aliases.junction : this.aliases.target,
          toOwner,
          this.aliases.owner,
        );
    return query.innerJoin(
      columnsOfTable(dataSource, metadata, [...metadata.primaryColumns, ...linking]),
      this.aliases.owner,
      condition,
    );
  }
}

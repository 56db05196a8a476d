import type { EntityMetadata } from 'typeorm';
import { remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import {
  dataSourceOf,
  isToMany,
  type OrmColumn,
  type OrmRelation,
  relationAt,
} from '../orm/mapping/orm-metadata';
import { looksUpEachOwner } from '../orm/query/indexes';
import { type Echo, echoOf, hasMicroseconds, matched, matchKeys } from '../orm/query/keys';
import { Names } from '../orm/query/names';
import type { Field, Output, Source, Sql } from '../orm/query/nodes';
import type { Outline } from '../orm/query/outline';
import { linkColumnsOf, RelatedRows } from '../orm/query/related-rows';
import { type RowQuery, rowQuery } from '../orm/query/row-query';
import { send } from '../orm/query/send';
import { anyRowOf, foreignKeyIsId, mainTableOf, source, WITH_HIDDEN_ROWS } from '../orm/query/source';
import { fieldOf, matchesNothing, select } from '../orm/query/sql';
import {
  aggregateOf,
  conditionOfSubset,
  functionOf,
  type Subset,
  valueOfAggregate,
} from '../orm/query/subsets';
import {
  type Fetched,
  type Fetching,
  fetchKept,
  fetchRows,
  outlineFor,
  selectionFor,
} from '../orm/rows/fetch-rows';
import { isPartialRow } from '../orm/rows/partial-row';
import { relatedIdReader } from '../orm/rows/row-parts';
import type { RowShape } from '../orm/rows/row-shape';
import { exactKeyOf, type StoredKey, storedKeyOf } from '../orm/rows/stored-keys';
import { baseForEntities } from '../orm/typeorm/entities';

/** One way to load one relation. */
export interface RelationLoad {
  readonly path: string;
  readonly shape: RowShape;
  readonly withDeleted: boolean;
  readonly subset: Subset | undefined;
  /** Leaves the target's own `orderBy` aside, as TypeORM does for the `@RelationId` of a many-to-many. */
  readonly inKeyOrder: boolean;
  /** Also gives the rows of a list that `@Visible` hides, marked as hidden. Input needs them, so as not to unlink them. */
  readonly keepsHiddenRows: boolean;
}

/** How many related rows came, and the value for each key. */
export interface Answer {
  readonly count: number;
  readonly values: readonly unknown[];
}

/** Loads one relation for many owners: its rows, some of them, or an aggregate of them. */
export class RelationQuery {
  /** The columns whose values `run` takes. */
  readonly key: readonly OrmColumn[];
  private readonly relation: OrmRelation;

  /** @param byLink The owners are known by what `linkKeyOf` gives, rather than by their primary key. */
  constructor(
    private readonly metadata: EntityMetadata,
    private readonly load: RelationLoad,
    private readonly byLink: boolean,
    private readonly fetching: Fetching,
  ) {
    this.relation = relationAt(metadata, load.path);
    this.key = byLink ? linkColumnsOf(this.relation) : metadata.primaryColumns;
  }

  /** Sends one query at most, for `limit` rows at most. */
  run(keys: readonly StoredKey[], limit: number): Promise<Answer> {
    const { relation, fetching } = this;
    const { subset, shape, withDeleted, keepsHiddenRows } = this.load;
    const echo = this.byLink ? undefined : echoOf(this.key, keys);
    const outline = echo && this.outlineOf(echo, limit);
    const kept = outline && fetchKept(outline, shape, fetching);
    if (echo && kept) return kept.then((fetched) => this.answerOf(fetched, keys, echo.positionOf, false));

    const table = mainTableOf(relation.inverseEntityMetadata);
    // A hidden to-one row is fetched too, and marked: it is written as a dropped one is, and not as `null`.
    const target = source(
      table,
      isToMany(relation) && !keepsHiddenRows ? fetching.viewer : WITH_HIDDEN_ROWS,
      withDeleted,
    );
    const { take, gives = 'rows' } = subset ?? {};
    if (matchesNothing(select(target, { where: conditionOfSubset(subset, table), page: { skip: 0, take } })))
      return Promise.resolve({
        count: 0,
        values: keys.map(() => (subset && gives !== 'rows' ? valueOfAggregate(subset, relation, null) : [])),
      });
    if (subset?.gives === 'exists' && looksUpEachOwner(relation, keys.length))
      return this.flags(keys, subset);
    if (subset && gives !== 'rows') return this.aggregates(keys, target, subset);
    const isInOwner =
      shape.kind === 'ids' && !fetching.viewer.restricts(table.metadata) && foreignKeyIsId(relation, target);
    return isInOwner ? this.foreignKeys(keys) : this.rows(keys, target, limit, echo, outline);
  }

  /** All that `run` makes a query of, for keys that are bound as one list. */
  private outlineOf({ values }: Echo, limit: number): Outline | undefined {
    const { metadata, relation, fetching } = this;
    const { subset, shape, withDeleted, inKeyOrder, keepsHiddenRows } = this.load;
    if (shape.kind === 'whole' || (subset && subset.gives !== 'rows')) return undefined;
    const target = relation.inverseEntityMetadata;
    return outlineFor(target, fetching)
      .add(relation, metadata, withDeleted, inKeyOrder, keepsHiddenRows, limit)
      .add(subset?.take !== undefined && looksUpEachOwner(relation, values.length))
      .list(values)
      .rule(fetching.viewer, target)
      .subset(subset, target);
  }

  private async rows(
    keys: readonly StoredKey[],
    target: Source,
    limit: number,
    echo: Echo | undefined,
    outline: Outline | undefined,
  ): Promise<Answer> {
    const { relation, metadata, load, byLink, fetching } = this;
    const related = new RelatedRows(metadata, relation, target, { ...load, byLink, echo }).of(keys);
    const isShared = relation.isManyToOne || relation.isManyToMany;
    let query = rowQuery(target.table, related.select, { isShared, limit });
    const buildsEntities = !selectionFor(query, load.shape, fetching);
    if (buildsEntities) query = withBaseForEntities(query, load.withDeleted);
    // With a query for each owner, the outline lacks the number of keys.
    const isOutlined = related.positionOf === echo?.positionOf;
    const fetched = await fetchRows(query, load.shape, fetching, isOutlined ? outline : undefined);
    return this.answerOf(fetched, keys, related.positionOf, buildsEntities);
  }

  private answerOf(
    { rows, raw, names }: Fetched,
    keys: readonly StoredKey[],
    positionOf: Echo['positionOf'],
    areEntities: boolean,
  ): Answer {
    const lists = keys.map((): Dictionary[] => []);
    raw.forEach((each, index) => lists[positionOf(each, names) ?? -1]?.push(rows[index] as Dictionary));
    if (!isToMany(this.relation)) return { count: raw.length, values: lists.map(([row]) => row ?? null) };
    // An entity has a raw row for each row of its eager lists.
    return { count: raw.length, values: areEntities ? lists.map((list) => [...new Set(list)]) : lists };
  }

  private async aggregates(keys: readonly StoredKey[], target: Source, subset: Subset): Promise<Answer> {
    const { metadata, relation, load, byLink } = this;
    const { select: query, positionOf } = new RelatedRows(metadata, relation, target, {
      ...load,
      byLink,
    }).aggregatesOf(keys, functionOf(subset, target.table));
    const names = query.columns.map(({ name }) => name);
    const totals = keys.map((): unknown => null);
    for (const raw of await send(this.fetching.connection, query)) {
      const position = positionOf(raw, names);
      const value = raw[names.at(-1) as string];
      if (position !== undefined)
        totals[position] = subset.measure ? value : Number(totals[position]) + Number(value);
    }
    return { count: 0, values: totals.map((total) => valueOfAggregate(subset, relation, total)) };
  }

  private async flags(keys: readonly StoredKey[], subset: Subset): Promise<Answer> {
    const flag = aggregateOf(
      mainTableOf(this.metadata),
      this.relation,
      subset,
      this.fetching.viewer,
    ) as Field;
    const values = await this.ofOwners(keys, (add) => {
      const name = add(flag.name, flag);
      return (raw) => raw[name];
    });
    return { count: 0, values: values.map((each) => valueOfAggregate(subset, this.relation, each)) };
  }

  private async foreignKeys(keys: readonly StoredKey[]): Promise<Answer> {
    const owner = mainTableOf(this.metadata);
    const names = new Map<OrmColumn, string>();
    const ids = await this.ofOwners(keys, (add) =>
      relatedIdReader(this.relation, (column) =>
        remember(names, column, () => add(column.databaseName, fieldOf(owner, column))),
      ),
    );
    return { count: ids.filter(Boolean).length, values: ids.map((id) => id ?? null) };
  }

  /** Reads a value for each key from the owners' own table. */
  private async ofOwners(
    keys: readonly StoredKey[],
    readerOf: (add: (name: string, value: Sql) => string) => (raw: Dictionary) => unknown,
  ): Promise<unknown[]> {
    const owner = mainTableOf(this.metadata);
    const compared = this.key.map((column) => fieldOf(owner, column));
    const match = matchKeys(this.key, compared, keys);
    const tells = match.tells.map(({ name }) => name);
    const names = new Names(dataSourceOf(this.metadata).driver.maxAliasLength).reserve(tells);
    const columns: Output[] = [];
    const read = readerOf(
      (name, value) => (columns[columns.length] = { name: names.take(name), value }).name,
    );
    const values = keys.map((): unknown => undefined);
    for (const raw of await send(
      this.fetching.connection,
      matched(select(anyRowOf(owner), { columns }), match),
    )) {
      const position = match.positionOf(raw, tells);
      if (position !== undefined) values[position] = read(raw);
    }
    return values;
  }
}

/** Has TypeORM build the entities of a query, with their eager relations. */
export function withBaseForEntities(
  query: RowQuery,
  withDeleted: boolean,
  columns: readonly string[] = [],
  locks = false,
): RowQuery {
  const { base, repeats } = baseForEntities(query.table.metadata, withDeleted, columns, locks);
  return { ...query, select: { ...query.select, base }, picksColumns: false, repeats };
}

/**
 * Reads the owner's side of a relation's link, such as its foreign key, where its primary key may not find it again:
 * a view may have none, and a `Date` has lost its microseconds. Everywhere else the stored foreign key counts, not one
 * that was changed and not yet saved.
 */
export function linkKeyReaderOf(
  metadata: EntityMetadata,
  path: string,
): ((owner: object) => StoredKey | undefined) | undefined {
  const relation = relationAt(metadata, path);
  const hasKey = metadata.primaryColumns.length > 0;
  if (hasKey && !(relation.isWithJoinColumn && metadata.primaryColumns.some(hasMicroseconds)))
    return undefined;
  const columns = linkColumnsOf(relation);
  if (columns.length > 0 && !columns.some(({ isVirtual }) => isVirtual))
    return (owner) => (exactKeyOf(owner) || isPartialRow(owner) ? undefined : storedKeyOf(owner, columns));
  if (hasKey) return undefined;
  throw new SerializerError(
    'UNSUPPORTED_QUERY',
    `${metadata.name}.${path} cannot be loaded, since ${metadata.name} has no primary key. Give it one, or a property for the relation's join column.`,
  );
}

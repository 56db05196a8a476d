import type { DataSource, EntityMetadata } from 'typeorm';
import { identityOf, remember } from '../contract/memo';
import { type Dictionary, isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { nameOf, type Target } from '../orm/mapping/target';
import { isPartialRow } from '../orm/rows/partial-row';
import { type RowShape, WHOLE } from '../orm/rows/row-shape';
import { orderByClient, type OrderKey } from '../orm/sql/client-order';
import { CountQuery } from '../orm/sql/count-query';
import {
  connected,
  type Database,
  dataSourceOf,
  queryFailed,
  type Table,
  tableOf,
} from '../orm/sql/database';
import { judgeJoinedRows } from '../orm/sql/judge-joined';
import type { StoredKey } from '../orm/sql/key-match';
import { copyOfQuery, databaseOfQuery, managerOf, type Query } from '../orm/sql/query-builder';
import type { KeyedQuery } from '../orm/sql/related-rows';
import { foreignKeyReaderOf, type RelationLoad, RelationQuery } from '../orm/sql/relation-query';
import { entityReaderOf, hasOwnSelection, partialReaderOf, type QueryReader } from '../orm/sql/root-query';
import { RowVisibility } from '../orm/sql/row-visibility';
import type { FollowUps } from '../orm/sql/selection';
import type { OrmRelation } from '../orm/sql/tables';
import { relationKeyOf } from '../plan/loading/relation-graph';
import { covers, planForAll } from '../plan/loading/row-plans';
import type { Loaded, Loader, LoadRequest } from '../runtime/loaded-relations';

export interface LoadingOptions extends Database {
  readonly visibility: RowVisibility;
  readonly maxRows: number;
  /** Whether a query joins the to-one relations that the walk will ask for next. */
  readonly prefetch: boolean;
  /** Reads from the primary, where a `DataSource` has replicas, and keeps the rows that `@Visible` hides in their lists. */
  readonly isForInput?: boolean;
  readonly signal?: AbortSignal | undefined;
}

/** The requests for one relation in one database. */
interface Batch {
  readonly key: string;
  readonly entity: Target;
  readonly requests: LoadRequest[];
}

/** Owners with one key. They are different objects for the same row. */
interface Owners {
  readonly key: StoredKey;
  readonly positions: number[];
}

type Load = Omit<RelationLoad, 'byForeignKey' | 'prefetch' | 'keepsHiddenRows'>;

const NOT_LOADED: Loaded = { value: undefined, shape: WHOLE, isRepeat: false };

/**
 * Sends the queries of one call. They run one after another, so a call holds one connection at most, and leaves none
 * running when it fails. What it fetches is for the plan to say: it decides nothing about what is shown.
 */
export class RelationLoader implements Loader {
  readonly visibility: RowVisibility;
  private rowsLeft: number;
  /** By relation and by the text of the owner's key, so that no row is fetched twice for one relation. */
  private fetched: Map<string, Map<string, Loaded>> | undefined;

  constructor(private readonly options: LoadingOptions) {
    this.visibility = options.visibility;
    this.rowsLeft = options.maxRows;
  }

  async load(requests: readonly LoadRequest[]): Promise<Loaded[]> {
    const results = new Map<LoadRequest, Loaded>();
    for (const batch of batchesOf(requests)) {
      const loaded = await this.loadBatch(batch);
      batch.requests.forEach((request, index) => results.set(request, loaded[index] as Loaded));
    }
    return requests.map((request) => results.get(request) ?? NOT_LOADED);
  }

  async runQuery(
    query: Query,
    shape: RowShape,
    order: readonly OrderKey[],
  ): Promise<{ rows: Dictionary[]; database: Database }> {
    const database = databaseOfQuery(query, managerOf(query) ?? this.options.manager);
    const { rows } = await this.read(
      orderByClient(this.visibility.restrict(copyOfQuery(query, database.manager)), order, this.visibility),
      readerOfQuery(query, shape, this.options.prefetch),
      database,
    );
    return { rows, database };
  }

  /**
   * Runs a query for the roots of a call, and then those that complete its rows. None of that counts as loading.
   * @param query It must have been narrowed by `visibility.restrict`.
   */
  async read(
    query: Query,
    reader: QueryReader,
    database: Database,
  ): Promise<{ rows: Dictionary[]; raw: Dictionary[] }> {
    const { metadata } = query.expressionMap.mainAlias as { metadata: EntityMetadata };
    const dataSource = dataSourceOf(query);
    const read = async (connectedQuery: Query): Promise<{ rows: Dictionary[]; raw: Dictionary[] }> => {
      const manager = managerOf(connectedQuery) ?? database.manager ?? dataSource.manager;
      const table = { manager, dataSource, metadata };
      const followUps: FollowUps = new Map();
      const result = await reader(connectedQuery, followUps);
      this.visibility.noteVisible(result.rows, metadata);
      if (this.mayHoldHiddenRows(result.rows, dataSource))
        await judgeJoinedRows(result.rows, table, this.visibility, this.options.signal);
      if (followUps.size > 0)
        await new RelationLoader({ ...this.options, maxRows: Infinity }).followUp(followUps, table, '');
      return result;
    };
    try {
      return await this.send(query, read);
    } catch (error) {
      throw queryFailed(error, `The query for ${metadata.name}`);
    }
  }

  /** Has `run` send a query of the library's own, unless the call is cancelled first. */
  send<T>(query: Query, run: (query: Query) => Promise<T>): Promise<T> {
    return connected(managerOf(query) ?? dataSourceOf(query).manager, this.options, ({ queryRunner }) =>
      run(queryRunner ? query.setQueryRunner(queryRunner) : query),
    );
  }

  countRows(count: number, { model, relation, path }: LoadRequest): void {
    if ((this.rowsLeft -= count) < 0)
      throw tooManyRows(`${model.name}.${relation}`, this.options.maxRows, path);
  }

  private async loadBatch({ key, entity, requests }: Batch): Promise<Loaded[]> {
    const [first] = requests as [LoadRequest];
    const { relation: path, withDeleted, subset } = first;
    const purpose = `Loading ${nameOf(entity)}.${path}`;
    const shape = planForAll(new Set(requests.map((each) => each.shape)), {
      owner: first.model,
      path,
      subset: subset?.rule,
    });
    const known = remember(
      (this.fetched ??= new Map<string, Map<string, Loaded>>()),
      key,
      () => new Map<string, Loaded>(),
    );
    const fetch = (table: Table): Promise<Loaded[]> =>
      this.fetch(
        table,
        { path, shape, withDeleted, subset, inKeyOrder: false },
        requests.map((each) => each.entity),
        known,
        () => first.path,
      );
    try {
      const table = tableOf(entity, first.database ?? this.options, purpose, first.path);
      const connecting = { onPrimary: this.options.isForInput, signal: this.options.signal };
      return await connected(table.manager, connecting, (manager) => fetch({ ...table, manager }));
    } catch (error) {
      throw queryFailed(error, purpose, first.path);
    }
  }

  /** Gives the rows of one relation for each of these entities. Those that are `known` are not fetched again. */
  private async fetch(
    table: Table,
    load: Load,
    entities: readonly Dictionary[],
    known: Map<string, Loaded>,
    where: () => string,
  ): Promise<Loaded[]> {
    const results = entities.map(() => NOT_LOADED);
    const followUps: FollowUps = new Map();
    const foreignKeyOf = foreignKeyReaderOf(table, load.path);
    for (const byForeignKey of foreignKeyOf ? [true, false] : [false]) {
      const query = this.queryFor(table, load, byForeignKey);
      const wanted = new Map<string, Owners>();
      entities.forEach((entity, position) => {
        const key = byForeignKey
          ? foreignKeyOf?.(entity)
          : results[position] === NOT_LOADED
            ? query.key.ofEntity(entity)
            : undefined;
        if (!key?.length) return;
        const text = (byForeignKey ? '>' : '') + query.key.text(key);
        const earlier = known.get(text);
        if (earlier && covers(earlier.shape, load.shape)) results[position] = { ...earlier, isRepeat: true };
        else remember(wanted, text, () => ({ key, positions: [] })).positions.push(position);
      });

      for (const chunk of query.key.chunks([...wanted])) {
        this.options.signal?.throwIfAborted();
        const { count, values } = await query.run(
          chunk.map(([, { key }]) => key),
          this.rowsLeft + 1,
          followUps,
        );
        if ((this.rowsLeft -= count) < 0)
          throw tooManyRows(`${table.metadata.name}.${load.path}`, this.options.maxRows, where());
        if (count > 0 && !this.options.isForInput) await this.judgeEagerRows(values, table, load.path);
        chunk.forEach(([text, { positions }], index) => {
          const loaded = { value: values[index], shape: load.shape, isRepeat: false };
          known.set(text, loaded);
          for (const position of positions) results[position] = loaded;
        });
      }
    }
    if (followUps.size > 0) await this.followUp(followUps, table, where());
    return results;
  }

  private queryFor(table: Table, { subset, ...load }: Load, byForeignKey: boolean): KeyedQuery {
    if (subset && subset.gives !== 'rows') return new CountQuery(table, { ...load, subset }, this.visibility);
    const { prefetch, isForInput: keepsHiddenRows = false } = this.options;
    return new RelationQuery(
      table,
      { ...load, subset, byForeignKey, prefetch, keepsHiddenRows },
      this.visibility,
    );
  }

  private async judgeEagerRows(values: readonly unknown[], table: Table, path: string): Promise<void> {
    const metadata = (table.metadata.findRelationWithPropertyPath(path) as OrmRelation).inverseEntityMetadata;
    if (metadata.eagerRelations.length === 0) return;
    const rows = values.flat().filter(isObject);
    if (this.mayHoldHiddenRows(rows, table.dataSource))
      await judgeJoinedRows(rows, { ...table, metadata }, this.visibility, this.options.signal);
  }

  /** Only TypeORM's own entities can, since the library joins no class that has `@Visible`. */
  private mayHoldHiddenRows([first]: readonly object[], { entityMetadatas }: DataSource): boolean {
    return (
      first !== undefined &&
      !isPartialRow(first) &&
      entityMetadatas.some((each) => this.visibility.restricts(each))
    );
  }

  /** Puts eager relations and lists of `@RelationId`s on partial rows, which TypeORM's entities would have had. */
  private async followUp(
    followUps: FollowUps,
    database: Omit<Table, 'metadata'>,
    where: string,
  ): Promise<void> {
    for (const [{ metadata, relation: path, rows: shape, property, idProperty }, owners] of followUps) {
      const { isManyToMany, inverseEntityMetadata } = metadata.findRelationWithPropertyPath(
        path,
      ) as OrmRelation;
      const inKeyOrder = idProperty !== undefined && isManyToMany;
      const load = { path, shape, withDeleted: false, subset: undefined, inKeyOrder };
      const loaded = await this.fetch({ ...database, metadata }, load, owners, new Map(), () => where);
      owners.forEach((owner, index) => {
        const { value } = loaded[index] as Loaded;
        owner[property] =
          idProperty === undefined ? value : (value as Dictionary[]).map((row) => row[idProperty]);
      });
      // These lists have no id of a hidden row, so writing them takes no further query.
      if (idProperty !== undefined)
        this.visibility.noteVisible(
          owners.map((owner) => owner[property] as object),
          inverseEntityMetadata,
        );
    }
  }
}

/** How to run a user's query builder. One that has a selection of its own is run as it is. */
export function readerOfQuery(query: Query, shape: RowShape, prefetch: boolean): QueryReader {
  return (
    partialReaderOf(query, shape, { eager: false, prefetch }) ??
    entityReaderOf(hasOwnSelection(query) ? [] : shape.extraColumns)
  );
}

/** The subclasses of one table share a query for a relation that they inherit. */
function batchesOf(requests: readonly LoadRequest[]): Iterable<Batch> {
  const batches = new Map<string, Batch>();
  for (const request of requests) {
    const { model, relation, withDeleted, subset, database } = request;
    const entity = model.mapping?.ownerOf(relation);
    if (entity === undefined) continue;
    const source = database?.manager ?? database?.dataSource;
    const key = `${relationKeyOf({ owner: model, path: relation })} ${withDeleted} ${source ? identityOf(source) : ''} ${subset ? identityOf(subset) : ''}`;
    remember(batches, key, () => ({ key, entity, requests: [] })).requests.push(request);
  }
  return batches.values();
}

function tooManyRows(relation: string, maxRows: number, path: string): SerializerError {
  const advice =
    'Show fewer relations, limit them with maxDepth, page or stream the roots, or raise limits.loadedRows.';
  return new SerializerError(
    'LIMIT_ROWS',
    `Loading ${relation} takes the call past ${maxRows} rows. ${advice}`,
    { path },
  );
}

import { identityOf, remember } from '../contract/memo';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { nameOf } from '../orm/mapping/target';
import type { Target } from '../orm/mapping/target';
import { WHOLE } from '../orm/rows/row-shape';
import type { RowShape } from '../orm/rows/row-shape';
import { dataSourceOf, onPrimary, queryFailed, tableOf } from '../orm/sql/database';
import type { Database, Table } from '../orm/sql/database';
import type { StoredKey } from '../orm/sql/key-match';
import { copyOfQuery, databaseOfQuery, managerOf } from '../orm/sql/query-builder';
import type { Query } from '../orm/sql/query-builder';
import { foreignKeyReaderOf, RelationQuery } from '../orm/sql/relation-query';
import type { RelationLoad } from '../orm/sql/relation-query';
import { entityReaderOf, hasOwnSelection, partialReaderOf } from '../orm/sql/root-query';
import type { QueryReader } from '../orm/sql/root-query';
import type { FollowUps } from '../orm/sql/selection';
import { relationKeyOf } from '../plan/loading/relation-graph';
import { covers, planForAll } from '../plan/loading/row-plans';
import type { Loaded, Loader, LoadRequest } from '../runtime/loaded-relations';

export interface LoadingOptions extends Database {
  readonly maxRows: number;
  /** Whether a query joins the to-one relations that the walk will ask for next. */
  readonly prefetch: boolean;
  /** Reads from the primary, where a `DataSource` has replicas. */
  readonly primary?: boolean;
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

const NOT_LOADED: Loaded = { value: undefined, shape: WHOLE, isRepeat: false };

/**
 * Sends the queries of one call. They run one after another, so a call holds one connection at most, and leaves none
 * running when it fails. What it fetches is for the plan to say: it decides nothing about what is shown.
 */
export class RelationLoader implements Loader {
  private rowsLeft: number;
  /** By relation and by the text of the owner's key, so that no row is fetched twice for one relation. */
  private fetched: Map<string, Map<string, Loaded>> | undefined;

  constructor(private readonly options: LoadingOptions) {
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

  async runQuery(query: Query, shape: RowShape): Promise<{ rows: Dictionary[]; database: Database }> {
    const database = databaseOfQuery(query, managerOf(query) ?? this.options.manager);
    const { rows } = await this.read(
      copyOfQuery(query, database.manager),
      readerOfQuery(query, shape, this.options.prefetch),
      database,
    );
    return { rows, database };
  }

  /** Runs a query for the roots of a call, and then those that complete its rows. None of that counts as loading. */
  async read(
    query: Query,
    reader: QueryReader,
    database: Database,
  ): Promise<{ rows: Dictionary[]; raw: Dictionary[] }> {
    const purpose = `The query for ${query.expressionMap.mainAlias?.metadata.name ?? 'rows'}`;
    try {
      this.options.signal?.throwIfAborted();
      const followUps: FollowUps = new Map();
      const result = await reader(query, followUps);
      if (followUps.size > 0) {
        const manager = database.manager ?? dataSourceOf(query).manager;
        const unlimited = new RelationLoader({ ...this.options, maxRows: Infinity });
        await unlimited.followUp(followUps, { manager, dataSource: dataSourceOf(query) }, '');
      }
      return result;
    } catch (error) {
      throw queryFailed(error, purpose);
    }
  }

  countRows(count: number, { model, relation, path }: LoadRequest): void {
    if ((this.rowsLeft -= count) < 0)
      throw tooManyRows(`${model.name}.${relation}`, this.options.maxRows, path);
  }

  private async loadBatch({ key, entity, requests }: Batch): Promise<Loaded[]> {
    const [first] = requests as [LoadRequest];
    const { relation: path, withDeleted } = first;
    const purpose = `Loading ${nameOf(entity)}.${path}`;
    const shape = planForAll(new Set(requests.map((each) => each.shape)), { owner: first.model, path });
    const known = remember(
      (this.fetched ??= new Map<string, Map<string, Loaded>>()),
      key,
      () => new Map<string, Loaded>(),
    );
    const fetch = (table: Table): Promise<Loaded[]> =>
      this.fetch(
        table,
        { path, shape, withDeleted, inKeyOrder: false },
        requests.map((each) => each.entity),
        known,
        () => first.path,
      );
    try {
      const table = tableOf(entity, first.database ?? this.options, purpose, first.path);
      return await (this.options.primary ? onPrimary(table, fetch) : fetch(table));
    } catch (error) {
      throw queryFailed(error, purpose, first.path);
    }
  }

  /** Gives the rows of one relation for each of these entities. Those that are `known` are not fetched again. */
  private async fetch(
    table: Table,
    load: Omit<RelationLoad, 'byForeignKey' | 'prefetch'>,
    entities: readonly Dictionary[],
    known: Map<string, Loaded>,
    where: () => string,
  ): Promise<Loaded[]> {
    const results = entities.map(() => NOT_LOADED);
    const followUps: FollowUps = new Map();
    const foreignKeyOf = foreignKeyReaderOf(table, load.path);
    for (const byForeignKey of foreignKeyOf ? [true, false] : [false]) {
      const query = new RelationQuery(table, { ...load, byForeignKey, prefetch: this.options.prefetch });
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
        const { count, lists } = await query.run(
          chunk.map(([, { key }]) => key),
          this.rowsLeft + 1,
          followUps,
        );
        if ((this.rowsLeft -= count) < 0)
          throw tooManyRows(`${table.metadata.name}.${load.path}`, this.options.maxRows, where());
        chunk.forEach(([text, { positions }], index) => {
          const rows = lists[index] as Dictionary[];
          const loaded = { value: query.many ? rows : (rows[0] ?? null), shape: load.shape, isRepeat: false };
          known.set(text, loaded);
          for (const position of positions) results[position] = loaded;
        });
      }
    }
    if (followUps.size > 0) await this.followUp(followUps, table, where());
    return results;
  }

  /** Puts eager relations and lists of `@RelationId`s on partial rows, which TypeORM's entities would have had. */
  private async followUp(
    followUps: FollowUps,
    database: Omit<Table, 'metadata'>,
    where: string,
  ): Promise<void> {
    for (const [{ metadata, relation: path, rows: shape, property, idProperty }, owners] of followUps) {
      const inKeyOrder =
        idProperty !== undefined && metadata.findRelationWithPropertyPath(path)?.isManyToMany === true;
      const load = { path, shape, withDeleted: false, inKeyOrder };
      const loaded = await this.fetch({ ...database, metadata }, load, owners, new Map(), () => where);
      owners.forEach((owner, index) => {
        const { value } = loaded[index] as Loaded;
        owner[property] =
          idProperty === undefined ? value : (value as Dictionary[]).map((row) => row[idProperty]);
      });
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
    const { model, relation, withDeleted, database } = request;
    const entity = model.mapping?.ownerOf(relation);
    if (entity === undefined) continue;
    const source = database?.manager ?? database?.dataSource;
    const key = `${relationKeyOf({ owner: model, path: relation })} ${withDeleted} ${source ? identityOf(source) : ''}`;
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

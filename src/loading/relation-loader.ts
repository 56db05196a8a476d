import type { EntityManager, EntityMetadata } from 'typeorm';
import { identityOf, remember } from '../contract/memo';
import { type Dictionary, isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { originalOf } from '../metadata/stand-in';
import { relationAt } from '../orm/mapping/orm-metadata';
import { nameOf, type Target } from '../orm/mapping/target';
import { chunksOf } from '../orm/query/keys';
import type { Builder } from '../orm/query/nodes';
import { type Choices, chosen, type RowQuery } from '../orm/query/row-query';
import { type Connection, type Database, locate, queryFailed } from '../orm/query/send';
import type { Viewer } from '../orm/query/viewer';
import { type Fetching, selectionFor } from '../orm/rows/fetch-rows';
import { judgeRows } from '../orm/rows/judge-rows';
import { type RowShape, WHOLE } from '../orm/rows/row-shape';
import { primaryKeyOf, type StoredKey, textOfKey } from '../orm/rows/stored-keys';
import { markIds } from '../orm/rows/visible-marks';
import { databaseOf, managerOf } from '../orm/typeorm/builder';
import { rootsOfBuilder } from '../orm/typeorm/builder-roots';
import { relationKeyOf } from '../plan/loading/relation-graph';
import { covers, planForAll } from '../plan/loading/row-plans';
import type { Loaded, Loader, LoadRequest } from '../runtime/relations/loaded-relations';
import type { RowRulesOfCall } from '../runtime/relations/row-rules';
import { Verdicts } from '../runtime/relations/verdicts';
import { type FetchedRoots, fetchRoots, type Outlined } from './fetch-roots';
import { judgeJoinedRows } from './judge-joined';
import { linkKeyReaderOf, type RelationLoad, RelationQuery } from './relation-query';

export interface LoadingOptions extends Database {
  readonly rules: RowRulesOfCall;
  readonly maxRows: number;
  /** Whether a query also fetches what the walk will ask for next: to-one relations, counts and flags. */
  readonly prefetch: boolean;
  /** Reads from the primary, where a `DataSource` has replicas, and keeps the rows that `@Visible` hides in their lists. */
  readonly isForInput?: boolean;
  readonly signal?: AbortSignal | undefined;
  readonly prepare?: boolean | undefined;
  readonly compiles?: boolean | undefined;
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

type Load = Omit<RelationLoad, 'keepsHiddenRows'>;

const NOT_LOADED: Loaded = { value: undefined, shape: WHOLE, isRepeat: false };

/**
 * Sends the queries of one call. They run one after another, so a call holds one connection at most, and leaves none
 * running when it fails. What it fetches is for the plan to say: it decides nothing about what is shown.
 */
export class RelationLoader implements Loader {
  readonly rules: RowRulesOfCall;
  readonly viewer: Viewer;
  readonly verdicts: Verdicts;
  private rowsLeft: number;
  /** By relation and by the text of the owner's key, so that no row is fetched twice for one relation. */
  private fetched: Map<string, Map<string, Loaded>> | undefined;

  constructor(private readonly options: LoadingOptions) {
    this.rules = options.rules;
    this.viewer = options.rules.viewer;
    this.verdicts = new Verdicts(options.rules, (rows, entity, database) =>
      this.judge(rows, entity, database),
    );
    this.rowsLeft = options.maxRows;
  }

  async load(requests: readonly LoadRequest[]): Promise<Loaded[]> {
    const results = new Map<LoadRequest, Loaded>();
    for (const batch of batchesOf(requests)) {
      const loaded = await this.loadBatch(batch);
      if (loaded.length === requests.length) return loaded;
      batch.requests.forEach((request, index) => results.set(request, loaded[index] as Loaded));
    }
    return requests.map((request) => results.get(request) ?? NOT_LOADED);
  }

  async runBuilder(
    builder: Builder,
    shape: RowShape,
    choices: Choices,
  ): Promise<{ rows: Dictionary[]; database: Database }> {
    const database = databaseOf(builder, managerOf(builder) ?? this.options.manager);
    const roots = chosen(rootsOfBuilder(builder, this.viewer, database.manager), choices, this.viewer);
    const { rows } = await this.fetchRoots(roots, shape, database.manager ?? database.dataSource.manager);
    return { rows, database };
  }

  /** Runs the query for the roots of a call, and then those that complete its rows. None of that counts as loading. */
  async fetchRoots(
    query: RowQuery | Outlined,
    shape: RowShape,
    manager: EntityManager,
    keep?: number,
  ): Promise<FetchedRoots> {
    const { metadata } = 'build' in query ? query : query.table;
    try {
      const fetching = this.fetchingFrom(manager);
      const roots = await fetchRoots(query, shape, fetching, keep);
      await judgeJoinedRows(roots.rows, metadata, fetching);
      if (fetching.followUps.size > 0)
        await new RelationLoader({ ...this.options, maxRows: Infinity }).followUp(fetching, '');
      return roots;
    } catch (error) {
      throw queryFailed(
        ('blame' in query && query.blame?.(error)) || error,
        `The query for ${metadata.name}`,
      );
    }
  }

  /** Whether the rows of a query will be partial ones. */
  picksColumns(query: RowQuery, shape: RowShape): boolean {
    return selectionFor(query, shape, this.options) !== undefined;
  }

  connectionTo(manager: EntityManager): Connection {
    const { signal, isForInput, prepare } = this.options;
    return { manager, signal, onPrimary: isForInput, prepare };
  }

  countRows(count: number, { model, relation, path }: LoadRequest): void {
    if ((this.rowsLeft -= count) < 0)
      throw tooManyRows(`${model.name}.${relation}`, this.options.maxRows, path);
  }

  private async judge(
    rows: readonly object[],
    entity: Target,
    database: Database | undefined,
  ): Promise<void> {
    const { manager, metadata } = locate(
      entity,
      database ?? this.options,
      `The @Visible of ${nameOf(entity)}`,
    );
    // A replica may not have a row that was saved a moment ago.
    await judgeRows(rows, metadata, this.viewer, { ...this.connectionTo(manager), onPrimary: true }, false);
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
    try {
      const { manager, metadata } = locate(entity, first.database ?? this.options, purpose, first.path);
      const load = { path, shape, withDeleted, subset, inKeyOrder: false };
      const owners = requests.map((each) => each.entity);
      return await this.fetch(metadata, manager, load, owners, known, () => first.path);
    } catch (error) {
      throw queryFailed(error, purpose, first.path);
    }
  }

  /** Gives the rows of one relation for each of these entities. Those that are `known` are not fetched again. */
  private async fetch(
    metadata: EntityMetadata,
    manager: EntityManager,
    load: Load,
    entities: readonly Dictionary[],
    known: Map<string, Loaded>,
    where: () => string,
  ): Promise<Loaded[]> {
    const results = entities.map(() => NOT_LOADED);
    const fetching = this.fetchingFrom(manager);
    const { isForInput: keepsHiddenRows = false, maxRows } = this.options;
    const target = relationAt(metadata, load.path).inverseEntityMetadata;
    const linkKeyOf = linkKeyReaderOf(metadata, load.path);
    for (const byLink of linkKeyOf ? [true, false] : [false]) {
      const query = new RelationQuery(metadata, { ...load, keepsHiddenRows }, byLink, fetching);
      const wanted = new Map<string, Owners>();
      entities.forEach((entity, position) => {
        if (results[position] !== NOT_LOADED) return;
        const key = byLink ? linkKeyOf?.(entity) : primaryKeyOf(entity, metadata, originalOf(entity));
        if (!key?.length) return;
        const text = (byLink ? '>' : '') + textOfKey(key, query.key);
        const earlier = known.get(text);
        if (earlier && covers(earlier.shape, load.shape)) results[position] = { ...earlier, isRepeat: true };
        else remember(wanted, text, () => ({ key, positions: [] })).positions.push(position);
      });

      for (const chunk of wanted.size > 0 ? chunksOf([...wanted], query.key) : []) {
        const keys = chunk.map(([, { key }]) => key);
        // A limit that followed the rows which are left would make another statement each time.
        const { count, values } = await query.run(keys, maxRows + 1);
        if ((this.rowsLeft -= count) < 0)
          throw tooManyRows(`${metadata.name}.${load.path}`, maxRows, where());
        if (count > 0 && !keepsHiddenRows && target.eagerRelations.length > 0)
          await judgeJoinedRows(values.flat().filter(isObject), target, fetching);
        chunk.forEach(([text, { positions }], index) => {
          const loaded = { value: values[index], shape: load.shape, isRepeat: false };
          known.set(text, loaded);
          for (const position of positions) results[position] = loaded;
        });
      }
    }
    if (fetching.followUps.size > 0) await this.followUp(fetching, where());
    return results;
  }

  private fetchingFrom(manager: EntityManager): Fetching {
    const { viewer, rules, options } = this;
    return {
      connection: this.connectionTo(manager),
      viewer,
      prefetch: options.prefetch,
      compiles: options.compiles,
      subsetOf: (aggregate) => rules.subsetAhead(aggregate),
      followUps: new Map(),
    };
  }

  /** Puts eager relations and lists of `@RelationId`s on partial rows, which TypeORM's entities would have had. */
  private async followUp({ followUps, connection }: Fetching, where: string): Promise<void> {
    for (const [{ metadata, relation: path, rows: shape, property, idProperty }, owners] of followUps) {
      const inKeyOrder = idProperty !== undefined && relationAt(metadata, path).isManyToMany;
      const load = { path, shape, withDeleted: false, subset: undefined, inKeyOrder };
      const loaded = await this.fetch(metadata, connection.manager, load, owners, new Map(), () => where);
      owners.forEach((owner, index) => {
        const rows = (loaded[index] as Loaded).value as Dictionary[];
        owner[property] = idProperty === undefined ? rows : rows.map((row) => row[idProperty]);
        if (idProperty !== undefined) markIds(owner[property] as object, rows, this.viewer);
      });
    }
  }
}

/** The subclasses of one table share a query for a relation that they inherit. */
function batchesOf(requests: readonly LoadRequest[]): Iterable<Batch> {
  const batches = new Map<string, Batch>();
  let last: Batch | undefined;
  for (const request of requests) {
    if (!last || !isAlike(request, last.requests.at(-1) as LoadRequest)) {
      const { model, relation, withDeleted, subset, database } = request;
      const entity = model.mapping?.ownerOf(relation);
      if (entity === undefined) continue;
      const source = database?.manager ?? database?.dataSource;
      const key = `${relationKeyOf({ owner: model, path: relation })} ${withDeleted} ${source ? identityOf(source) : ''} ${subset ? identityOf(subset) : ''}`;
      last = remember(batches, key, () => ({ key, entity, requests: [] }));
    }
    last.requests.push(request);
  }
  return batches.values();
}

/** Most requests are like the one before, which spares them the key. */
function isAlike(a: LoadRequest, b: LoadRequest): boolean {
  return (
    a.model === b.model &&
    a.relation === b.relation &&
    a.withDeleted === b.withDeleted &&
    a.subset === b.subset &&
    a.database === b.database
  );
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

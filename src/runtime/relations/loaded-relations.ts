import { identityOf, remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { originalOf } from '../../metadata/stand-in';
import type { Target } from '../../orm/mapping/target';
import type { RowShape } from '../../orm/rows/row-shape';
import type { Builder } from '../../orm/query/nodes';
import type { Choices } from '../../orm/query/row-query';
import type { Database } from '../../orm/query/send';
import type { Viewer } from '../../orm/query/viewer';
import { covers } from '../../plan/loading/row-plans';
import type { RowRulesOfCall, SubsetLoad } from './row-rules';
import type { Verdicts } from './verdicts';

/** One relation of one entity that the walk is waiting for. */
export interface LoadRequest {
  readonly entity: Dictionary;
  readonly model: ClassModel;
  /** The relation's property path in the entity. */
  readonly relation: string;
  readonly target: Target;
  /** What is needed of the rows. */
  readonly shape: RowShape;
  readonly withDeleted: boolean;
  /** Set if only some of the rows are wanted, or their number. */
  readonly subset: SubsetLoad | undefined;
  /** Where the entity came from, if that is a query builder's database rather than the call's. */
  readonly database: Database | undefined;
  /** Where the walk needs it, for messages. */
  readonly path: string;
}

export interface Loaded {
  /** A row, `null`, a list, a count or a flag. It is `undefined` if the entity has no primary key to load by. */
  readonly value: unknown;
  /** What the rows were fetched with, which may be more than was asked for. */
  readonly shape: RowShape;
  /** They were fetched at an earlier level of the call, and not again. */
  readonly isRepeat: boolean;
}

/** Sends the queries of one call. */
export interface Loader {
  readonly rules: RowRulesOfCall;
  readonly viewer: Viewer;
  readonly verdicts: Verdicts;
  load(requests: readonly LoadRequest[]): Promise<Loaded[]>;
  /** Runs a user's query builder, and leaves it as it is. */
  runBuilder(
    builder: Builder,
    shape: RowShape,
    choices: Choices,
  ): Promise<{ rows: Dictionary[]; database: Database }>;
  /** Counts rows against `limits.loadedRows`, although they needed no query. */
  countRows(count: number, request: LoadRequest): void;
}

/** What a query gave, as a value to write. The relations of its rows are loaded from the same database. */
export class QueryResult {
  constructor(
    /** A list of rows, one row or `null`. */
    readonly value: unknown,
    readonly model: ClassModel,
    readonly database: Database | undefined,
  ) {}
}

/** What one call has loaded. It is kept here so that entities are never changed. */
export class LoadedRelations {
  private readonly byRelation = new Map<string, Map<object, Loaded>>();

  /** The rows of an entity's relation, if they were loaded with all that `shape` needs. */
  get({
    entity,
    relation,
    withDeleted,
    shape,
    subset,
  }: Pick<LoadRequest, 'entity' | 'relation' | 'withDeleted' | 'shape' | 'subset'>): Loaded | undefined {
    const loaded = this.byRelation.get(keyOf(relation, withDeleted, subset))?.get(originalOf(entity));
    return loaded && covers(loaded.shape, shape) ? loaded : undefined;
  }

  set({ entity, relation, withDeleted, subset }: LoadRequest, loaded: Loaded): void {
    remember(this.byRelation, keyOf(relation, withDeleted, subset), () => new Map()).set(
      originalOf(entity),
      loaded,
    );
  }
}

function keyOf(relation: string, withDeleted: boolean, subset: SubsetLoad | undefined): string {
  const rows = subset ? `${relation} ${identityOf(subset)}` : relation;
  return withDeleted ? `${rows} with deleted` : rows;
}

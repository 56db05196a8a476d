import type { EntityManager } from 'typeorm';
import type { Context, ExclusionStrategy, How, SerializeOptions } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { Limits } from '../contract/settings';
import type { Json } from '../contract/types';
import type { ClassModel } from '../metadata/model';
import type { Choices } from '../orm/query/row-query';
import type { Viewer } from '../orm/query/viewer';
import type { ObjectPlan, Planner, ValuePlan } from '../plan/plan';
import type { OutputVisitor } from '../visitors/output-visitor';
import type { PlainDataVisitor } from '../visitors/plain-data-visitor';
import type { Output, Written } from '../visitors/written';
import type { Backlog } from './backlog';
import { ColumnData } from './memory/column-data';
import { ListTestCache } from './memory/list-test-cache';
import { LoadedRelations, type Loader } from './relations/loaded-relations';
import { PlainRowClasses } from './memory/plain-row-classes';
import type { SeenKeys } from './memory/seen-keys';
import type { TransformInputs } from './memory/transform-inputs';
import { RowRulesOfCall } from './relations/row-rules';
import type { Verdicts } from './relations/verdicts';

/** One call, with its options resolved. It never changes, so calls with the same options can share it. */
export interface Call {
  readonly planner: Planner;
  readonly engine: Engine;
  readonly plainVisitor: PlainDataVisitor;
  readonly limits: Limits;
  readonly data: unknown;
  /** The transaction of `create` and `update`. */
  readonly manager?: EntityManager;
  readonly strategies: readonly ExclusionStrategy[];
  readonly onCycle: NonNullable<SerializeOptions['onCycle']>;
  /** What a client has asked of the roots by `sort`, `filter` and `search`. Absent if that is nothing. */
  readonly listing: Listing | undefined;
  /** Checks the paths in `fields`, `load` and the like. Absent if the call has none. */
  readonly checkPaths: ((seenKeys: SeenKeys) => void) | undefined;
  /** Implements `context.serialize`. */
  readonly serializeWithin: (frame: Frame, value: unknown, how: How | undefined) => Json;
}

export interface Listing {
  /** One of the options that it is made of, for messages. */
  readonly option: 'sort' | 'filter' | 'search';
  /** Judges the client's names and values for the rows of one query. */
  choicesFor(model: ClassModel, forRows: ValuePlan, rules: RowRulesOfCall): Choices;
}

/** One level of the walk, linked to the level above it. It is also the `context` that callbacks get. */
export interface Frame extends Context {
  readonly run: Run;
  readonly parent: Frame | undefined;
  /**
   * The original value that is being written, which is what the check for cycles compares. It differs from `object`
   * for a plain copy of an entity: `object` is then a stand-in with the methods of the class. Absent where a view's
   * path only passes through an object.
   */
  readonly source: unknown;
  /**
   * The plan of the member or root value that led here. Absent in the root frame and in those of envelopes and
   * handlers.
   */
  readonly valuePlan: ValuePlan | undefined;
  readonly plan: ObjectPlan | undefined;
  /** How many lists and objects lie around the values that are written here. */
  readonly nesting: number;
}

/** The frame of an object whose class has rules. */
export interface ObjectFrame extends Frame {
  readonly object: Dictionary;
  readonly valuePlan: ValuePlan;
  readonly plan: ObjectPlan;
}

/** The loops of the walk. The navigator runs them by reading plans, and the compiler generates code for them. */
export interface Engine {
  /** `writeValue` for the value that a call was given. */
  writeRoot(value: unknown, valuePlan: ValuePlan, root: Frame, nesting: number): Written;
  writeValue(value: unknown, valuePlan: ValuePlan, parent: Frame, nesting: number): Written;
  /** Writes an instance of the plan's own class. */
  writeInstance(
    plan: ObjectPlan,
    object: Dictionary,
    valuePlan: ValuePlan,
    parent: Frame,
    nesting: number,
  ): Written;
  /** Starts an object and writes its planned members. The caller may add more, and ends it. */
  writeMembers(frame: ObjectFrame): Output;
  writeItems(items: readonly unknown[], valuePlan: ValuePlan, parent: Frame, nesting: number): Written;
}

/** How many levels are written by recursion. Deeper ones wait in the backlog, so the stack cannot overflow. */
export const LEVELS_PER_STACK = 100;

/** All that changes during one call. Most calls need few of its parts, so each is made on first use. */
export class Run {
  readonly maxNesting: number;
  objectsLeft: number;
  /** Objects that are nested deeper than this wait for a fresh stack. */
  stackLimit = LEVELS_PER_STACK;
  /** Whether promises are awaited. A synchronous call refuses them. */
  awaits = false;
  /** Absent in a synchronous call. */
  loader: Loader | undefined = undefined;
  /** What the database has said under `@Visible` of the rows that the user loaded. Absent in a synchronous call. */
  verdicts: Verdicts | undefined = undefined;
  /** Whether the call's `listing` has been applied to a query. */
  isListed = false;
  /** Whether missing relations are loaded. Under `load: false` the loader only runs query builders. */
  loads = false;
  /** Absent until something has to wait. */
  backlog: Backlog | undefined = undefined;
  /** Absent unless the call has paths to check. */
  seenKeys: SeenKeys | undefined = undefined;
  /**
   * Finished output that a callback got or made. If it comes back, as when a getter returns the result of
   * `context.serialize`, the hiding rules are not applied again. `'root'` is the top of such a result.
   */
  written: WeakMap<object, 'root' | 'part'> | undefined = undefined;
  /** Absent until an entity is given to a transform or a handler. */
  transformInputs: TransformInputs | undefined = undefined;
  private ownRowRules: RowRulesOfCall | undefined = undefined;
  private shared: SharedParts | undefined = undefined;

  /** @param outer The run whose callback called `context.serialize`. */
  constructor(
    readonly call: Call,
    readonly engine: Engine = call.engine,
    readonly visitor: OutputVisitor = call.plainVisitor,
    outer?: Run,
  ) {
    this.maxNesting = call.limits.depth;
    this.objectsLeft = outer?.objectsLeft ?? call.limits.objects;
    if (outer) this.shared = outer.parts;
    // What the database said of a row holds only for the data that it was asked with.
    if (outer && outer.call.data === call.data) this.verdicts = outer.verdicts;
  }

  /** Stands for the caller whose queries have applied `@Visible`. Absent in a synchronous call. */
  get viewer(): Viewer | undefined {
    return this.verdicts?.rules.viewer;
  }

  get rowRules(): RowRulesOfCall {
    return this.verdicts?.rules ?? (this.ownRowRules ??= new RowRulesOfCall(this.call));
  }

  get plainRowClasses(): PlainRowClasses {
    return (this.parts.plainRowClasses ??= new PlainRowClasses(this.call.planner.world));
  }

  get columnData(): ColumnData {
    return (this.parts.columnData ??= new ColumnData());
  }

  get listTests(): ListTestCache {
    return (this.parts.listTests ??= new ListTestCache());
  }

  get loadedRelations(): LoadedRelations {
    return (this.parts.loadedRelations ??= new LoadedRelations());
  }

  private get parts(): SharedParts {
    return (this.shared ??= {});
  }
}

/** The caches that a call shares with the `context.serialize` calls inside it. */
interface SharedParts {
  plainRowClasses?: PlainRowClasses;
  columnData?: ColumnData;
  listTests?: ListTestCache;
  loadedRelations?: LoadedRelations;
}

import type { Compute, Condition, Context, ExclusionStrategy, Transformer } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { Where } from '../decorators/subset-rule';
import type { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
import type { FieldsExclusionStrategy } from '../exclusion/fields-exclusion-strategy';
import type { GroupsExclusionStrategy } from '../exclusion/groups-exclusion-strategy';
import type { Path, PathSet } from '../exclusion/path-set';
import type { PostSerializeListener, PreSerializeListener } from '../handlers/registry';
import type { ClassModel, MemberModel, SubsetSource } from '../metadata/model';
import type { Measure } from '../orm/mapping/measure';
import type { Target } from '../orm/mapping/target';
import type { Tag } from './class-transformer/options';
import type { KeyPosition } from './key-position';
import type { PlanOptions, World } from './plan-options';
import type { Fallback, PathMode, WriteMode } from './views/shape';

/** How the objects of one class are written in one scope. Engines read plans and decide nothing. */
export interface ObjectPlan {
  /** Unique among the plans of one planner. */
  readonly index: number;
  readonly model: ClassModel;
  readonly scope: Scope;
  /** Set if every object of the class is dropped here. It is the reason, as `explain` shows it. */
  readonly veto: string | undefined;
  /** Asked for each object. If one fails, that object is dropped. */
  readonly guards: readonly Guard[];
  /** Whether there is a veto or a guard. */
  readonly mayDrop: boolean;
  /** A callback could give rows under `@Visible` to `context.serialize`, so those that the object holds are judged first. */
  readonly looksAhead: boolean;
  readonly layout: Layout;
  /** Whether missing relations may be loaded. What `toJSON` or a transformer gave is taken as it is. */
  readonly loads: boolean;
  /** The shown members, in output order. */
  readonly members: readonly MemberPlan[];
  /** The members with `@Inline`, by the temporary key that each has until its own keys replace it. */
  readonly inlined: ReadonlyMap<string, MemberPlan>;
  /** What was decided for each member, shown or not. */
  readonly decisions: readonly Decision[];
  /** What becomes of a key in a copy of such an object. `applied` are the masks that the copy's own class has for it. */
  readonly planCopyKey: (key: string, applied?: readonly Mask[]) => CopyKey;
  /** Plans an undeclared own property, or a key of a `toJSON` or transformer result. Absent if none are shown. */
  readonly planOwnProperty: ((key: string) => MemberPlan | undefined) | undefined;
  readonly handler: Compute | undefined;
  /** What `@Reads` says that the hooks read. */
  readonly hookReads: RequiredColumns | undefined;
  readonly preHooks: readonly PreSerializeListener[];
  readonly postHooks: readonly PostSerializeListener[];
  /** Whether `fields` and `omit` let through a key that a hook adds. */
  readonly showsHookKey: (key: string) => boolean;
  /** Throw if an object has `toJSON` as a field rather than as a method, since it may be what hides secrets. */
  readonly refusesToJson: boolean;
  /** Keys that are not known in advance must be put in alphabetical order. */
  readonly sortsKeys: boolean;
  /** Whether there is work left once the members are written: inlining, sorting or `postHooks`. */
  readonly needsFinish: boolean;
  /** The object may still be changed once it is written, so a format is only shown it afterwards. */
  readonly needsPlainData: boolean;
}

export type Layout =
  /** The members, then the undeclared own properties if `planOwnProperty` is set. */
  | 'members'
  /** The keys of what `toJSON` gives. */
  | 'toJson'
  /** The own keys of an object that a transformer made from an entity. */
  | 'transformResult'
  /** A step of a path: the value of the one member, with no object around it. */
  | 'step';

/** The columns that an object must have before a callback may see it. */
export interface RequiredColumns {
  readonly columns: readonly RequiredColumn[];
  /** True if the user listed them in `reads`. Otherwise they are all the columns that `find` would select. */
  readonly declared: boolean;
}

export interface RequiredColumn {
  readonly path: Path;
  /** Its value transformer turns `NULL` into `undefined`, so only a missing key shows that it was not selected. */
  readonly mayBeUndefined: boolean;
}

/** One `@Visible`. The query of a row that the library fetched has answered it. `test` or the database judges any other. */
export interface VisibleGuard {
  readonly kind: 'visible';
  /** The class that the row is judged as. */
  readonly model: ClassModel;
  /** False for the rule of another class that the object may be, or came from. The object's query has not applied that. */
  readonly isOwn: boolean;
  /** Whether queries know the rule. They do not if it stands on a class that is no entity, such as a DTO. */
  readonly isInQueries: boolean;
  readonly where: Where;
  readonly test: Condition | undefined;
  readonly reads: readonly string[] | undefined;
  readonly columns: RequiredColumns | undefined;
}

/** A rule that is checked for each object, such as `@Exclude({ if })`. A rule that needs no object is a veto. */
export type Guard =
  /** A `select: false` column was not fetched just because a callback reads it. */
  | { readonly kind: 'notOnlyForReads' }
  | {
      readonly kind: 'condition';
      readonly test: Condition;
      readonly showsIf: boolean;
      readonly reads: readonly string[] | undefined;
      readonly columns: RequiredColumns | undefined;
    }
  | VisibleGuard
  /** Passes if a transformer made this value itself, rather than copying an entity's undeclared own property. */
  | { readonly kind: 'madeByTransform'; readonly key: string }
  /** Passes unless the `toJSON` of the entity that a transformer was given leaves out or changes this key. */
  | { readonly kind: 'keptByToJson'; readonly key: string }
  /** The call's strategy at this index. */
  | {
      readonly kind: 'strategy';
      readonly index: number;
      /** The member to ask about, if not the guarded one: for a view's `count`, its relation. */
      readonly about?: MemberModel;
      readonly reads: readonly string[] | undefined;
      readonly columns: RequiredColumns | undefined;
    };

export interface Decision {
  readonly member: MemberModel;
  /** Absent if the member is hidden. */
  readonly plan: MemberPlan | undefined;
  readonly veto: string | undefined;
}

export interface MemberPlan {
  readonly member: MemberModel;
  /** The output key. An inlined member gets one that no other can have, until its own keys replace it. */
  readonly key: string;
  readonly guards: readonly Guard[];
  /** What `@Reads` says that the member's value is computed from. */
  readonly reads: RequiredColumns | undefined;
  /** Relations to load before the member is computed. */
  readonly needs: readonly Path[];
  /** Set for a count, a flag or some rows of a relation, which a query of their own gives. */
  readonly subset: SubsetPlan | undefined;
  /** Set for a to-many `@RelationId` whose related class has `@Visible`. Only the ids of these rows are shown. */
  readonly visibleRows: SubsetPlan | undefined;
  /** Set for a relation, which may be missing on the object or hold raw ids. */
  readonly relation: RelationPlan | undefined;
  readonly transforms: readonly TransformStep[];
  /** All that makes the output differ from the stored value: the masks of the member's class, and those of a view. */
  readonly masks: readonly Mask[];
  /**
   * The output is the value that a query reads, or counts, with no code in between. With no `guards` either, a client
   * learns nothing new from sorting or filtering by it. How related rows are written is for `valuePlan` to say.
   */
  readonly isShownAsStored: boolean;
  readonly valuePlan: ValuePlan;
  /** No transform, path or handler has a say in how text, numbers, booleans and dates are written. */
  readonly writesScalarsDirectly: boolean;
  /** What a view's path gives if it leads to no value. */
  readonly fallback: Fallback | undefined;
  /** The last steps, such as `skipNull`, which are applied in order to the written value. */
  readonly finish: readonly Finish[];
  /** Set if a `finish` step looks inside the value. A format is then shown the value only after that step. */
  readonly needsPlainData: boolean;
  /** Set if the value's keys go into the parent, each after this prefix. */
  readonly inlinePrefix: string | undefined;
}

/** A rule by which a member that is shown differs from what is stored. `plan/visibility/masks.ts` lists them. */
export interface Mask {
  /**
   * - `'replaces'`: something else is written, so the stored value may be a secret. A `@Transform` does that.
   * - `'converts'`: the same value is written as another type, as under class-transformer's `@Type(() => Date)`.
   * - `'narrows'`: less is written of the objects that the member holds, as under `@AsId` or `@NestedGroups`.
   */
  readonly effect: 'replaces' | 'converts' | 'narrows';
  readonly name: string;
  /** Its callback or argument, by which two classes are found to have the same mask. */
  readonly rule: unknown;
  /** Whether input can turn what is shown back into the stored value, as the setter of an `@Accessor` does. */
  readonly isReversible: boolean;
}

/** A key of a copy is a member that is shown, a member that is hidden, or no member at all, such as a token. */
export type CopyKey = MemberPlan | 'hidden' | 'other';

export type Finish = 'values' | 'valuesOfEach' | 'skipEmpty' | 'skipNull';

export interface TransformStep {
  readonly transform: Transformer;
  /** Call it once per row of a list, and never for a row that the rules of its class drop. */
  readonly perRow: boolean;
  readonly takesUndefined: boolean;
  /** It runs none of the user's code, as with `'upper'`. */
  readonly isBuiltIn: boolean;
}

/**
 * What becomes of a relation whose rows are not on the entity. Two parts are functions because they need the plans of
 * the related class, which may lead back to this one.
 */
export interface RelationPlan {
  /**
   * Whether an async call loads it. `'once'` loads it unless the walk has already followed this relation, or has just
   * followed its inverse.
   */
  readonly load: 'never' | 'once' | 'always';
  /** Whether soft-deleted rows are loaded too. */
  readonly withDeleted: boolean;
  /** The symbol under which a row that the library fetched has this relation's row, if its query joined that. */
  readonly slot: symbol;
  readonly ifMissing: () => MissingRelation;
  /** What happens if neither an id nor a load gave anything: an error, a transform of `undefined`, or no value. */
  readonly ifUnloaded: () => 'error' | 'transform' | 'absent';
  /** The usual case, as a shortcut for the compiler: if the relation is not loaded, its key is simply left out. */
  readonly isOmittedUnlessLoaded: boolean;
  /** For a relation that is written as an id, its foreign key column if it has just one, such as `authorId`. */
  readonly idColumn: string | undefined;
}

/** How `@Count`, `@Exists` or `@Related` gets its rows. */
export interface SubsetPlan {
  readonly source: SubsetSource;
  /** Set for a sum, an average, a lowest and a highest value. Only the database can make those. */
  readonly measure: Measure | undefined;
  /** The plan of the rows. For `@Related` it is that of the member itself. */
  readonly rows: () => MemberPlan;
  /** The plan whose guards say whether the caller may see a row of this class. */
  readonly guardPlanOf: (model: ClassModel) => ObjectPlan;
  /**
   * Who leaves out the rows that the caller may not see. If it is the code, all matching rows must be loaded, and the
   * database can neither count nor limit them. It is `'allHidden'` where no row can show.
   */
  readonly judgedBy: () => 'database' | 'code' | 'allHidden';
}

export interface MissingRelation {
  /** What a load would have to fetch. It is nothing where every row would be dropped. */
  readonly loads: 'rows' | 'ids' | 'nothing';
  /**
   * What a foreign key such as `authorId` is good for. `'isTheId'`: it is written as it is. `'givesTheId'`: it is
   * written through the rules of the related primary key, or as a reference. `'unused'`: it cannot replace the row.
   */
  readonly foreignKey: 'isTheId' | 'givesTheId' | 'unused';
  /** Which raw ids may be written where rows were wanted: `5` and `{ id: 5 }`, only `{ id: 5 }`, or neither. */
  readonly rawIds: 'all' | 'objects' | 'none';
}

/** How an object whose class has rules is written: in full, as a reference (`{ id: 5 }`), as an id, or not at all. */
export type EntityForm =
  | { readonly kind: 'object' | 'reference' | 'omit' }
  /** An id is automatic unless `@AsId` or a relation handler asked for it. It is then left out if it is hidden. */
  | { readonly kind: 'id'; readonly automatic: boolean; readonly toId?: Compute | undefined };

/** Whether and how an object's id is written. */
export type IdRule =
  /** The primary key as the entity holds it. */
  | 'stored'
  /** The same, but only for objects that pass the conditions on the primary key. */
  | 'guarded'
  /** The primary key after its `@Transform` or getter. */
  | 'transformed'
  /** What the user's `toId` gives. */
  | 'toId'
  | 'hidden';

/** How an object is written by its primary key alone: as an id such as `5`, or as a reference such as `{ id: 5 }`. */
export interface IdPlan {
  /** The plan that writes only the primary key. Its veto and guards drop ids as well as references. */
  readonly reference: ObjectPlan;
  /** The rule for references, and for automatic ids, such as those of `relations: 'ids'`. */
  readonly automatic: Exclude<IdRule, 'toId'>;
  /** The primary key is shown for every object, with no condition to ask. */
  readonly alwaysShown: boolean;
  /** A reference is a plain copy of the primary key's properties, with no getter, transform or handler. */
  readonly hasPlainReference: boolean;
  /** Each primary column's path in the entity, and its path in the output. */
  readonly parts: readonly { readonly path: Path; readonly outputPath: Path }[];
}

/** How to write the value of one member, such as `Article.author`, or the value that the call was given. */
export interface ValuePlan {
  /** Absent at the root. */
  readonly member: MemberModel | undefined;
  /** The output key that leads here, if any. */
  readonly key: string | undefined;
  /** Set in place of `key` for an inlined member. */
  readonly inlinePrefix: string | undefined;
  /** Whether an object here is one level deeper for `maxDepth`. A column, an embedded or a step into data is not. */
  readonly hop: boolean;
  readonly form: EntityForm;
  /** The class that the relation, `@Type` or the option `type` names. Plain objects here follow its rules. */
  readonly declared: ClassModel | undefined;
  readonly scope: Scope;
  /** The rest of a view's path, which is still to be followed from the value. */
  readonly path: PathMode | undefined;
  /** Whether `modelOf` looks at the owner, and so may answer differently for one class. */
  readonly dependsOnOwner: boolean;
  /** The class whose rules a value follows here, or `undefined` for lists, scalars and envelopes. */
  modelOf(value: Dictionary, owner: unknown): ClassModel | undefined;
  /**
   * The plan for an object that `modelOf` gave this model.
   * @param wasPassedOn Whether a transformer gave back the very object that it got.
   */
  planOf(model: ClassModel, value: object, wasPassedOn?: boolean): ObjectPlan;
  /** The plans of the declared class and its subclasses. */
  plans(): readonly ObjectPlan[];
  /** The plan for every instance of a class here, or `undefined` if that depends on the object or there is none. */
  planOfInstance(model: ClassModel): ObjectPlan | undefined;
  /** The value plan for the rows of a query. Those of an `EntitySchema` are plain objects, and must be given their type. */
  forRowsOf(model: ClassModel): ValuePlan;
  /** The plan for the value under a key of an envelope, or `undefined` if that key is hidden. */
  inside(key: string, envelope: object): ValuePlan | undefined;
  /** The plan for what an owner's `toJSON` made of an object. */
  toJsonResultPlanOf(model: ClassModel): ObjectPlan;
  /** The plan for what a handler made of an entity. */
  forHandlerResult(model: ClassModel): ValuePlan;
  /** This plan without its declared class, for values such as what `toId` or `onCycle` returns. */
  readonly untyped: ValuePlan;
  /** Plans the next step of `path` into a value whose class has no rules, such as a list or JSON data. */
  dataStep(isCollection: boolean): MemberPlan;
}

/**
 * All that decides what is shown at one point of the walk. Following `Article.author` gives a new scope, in which
 * `fields: 'author.name'` has become `'name'` and one level less of `maxDepth` is left. Equal states share one scope
 * and its plans, so a class that refers to itself does not need new plans at each level.
 */
export interface ScopeState {
  readonly groups: GroupsExclusionStrategy;
  readonly groupsAt: PlanOptions['groupsAt'];
  readonly fields: FieldsExclusionStrategy;
  readonly depth: DepthExclusionStrategy;
  readonly expand: PathSet | undefined;
  /** The output paths that the client asked for, and the property paths that the server allows for that. */
  readonly include: PathSet | undefined;
  readonly includable: PathSet | undefined;
  readonly load: PathSet | undefined;
  readonly withDeletedAt: PathSet | undefined;
  /** No relation has been followed yet. */
  readonly atRoot: boolean;
  /** The values here are those of a JSON column, or lie inside one. */
  readonly inColumn: boolean;
  /**
   * The path to here, with which strategies that have a `cacheKey` are asked while planning. Where it is absent, they
   * are asked for each object.
   */
  readonly pathForStrategies: (KeyPosition & Pick<Context, 'path' | 'depth'>) | undefined;
  readonly mode: WriteMode;
  /** The class that the view or the path in `mode` was written for. An object may be of a subclass. */
  readonly base: Target | undefined;
  /** A view was looked up by name on the way, so shapes may repeat without end. */
  readonly viaNamedView: boolean;
  /** class-transformer's `@Type({ discriminator })`: a key, and its value per class. */
  readonly tag: Tag | undefined;
}

export interface Scope extends ScopeState {
  readonly planner: Planner;
  with(changes: Partial<ScopeState>): Scope;
  planOf(model: ClassModel): ObjectPlan;
  idPlanOf(model: ClassModel): IdPlan;
  /** The plan for a value that belongs to no member, such as a default or an id. `fields` does not apply to it. */
  standaloneValuePlan(name: string): ValuePlan;
  /** The plan for a value that a hook put under this key. */
  addedValuePlan(key: string): ValuePlan;
}

/** Makes the plans for one set of options, each on first use. */
export interface Planner {
  readonly world: World;
  readonly options: PlanOptions;
  readonly root: ValuePlan;
  /** How many scopes and plans it holds. */
  readonly size: number;
  /**
   * Set if the options have a client's lists. It is the planner of the same options without them, and has the scopes
   * about which the lists say nothing.
   */
  readonly shared: Planner | undefined;
  /** Tells the cache that this much more of the heap is kept for as long as the planner is. */
  readonly grow: (bytes: number) => void;
  /** The current call's strategies, which are asked while planning. Each call that shares the planner sets its own. */
  strategies: readonly ExclusionStrategy[];
}

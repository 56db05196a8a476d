import type { Compute, Condition, Context, ExclusionStrategy, Transformer } from '../contract/context';
import type { Dictionary } from '../contract/objects';
import type { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
import type { FieldsExclusionStrategy } from '../exclusion/fields-exclusion-strategy';
import type { GroupsExclusionStrategy } from '../exclusion/groups-exclusion-strategy';
import type { Path, PathSet } from '../exclusion/path-set';
import type { PostSerializeListener, PreSerializeListener } from '../handlers/registry';
import type { ClassModel, MemberModel } from '../metadata/model';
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
  /** Why no such object is ever written here. */
  readonly veto: string | undefined;
  /** Each can drop one object. */
  readonly guards: readonly Guard[];
  /** Whether there is a veto or a guard. If not, an object can be written without a look at it. */
  readonly mayDrop: boolean;
  readonly layout: Layout;
  /** Whether missing relations may be loaded. What `toJSON` or a transformer gave is taken as it is. */
  readonly loads: boolean;
  /** The shown members, in output order. */
  readonly members: readonly MemberPlan[];
  /** Those of them whose own keys take their place, by the key that holds it meanwhile. */
  readonly inlined: ReadonlyMap<string, MemberPlan>;
  /** What was decided for each member, shown or not. */
  readonly decisions: readonly Decision[];
  /** What becomes of a key in a plain copy of such an object, in strict mode. */
  readonly planCopyKey: (key: string) => CopyKey;
  /** Plans a key that only the object itself reveals. Absent where such keys stay out. */
  readonly planOwnProperty: ((key: string) => MemberPlan | undefined) | undefined;
  readonly handler: Compute | undefined;
  /** What `@Reads` says that the hooks read. */
  readonly hookReads: RequiredColumns | undefined;
  readonly before: readonly PreSerializeListener[];
  readonly after: readonly PostSerializeListener[];
  /** Whether `fields` and `omit` leave a key that a hook adds. */
  readonly keepsAdded: (key: string) => boolean;
  /** An object that has a `toJSON` of its own, which its class lacks, is an error rather than written in full. */
  readonly refusesToJson: boolean;
  /** Keys that are not known in advance must be put in alphabetical order. */
  readonly sortsKeys: boolean;
  /** Whether there is work left once the members are written: inlining, sorting or `after`. */
  readonly needsFinish: boolean;
  /** The object may still be changed once it is written, so a format is only shown it afterwards. */
  readonly needsPlainData: boolean;
}

export type Layout =
  /** The members, then the object's other own keys if `planOwnProperty` is set. */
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
  /** They come from `reads`. If not, the callback may read anything, and these are all that `find` would select. */
  readonly declared: boolean;
}

export interface RequiredColumn {
  readonly path: Path;
  /** Its value transformer turns `NULL` into `undefined`, so only a missing key shows that it was not selected. */
  readonly mayBeUndefined: boolean;
}

/** A question that only the object being written can settle. */
export type Guard =
  | {
      readonly kind: 'condition';
      readonly test: Condition;
      readonly showsIf: boolean;
      readonly columns: RequiredColumns | undefined;
    }
  /** A transformer made the key up, and did not just spread it from an entity that keeps it undeclared. */
  | { readonly kind: 'madeUp'; readonly key: string }
  /** The entity that a transformer was given has the key in its `toJSON` too. */
  | { readonly kind: 'notWithheld'; readonly key: string }
  /** The call's strategy at this index. */
  | { readonly kind: 'strategy'; readonly index: number; readonly columns: RequiredColumns | undefined };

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
  /** Set for a relation that is read from the object, where it may be missing or hold raw ids. */
  readonly relation: RelationPlan | undefined;
  readonly transforms: readonly TransformStep[];
  readonly valuePlan: ValuePlan;
  /** No transform, path or handler has a say in how text, numbers, booleans and dates are written. */
  readonly keepsScalars: boolean;
  /** What stands for a value that is not there. */
  readonly fallback: Fallback | undefined;
  /** Steps on the written value, in order. */
  readonly finish: readonly Finish[];
  /** Those steps look inside the value, so a format is only shown it afterwards. */
  readonly needsPlainData: boolean;
  /** Set if the value's keys go into the parent, each after this prefix. */
  readonly inlinePrefix: string | undefined;
}

/** A key of a copy is a member that is shown, a member that is hidden, or no member at all, such as a token. */
export type CopyKey = MemberPlan | 'hidden' | 'other';

export type Finish = 'values' | 'valuesOfEach' | 'skipEmpty' | 'skipNull';

export interface TransformStep {
  readonly transform: Transformer;
  /** It is not given the rows that their class's rules drop, and gets a list's items one by one. */
  readonly perRow: boolean;
  readonly takesUndefined: boolean;
}

/** What becomes of a relation whose rows are not on the entity. Its functions look at other classes, so they are asked late. */
export interface RelationPlan {
  /** When an async call loads it. `'once'` is unless the relation is already on the path, or leads straight back. */
  readonly load: 'never' | 'once' | 'always';
  readonly ifMissing: () => MissingRelation;
  /** What happens if neither an id nor a load gave anything: an error, a transform of `undefined`, or no value. */
  readonly ifUnloaded: () => 'error' | 'transform' | 'absent';
  /** The usual case, known in advance: no id stands in for the rows, and without them the result has no such key. */
  readonly hasNoKeyUnlessLoaded: boolean;
  /** For a relation that is written as an id, its foreign key column if it has just one, such as `authorId`. */
  readonly idColumn: string | undefined;
}

export interface MissingRelation {
  /** What a load would have to fetch. It is nothing where every row would be dropped. */
  readonly loads: 'rows' | 'ids' | 'nothing';
  /** Whether a foreign key can be written as it is, can be written once its key's rules are applied, or is of no use. */
  readonly foreignKey: 'isTheId' | 'givesTheId' | 'unused';
  /** Which raw ids may be written where rows were wanted: `5` and `{ id: 5 }`, only `{ id: 5 }`, or neither. */
  readonly rawIds: 'all' | 'objects' | 'none';
}

/** What an object of a described class becomes at a site. */
export type Form =
  | { readonly kind: 'object' | 'reference' | 'omit' }
  /** An automatic id is one that nobody asked for by name. It is not written if the key is hidden. */
  | { readonly kind: 'id'; readonly automatic: boolean; readonly toId?: Compute | undefined };

/** Whether and how an object's id is written. */
export type IdRule =
  /** The key as the entity holds it. */
  | 'stored'
  /** The same, for the objects that pass the conditions on the key. */
  | 'guarded'
  /** The key after its `@Transform` or getter. */
  | 'transformed'
  /** What the user's `toId` gives. */
  | 'toId'
  | 'hidden';

/** How an object is written by its primary key alone: as an id such as `5`, or as a reference such as `{ id: 5 }`. */
export interface IdPlan {
  /** Writes the key's members and no others. Its veto and guards also drop ids. */
  readonly reference: ObjectPlan;
  /** The rule for references, and for ids that nobody asked for by name, as under `relations: 'ids'`. */
  readonly automatic: Exclude<IdRule, 'toId'>;
  /** The key is shown for every object, with no condition to ask. */
  readonly alwaysShown: boolean;
  /** A reference is no more than a copy of the key's properties. */
  readonly hasPlainReference: boolean;
  readonly parts: readonly { readonly path: Path; readonly outputPath: Path }[];
}

/** A place where values are met: the root, or a member. */
export interface ValuePlan {
  /** Absent at the root. */
  readonly member: MemberModel | undefined;
  /** The output key that leads here, if any. */
  readonly key: string | undefined;
  /** Set in place of `key` for an inlined member. */
  readonly inlinePrefix: string | undefined;
  /** Whether reaching an object here is a relation hop. */
  readonly hop: boolean;
  readonly form: Form;
  /** The class that plain objects take here. */
  readonly declared: ClassModel | undefined;
  readonly scope: Scope;
  /** The path that is still to be followed from a value met here. */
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
  /** The site of a key of an envelope, or `undefined` if the key stays out. */
  inside(key: string, envelope: object): ValuePlan | undefined;
  /** The plan for what an owner's `toJSON` made of an object. */
  toJsonResultPlanOf(model: ClassModel): ObjectPlan;
  /** The site for what a handler made of an entity. */
  forHandlerResult(model: ClassModel): ValuePlan;
  /** The site for values that are not of the declared class. */
  readonly untyped: ValuePlan;
  /** The next step of `path`, into a value of no described class. */
  dataStep(isCollection: boolean): MemberPlan;
}

/** All that decides what is shown at one place. Equal places share one scope, so recursion ends. */
export interface ScopeState {
  readonly groups: GroupsExclusionStrategy;
  readonly groupsAt: PlanOptions['groupsAt'];
  readonly fields: FieldsExclusionStrategy;
  readonly depth: DepthExclusionStrategy;
  readonly expand: PathSet | undefined;
  readonly load: PathSet | undefined;
  /** No relation has been followed yet. */
  readonly atRoot: boolean;
  /** The values here are those of a JSON column, or lie inside one. */
  readonly inColumn: boolean;
  /** The way here, kept for strategies with a `cacheKey`. Without it they are asked per object. */
  readonly trail: (KeyPosition & Pick<Context, 'path' | 'depth'>) | undefined;
  readonly mode: WriteMode;
  /** The class that the treatment was written for. */
  readonly base: Target | undefined;
  /** A view was looked up by name on the way, so shapes may repeat without end. */
  readonly byName: boolean;
  /** class-transformer's `@Type({ discriminator })`: a key, and its value per class. */
  readonly tag: Tag | undefined;
}

export interface Scope extends ScopeState {
  readonly planner: Planner;
  with(changes: Partial<ScopeState>): Scope;
  planOf(model: ClassModel): ObjectPlan;
  idPlanOf(model: ClassModel): IdPlan;
  /** The site of a value that belongs to no member, such as a default or an id. `fields` does not lead into it. */
  standaloneValuePlan(name: string): ValuePlan;
  /** The site of what a hook put under this key. */
  addedValuePlan(key: string): ValuePlan;
}

/** Makes the plans for one set of options, each on first use. */
export interface Planner {
  readonly world: World;
  readonly options: PlanOptions;
  readonly root: ValuePlan;
  /** How many scopes and plans it holds. */
  readonly size: number;
  /** The call's strategies, to be asked while planning. They may change for others with the same keys. */
  strategies: readonly ExclusionStrategy[];
}

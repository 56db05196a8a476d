import type { ExclusionStrategy } from '../contract/context';
import { identityOf, remember, rememberSome } from '../contract/memo';
import { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ClassModel } from '../metadata/model';
import { BYTES } from './bytes';
import type { IdPlan, ObjectPlan, Planner, Scope, ScopeState, ValuePlan } from './plan';
import { planStandaloneValue } from './plan-member';
import { planObject } from './plan-object';
import { isChosenByClient, type PlanOptions, type World } from './plan-options';
import { groupsOf, MOST_TRACKED_PLANS } from './scope-below';
import { LazyValuePlan } from './value-plan';
import type { WriteMode } from './views/shape';
import { USUAL } from './views/shape';
import { targetOfShape } from './views/shape-lookup';
import { planId } from './visibility/ids';

export class LazyPlanner implements Planner {
  readonly root: ValuePlan;
  strategies: readonly ExclusionStrategy[] = [];
  private readonly scopes = new Map<string, Scope>();
  private plans = 0;

  constructor(
    readonly world: World,
    readonly options: PlanOptions,
    readonly shared: LazyPlanner | undefined,
    readonly grow: (bytes: number) => void,
  ) {
    const { type, shape } = options;
    const base = shape && targetOfShape(shape, world);
    this.root = new LazyValuePlan({
      world,
      hop: false,
      form: { kind: 'object' },
      scope: () => this.scopeOf(this.rootState()),
      type: type ?? base,
      guessed: type === undefined,
    });
  }

  get size(): number {
    return this.scopes.size + this.plans;
  }

  private rootState(): ScopeState {
    const { groups, groupsAt, serverFields, fields, expand, load, withDeletedAt, maxDepth, shape, nested } =
      this.options;
    const { include, includable } = this.options;
    const tracksPath = !nested && this.strategies.some(({ cacheKey }) => cacheKey !== undefined);
    return {
      ...{ groupsAt, expand, include, includable, load, withDeletedAt },
      fields: serverFields.and(fields),
      groups: groupsOf(groups, { planner: this }),
      depth: new DepthExclusionStrategy(maxDepth),
      atRoot: true,
      inColumn: false,
      pathForStrategies: tracksPath ? { path: [], outputPath: [], keyPrefix: '', depth: 0 } : undefined,
      mode: shape ? { kind: 'shape', shape } : USUAL,
      base: undefined,
      viaNamedView: false,
      tag: undefined,
    };
  }

  /** Where a client's lists have nothing more to say, the scope and its plans are the shared planner's. */
  private scopeOf(state: ScopeState): Scope {
    const key = keyOf(state);
    const { shared } = this;
    const isShared = shared && !isChosenByClient(state) && shared.hasRoomFor(state, key);
    const planner = isShared ? shared : this;
    return remember(planner.scopes, key, () => planner.newScope(state, key));
  }

  /** Scopes that hold their path are as many as the routes through the model, so clients must not add them freely. */
  private hasRoomFor({ pathForStrategies }: ScopeState, key: string): boolean {
    return !pathForStrategies || this.size <= MOST_TRACKED_PLANS || this.scopes.has(key);
  }

  private newScope(state: ScopeState, key: string): Scope {
    this.grow(BYTES.scope + key.length * BYTES.keyCharacter);
    const plans = new WeakMap<ClassModel, ObjectPlan>();
    const idPlans = new WeakMap<ClassModel, IdPlan>();
    const onKeep = (): void => this.grow(BYTES.member);
    const scope: Scope = Object.freeze({
      ...state,
      planner: this,
      with: (changes) => this.scopeOf({ ...state, ...changes }),
      planOf: (model) => plans.get(model) ?? remember(plans, model, () => this.newPlan(model, scope)),
      idPlanOf: (model) => idPlans.get(model) ?? remember(idPlans, model, () => planId(model, scope)),
      standaloneValuePlan: rememberSome(
        (name) => planStandaloneValue(name, scope.with({ fields: ALL_FIELDS })),
        onKeep,
      ),
      addedValuePlan: rememberSome((name) => planStandaloneValue(name, scope), onKeep),
    } satisfies Scope);
    return scope;
  }

  private newPlan(model: ClassModel, scope: Scope): ObjectPlan {
    const plan = planObject(model, scope, this.plans++);
    this.grow(BYTES.plan + plan.members.length * BYTES.member);
    return plan;
  }
}

function keyOf(state: ScopeState): string {
  const { groups, fields, depth, expand, load, mode, base, tag } = state;
  // The parts that are not named here are plain data.
  const plain = {
    ...state,
    groups: groups.cacheKey,
    fields: fields.cacheKey,
    depth: depth.cacheKey,
    expand: expand?.key,
    include: state.include?.key,
    includable: state.includable?.key,
    load: load?.key,
    withDeletedAt: state.withDeletedAt?.key,
    mode: keyOfMode(mode),
    base: typeof base === 'function' ? identityOf(base) : base,
    tag: tag && identityOf(tag),
  };
  return JSON.stringify(Object.values(plain));
}

function keyOfMode(mode: WriteMode): unknown {
  if (mode.kind === 'shape') return [identityOf(mode.shape), mode.lenient];
  if (mode.kind === 'all') return [mode.kind, mode.lenient];
  return mode.kind === 'path' ? identityOf(mode) : mode.kind;
}

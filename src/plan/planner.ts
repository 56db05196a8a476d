import type { ExclusionStrategy } from '../contract/context';
import { identityOf, remember, rememberSome } from '../contract/memo';
import { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ClassModel } from '../metadata/model';
import type { IdPlan, ObjectPlan, Planner, Scope, ScopeState, ValuePlan } from './plan';
import { planStandaloneValue } from './plan-member';
import { planObject } from './plan-object';
import type { PlanOptions, World } from './plan-options';
import { groupsOf } from './scope-below';
import { LazyValuePlan } from './value-plan';
import type { WriteMode } from './views/shape';
import { USUAL } from './views/shape';
import { targetOfShape } from './views/shape-lookup';
import { planId } from './visibility/ids';

export class LazyPlanner implements Planner {
  readonly root: ValuePlan;
  private readonly scopes = new Map<string, Scope>();
  private plans = 0;

  constructor(
    readonly world: World,
    readonly options: PlanOptions,
    public strategies: readonly ExclusionStrategy[],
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

  private scopeOf(state: ScopeState): Scope {
    return remember(this.scopes, keyOf(state), () => {
      const plans = new WeakMap<ClassModel, ObjectPlan>();
      const idPlans = new WeakMap<ClassModel, IdPlan>();
      const scope: Scope = Object.freeze({
        ...state,
        planner: this,
        with: (changes) => this.scopeOf({ ...state, ...changes }),
        planOf: (model) =>
          plans.get(model) ?? remember(plans, model, () => planObject(model, scope, this.plans++)),
        idPlanOf: (model) => idPlans.get(model) ?? remember(idPlans, model, () => planId(model, scope)),
        standaloneValuePlan: rememberSome((name) =>
          planStandaloneValue(name, scope.with({ fields: ALL_FIELDS })),
        ),
        addedValuePlan: rememberSome((key) => planStandaloneValue(key, scope)),
      } satisfies Scope);
      return scope;
    });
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

import type { ExclusionStrategy } from '../contract/context';
import { identityOf, remember, rememberSome } from '../contract/memo';
import { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ClassModel } from '../metadata/model';
import type { PlanOptions, World } from './inputs';
import type { KeyPlan, ObjectPlan, Planner, Scope, ScopeState, Site } from './plan';
import { planKey } from './plan-key';
import { planLooseSite } from './plan-member';
import { planObject } from './plan-object';
import { groupsOf } from './scope-below';
import { USUAL } from './shape';
import type { Treatment } from './shape';
import { targetOfShape } from './shape-lookup';
import { PlannedSite } from './site';

export class LazyPlanner implements Planner {
  readonly root: Site;
  private readonly scopes = new Map<string, Scope>();
  private plans = 0;

  constructor(
    readonly world: World,
    readonly options: PlanOptions,
    public strategies: readonly ExclusionStrategy[],
  ) {
    const { type, shape } = options;
    const base = shape && targetOfShape(shape, world);
    this.root = new PlannedSite({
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
    const { groups, groupsAt, serverFields, fields, expand, load, maxDepth, shape, nested } = this.options;
    const needsTrail = !nested && this.strategies.some(({ cacheKey }) => cacheKey !== undefined);
    return {
      ...{ groupsAt, expand, load },
      fields: serverFields.and(fields),
      groups: groupsOf(groups, { planner: this }),
      depth: new DepthExclusionStrategy(maxDepth),
      atRoot: true,
      inColumn: false,
      trail: needsTrail ? { path: [], outputPath: [], keyPrefix: '', depth: 0 } : undefined,
      treatment: shape ? { kind: 'shape', shape } : USUAL,
      base: undefined,
      byName: false,
      tag: undefined,
    };
  }

  private scopeOf(state: ScopeState): Scope {
    return remember(this.scopes, keyOf(state), () => {
      const plans = new WeakMap<ClassModel, ObjectPlan>();
      const keyPlans = new WeakMap<ClassModel, KeyPlan>();
      const scope: Scope = Object.freeze({
        ...state,
        planner: this,
        with: (changes) => this.scopeOf({ ...state, ...changes }),
        planOf: (model) =>
          plans.get(model) ?? remember(plans, model, () => planObject(model, scope, this.plans++)),
        keyPlanOf: (model) => keyPlans.get(model) ?? remember(keyPlans, model, () => planKey(model, scope)),
        looseSite: rememberSome((name) => planLooseSite(name, scope.with({ fields: ALL_FIELDS }))),
        addedSite: rememberSome((key) => planLooseSite(key, scope)),
      } satisfies Scope);
      return scope;
    });
  }
}

function keyOf(state: ScopeState): string {
  const { groups, fields, depth, expand, load, treatment, base, tag } = state;
  // The parts that are not named here are plain data.
  const plain = {
    ...state,
    groups: groups.cacheKey,
    fields: fields.cacheKey,
    depth: depth.cacheKey,
    expand: expand?.key,
    load: load?.key,
    treatment: keyOfTreatment(treatment),
    base: typeof base === 'function' ? identityOf(base) : base,
    tag: tag && identityOf(tag),
  };
  return JSON.stringify(Object.values(plain));
}

function keyOfTreatment(treatment: Treatment): unknown {
  if (treatment.kind === 'shape') return [identityOf(treatment.shape), treatment.lenient];
  if (treatment.kind === 'all') return [treatment.kind, treatment.lenient];
  return treatment.kind === 'path' ? identityOf(treatment) : treatment.kind;
}

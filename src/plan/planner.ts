import type { ExclusionStrategy } from '../contract/context';
import { identityOf, remember, rememberSome } from '../contract/memo';
import { DepthExclusionStrategy } from '../exclusion/depth-exclusion-strategy';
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
    const { groups, groupsAt, fields, expand, load, maxDepth, shape, nested } = this.options;
    const needsTrail = !nested && this.strategies.some(({ cacheKey }) => cacheKey !== undefined);
    return {
      ...{ groupsAt, fields, expand, load },
      groups: groupsOf(groups, { planner: this }),
      depth: new DepthExclusionStrategy(maxDepth),
      atRoot: true,
      trail: needsTrail ? { path: [], outputPath: [], depth: 0 } : undefined,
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
        looseSite: rememberSome((name) => planLooseSite(name, scope)),
      } satisfies Scope);
      return scope;
    });
  }
}

function keyOf(state: ScopeState): string {
  const { groups, groupsAt, fields, depth, expand, load, atRoot, trail, treatment, base, byName, tag } =
    state;
  return JSON.stringify([
    ...[groups.cacheKey, groupsAt, fields.key, depth.cacheKey, expand?.key, load?.key, atRoot, trail, byName],
    ...[
      keyOfTreatment(treatment),
      typeof base === 'function' ? identityOf(base) : base,
      tag && identityOf(tag),
    ],
  ]);
}

function keyOfTreatment(treatment: Treatment): unknown {
  if (treatment.kind === 'shape') return [identityOf(treatment.shape), treatment.lenient];
  return treatment.kind === 'path' ? identityOf(treatment) : treatment.kind;
}

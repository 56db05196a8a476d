import { LRUCache } from 'lru-cache';
import type { ExclusionStrategy } from '../contract/context';
import type { ClassModel } from '../metadata/model';
import type { Planner } from '../plan/plan';
import type { PlanOptions, World } from '../plan/plan-options';
import { LazyPlanner } from '../plan/planner';
import type { Engine } from '../runtime/run';
import { keyOfPlans } from './read-options';

/** The plans for one set of options, and the engine that runs them. */
export interface Planned {
  readonly planner: Planner;
  /** Asked at the start of each call, since plans may be compiled only once they prove popular. */
  readonly engine: () => Engine;
  /** Per combination of checked options, the root classes for which their paths are known to hold. */
  readonly checked: Map<string, WeakSet<ClassModel>>;
}

/** Each entry counts as this much text besides its key, so a cache holds 500 entries at most. */
const ENTRY_SIZE = 2000;
const CACHE_SIZE = 500 * ENTRY_SIZE;
/** Wildcards and odd data can make one planner grow. Past this many scopes and plans it starts afresh. */
export const LARGEST_PLANNER = 20_000;
const LARGEST_NARROWED_PLANNER = 200;

export class PlanCache {
  private readonly usual = newCache();
  /** Field lists come from clients, who must not be able to push the application's own plans out. */
  private readonly narrowed = newCache();

  constructor(
    private readonly world: World,
    private readonly engineFor: (planner: Planner) => () => Engine,
  ) {}

  /** @param onMiss Runs before new plans are made, and may refuse them. */
  get(options: PlanOptions, strategies: readonly ExclusionStrategy[], onMiss?: () => void): Planned {
    const [cache, largest] = options.fields.narrows
      ? [this.narrowed, LARGEST_NARROWED_PLANNER]
      : [this.usual, LARGEST_PLANNER];
    const key = keyOfPlans(options, strategies);
    let planned = cache.get(key);
    if (!planned || planned.planner.size > largest) {
      onMiss?.();
      const planner = new LazyPlanner(this.world, options, strategies);
      cache.set(key, (planned = { planner, engine: this.engineFor(planner), checked: new Map() }));
    }
    planned.planner.strategies = strategies;
    return planned;
  }
}

function newCache(): LRUCache<string, Planned> {
  return new LRUCache({ maxSize: CACHE_SIZE, sizeCalculation: (_, key) => ENTRY_SIZE + key.length });
}

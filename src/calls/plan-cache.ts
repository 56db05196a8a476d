import { LRUCache } from 'lru-cache';
import type { ExclusionStrategy } from '../contract/context';
import type { ClassModel } from '../metadata/model';
import type { Planner } from '../plan/plan';
import { isChosenByClient, type PlanOptions, type World } from '../plan/plan-options';
import { LazyPlanner } from '../plan/planner';
import type { Engine } from '../runtime/run';
import { keyOfPlans } from './read-options';

/** The plans for one set of options, and the engine that runs them. */
export interface Planned {
  readonly planner: Planner;
  /** Asked at the start of each call, since plans may be compiled only once they prove popular. */
  readonly engine: () => Engine;
  /** The root classes for which the paths were found valid, by the names of the checked options: `'fields,load'`. */
  readonly checked: Map<string, WeakSet<ClassModel>>;
}

/** An entry's size is this plus the length of its key. So a cache holds at most 500, and fewer with long keys. */
const ENTRY_SIZE = 2000;
const CACHE_SIZE = 500 * ENTRY_SIZE;
/** Wildcards and odd data can make one planner grow. Past this many scopes and plans it starts afresh. */
export const LARGEST_PLANNER = 20_000;
const LARGEST_NARROWED_PLANNER = 200;

export class PlanCache {
  private readonly usual = newCache();
  /** The plans for calls with `fields`, `omit` or `include`. Clients choose those, and must not push the other plans out. */
  private readonly narrowed = newCache();

  constructor(
    private readonly world: World,
    private readonly engineFor: (planner: Planner) => () => Engine,
  ) {}

  /** @param onMiss Runs before new plans are made, and may refuse them. */
  get(options: PlanOptions, strategies: readonly ExclusionStrategy[], onMiss?: () => void): Planned {
    const [cache, largest] = isChosenByClient(options)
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

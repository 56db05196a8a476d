import { getHeapStatistics } from 'node:v8';
import { LRUCache } from 'lru-cache';
import type { ExclusionStrategy } from '../../contract/context';
import type { ClassModel } from '../../metadata/model';
import { BYTES } from '../../plan/bytes';
import type { Planner } from '../../plan/plan';
import { isChosenByClient, type PlanOptions, withoutClientLists, type World } from '../../plan/plan-options';
import { LazyPlanner } from '../../plan/planner';
import type { Engine } from '../../runtime/run';
import { keyOfPlans } from './read-options';

/** The plans for one set of options, and the engine that runs them. */
export interface Planned {
  readonly planner: LazyPlanner;
  /** Asked at the start of each call, since plans may be compiled only once they prove popular. */
  readonly engine: () => Engine;
  /** The root classes for which the paths were found valid, by the names of the checked options: `'fields,load'`. */
  readonly checked: Map<string, WeakSet<ClassModel>>;
}

interface Entry {
  readonly planned: Planned;
  readonly bytes: number;
}

type Entries = LRUCache<string, Entry>;

const MOST_ENTRIES = 1000;
/** The server's own plans may be large and are slow to make again, so they give way only to save the process. */
const MOST_USUAL_BYTES = Math.floor(Math.max(getHeapStatistics().heap_size_limit / 2, 128 * 2 ** 20));
const MOST_NARROWED_BYTES = 32 * 2 ** 20;

/** Keeps the plans that were used last. Plans are made on first use, so an entry is weighed again whenever it grows. */
export class PlanCache {
  private readonly usual = newEntries(MOST_USUAL_BYTES, (planner) => this.forget(planner));
  /** The plans for calls with `fields`, `omit` or `include`. Clients choose those, and must not push the other plans out. */
  private readonly narrowed = newEntries(MOST_NARROWED_BYTES, (planner) => this.onDrop(planner));

  /** @param onDrop Told when plans were dropped, so that nothing else holds on to them. */
  constructor(
    private readonly world: World,
    private readonly engineFor: (planner: Planner) => () => Engine,
    private readonly onDrop: (planner: Planner) => void,
  ) {}

  /** @param onMiss Runs before plans are made for new options of the server, and may refuse them. */
  get(options: PlanOptions, strategies: readonly ExclusionStrategy[], onMiss?: () => void): Planned {
    const shared = isChosenByClient(options)
      ? this.get(withoutClientLists(options), strategies, onMiss).planner
      : undefined;
    const entries = shared ? this.narrowed : this.usual;
    const key = keyOfPlans(options, strategies);
    let planned = entries.get(key)?.planned;
    if (!planned) {
      if (!shared) onMiss?.();
      planned = this.add(entries, key, options, shared);
    }
    planned.planner.strategies = strategies;
    return planned;
  }

  private add(entries: Entries, key: string, options: PlanOptions, shared: LazyPlanner | undefined): Planned {
    const planner: LazyPlanner = new LazyPlanner(this.world, options, shared, (more) => {
      // A call that is under way goes on with plans that were dropped.
      const entry = entries.peek(key);
      if (entry?.planned.planner === planner) store(entries, key, { ...entry, bytes: entry.bytes + more });
    });
    const planned = { planner, engine: this.engineFor(planner), checked: new Map() };
    store(entries, key, { planned, bytes: BYTES.planner + key.length * BYTES.keyCharacter });
    return planned;
  }

  private forget(dropped: Planner): void {
    for (const [key, { planned }] of [...this.narrowed])
      if (planned.planner.shared === dropped) this.narrowed.delete(key);
    this.onDrop(dropped);
  }
}

function newEntries(maxSize: number, onDrop: (planner: Planner) => void): Entries {
  return new LRUCache<string, Entry>({
    max: MOST_ENTRIES,
    maxSize,
    sizeCalculation: ({ bytes }) => bytes,
    dispose: ({ planned }, _, reason) => reason !== 'set' && onDrop(planned.planner),
  });
}

/** An entry that takes more than half of the room is dropped, so that it does not push out all the others. */
function store(entries: Entries, key: string, entry: Entry): void {
  if (entry.bytes > entries.maxSize / 2) entries.delete(key);
  else entries.set(key, entry);
}

import { LRUCache } from 'lru-cache';
import { once, remember, rememberEach } from '../../contract/memo';
import type { Path } from '../../exclusion/path-set';
import type { Target } from '../../orm/mapping/target';
import type { MemberPlan, ObjectPlan, ValuePlan } from '../plan';
import type { World } from '../plan-options';
import { readsOf, type ShownRelation } from './reads';
import {
  isNarrowed,
  keyOfStop,
  relationKeyOf,
  type RelationName,
  relationsAt,
  type Stop,
  stopsAfter,
  stopsFrom,
} from './relation-graph';

export interface RelationOfEntity extends RelationName {
  readonly target: Target | undefined;
}

/** The uses of one relation. */
export interface Uses extends RelationOfEntity {
  readonly shown: { readonly stop: Stop; readonly relation: ShownRelation }[];
  /** Whether a callback `@Needs` its rows. */
  isNeeded: boolean;
}

/**
 * All that lies below some stops. Only the stops that a client's lists narrow are gone through for each list. What
 * lies below those may be the whole model, and is the same for many lists, so it is looked up.
 */
export class Outlook {
  private readonly narrowed: Region;

  constructor(starts: readonly Stop[]) {
    this.narrowed = new Region(stopsFrom(starts, isNarrowed));
  }

  /** Whether a client's lists narrow more plans than are worth making ahead of the rows. */
  get isTooWide(): boolean {
    return !this.narrowed.isComplete;
  }

  get isComplete(): boolean {
    return this.regions().every(({ isComplete }) => isComplete);
  }

  /** The stops that have a callback without `reads`. */
  stopsWithCallbacks(): Stop[] {
    return this.regions().flatMap(({ withCallbacks }) => withCallbacks);
  }

  shows({ valuePlan }: MemberPlan): boolean {
    return this.regions().some((region) => region.shown().has(valuePlan));
  }

  /** The `relationKeyOf` of each relation that is used. */
  keys(): string[] {
    return [...new Set(this.regions().flatMap((region) => [...region.uses().keys()]))];
  }

  usesOf(key: string): Uses | undefined {
    const all = this.regions().flatMap((region) => region.uses().get(key) ?? []);
    const [first] = all;
    const shown = all.flatMap((uses) => uses.shown);
    return first && { ...first, shown, isNeeded: all.some(({ isNeeded }) => isNeeded) };
  }

  /** Whether the plans for a relation's rows lead back to that relation, by any of its uses. */
  recurs(key: string): boolean {
    const regions = this.regions();
    return regions.some((region) => region.recurs(key)) || recursIn(regions, key);
  }

  private regions(): Region[] {
    const { beyond } = this.narrowed;
    return beyond.length === 0 ? [this.narrowed] : [this.narrowed, sharedRegionOf(beyond)];
  }
}

/** Some stops, and what they use. */
class Region {
  readonly isComplete: boolean;
  readonly beyond: readonly Stop[];
  readonly withCallbacks: readonly Stop[];
  readonly uses: () => ReadonlyMap<string, Uses>;
  readonly shown: () => ReadonlySet<ValuePlan>;
  private readonly recurring = new Map<string, boolean>();

  constructor({ stops, beyond, isComplete }: ReturnType<typeof stopsFrom>) {
    this.isComplete = isComplete;
    this.beyond = beyond;
    this.withCallbacks = stops.filter(({ plan }) =>
      readsOf(plan).causes.some(({ isCallback }) => isCallback),
    );
    this.uses = once(() => usesAt(stops));
    this.shown = once(() => new Set(stops.flatMap(relationsAt).map(({ plan }) => plan.valuePlan)));
  }

  recurs(key: string): boolean {
    return remember(this.recurring, key, () => recursIn([this], key));
  }
}

/** A region can be as large as the model, and is only needed while row plans are made. So few are kept. */
const MOST_REGIONS = 32;
const sharedRegions = new WeakMap<World, LRUCache<string, Region>>();

function sharedRegionOf(starts: readonly Stop[]): Region {
  const { world } = (starts[0] as Stop).plan.scope.planner;
  const known = remember(sharedRegions, world, () => new LRUCache<string, Region>({ max: MOST_REGIONS }));
  return remember<string, Region>(known, starts.map(keyOfStop).join(), () => new Region(stopsFrom(starts)));
}

const keyOf = rememberEach(relationKeyOf);
const keysAfter = rememberEach((relation: ShownRelation) =>
  stopsAfter(relation).flatMap(relationsAt).map(keyOf),
);

function usesAt(stops: readonly Stop[]): Map<string, Uses> {
  const all = new Map<string, Uses>();
  const usesOf = (relation: RelationName, target: Target | undefined): Uses =>
    remember(all, keyOf(relation), () => {
      const { owner, path, subset } = relation;
      return { owner, path, subset, target, shown: [], isNeeded: false };
    });
  for (const stop of stops) {
    for (const relation of relationsAt(stop))
      usesOf(relation, relation.plan.member.type).shown.push({ stop, relation });
    for (const path of readsOf(stop.plan).needs)
      for (const step of stepsOf(path, stop.plan)) usesOf(step, step.target).isNeeded = true;
  }
  return all;
}

function recursIn(regions: readonly Region[], start: string): boolean {
  const reached = new Set([start]);
  for (const key of reached) {
    for (const region of regions) {
      for (const { relation } of region.uses().get(key)?.shown ?? []) {
        if (keysAfter(relation).includes(start)) return true;
        for (const below of keysAfter(relation)) reached.add(below);
      }
    }
  }
  return false;
}

/** The relations along a path of `@Needs`, which may lead through embeddeds. */
export function stepsOf(path: Path, { model, scope }: ObjectPlan): RelationOfEntity[] {
  const { models } = scope.planner.world;
  const steps = [];
  let [owner, current, prefix] = [model, model, ''];
  for (const name of path) {
    const member = current.properties.find(
      (each) => each.name === name && (each.mapped ?? each.kind === 'embedded'),
    );
    if (member?.type === undefined) break;
    current = models.of(member.type);
    if (member.mapped) steps.push({ owner, path: prefix + name, target: member.type });
    [owner, prefix] = member.mapped ? [current, ''] : [owner, `${prefix}${name}.`];
  }
  return steps;
}

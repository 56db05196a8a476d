import { optionsOfRoute } from '../calls/methods/describe';
import type { ResolvedCall } from '../calls/options/calls';
import { remember } from '../contract/memo';
import { isSerializerError } from '../errors/serializer-error';
import { DEFAULT_GROUP } from '../exclusion/groups-exclusion-strategy';
import { inputPlanOf } from '../input/input-plan';
import { groupsUsedBy } from '../metadata/groups';
import type { ClassModel } from '../metadata/model';
import type { Models } from '../metadata/models';
import { nameOf, type Target } from '../orm/mapping/target';
import type { Scope } from '../plan/plan';
import { groupsOf } from '../plan/scope-below';
import type { RouteOptions } from '../schema/route-relations';
import { type Serializer, setupOf } from '../serializer';
import { Failure } from './failure';

/** No class uses this group. It stands for an empty list, which would mean `Default`. */
const UNUSED_GROUP = '\0';
/** Starts the cache key of the groups that are asked for, to tell them from equal ones that `@NestedGroups` puts in. */
const ASKED = 'asked';

/** An application's classes, free of mistakes, and the plans that they have under any groups. */
export class Project {
  readonly models: Models;
  /** By name. */
  readonly entities: readonly ClassModel[];
  /** The entities, and the other classes that have decorators. */
  readonly classes: readonly ClassModel[];
  /** Sorted, and with `Default`. */
  readonly groups: readonly string[];
  /** An async call with the settings alone. */
  readonly call: ResolvedCall;
  readonly route: RouteOptions;
  private readonly scopes = new Map<Scope, Map<string, Scope>>();

  constructor(readonly serializer: Serializer) {
    const setup = setupOf(serializer);
    const [options, route] = optionsOfRoute(DEFAULT_GROUP, undefined, setup.settings);
    this.call = setup.resolve(options, 'describe');
    this.route = route;
    const { models } = this.call.planner.world;
    this.models = models;

    const entities = new Set(models.catalog.entities());
    const targets = [
      ...new Set([...entities, ...models.known().filter((each) => !models.catalog.isEntity(each))]),
    ];
    if (targets.length === 0)
      throw new Failure(
        'The module loads no entity. Export a DataSource that lists them, or import them in it.',
      );

    const mistakes = new Set<string>();
    const attempt = (work: () => object): object | undefined =>
      unlessRefused(work, ({ message }) => mistakes.add(message));
    const sound = targets.sort(byName).filter((target) => attempt(() => models.of(target)));
    this.classes = sound.map((target) => models.of(target));
    this.entities = sound.filter((target) => entities.has(target)).map((target) => models.of(target));
    const groups = new Set([DEFAULT_GROUP, ...this.classes.flatMap(groupsUsedBy)]);
    this.groups = [...groups].filter((group) => group !== '*').sort();
    for (const model of this.classes)
      for (const group of this.groups) attempt(() => inputPlanOf(model, this.asking([group])));
    if (mistakes.size > 0) throw new Failure(['Mend these definitions first:', ...mistakes].join('\n\n'));
  }

  /** A scope, by default the root's, as it is when these groups are asked for. */
  asking(groups: readonly string[], scope = this.call.planner.root.scope): Scope {
    const known = remember(this.scopes, scope, () => new Map<string, Scope>());
    const cacheKey = ASKED + JSON.stringify(groups);
    return remember(known, cacheKey, () =>
      scope.with({
        groups: Object.assign(groupsOf(groups.length > 0 ? groups : [UNUSED_GROUP], scope), { cacheKey }),
      }),
    );
  }

  /** The groups that `@NestedGroups` or `groupsAt` has put in place of those that were asked for, if any. */
  fixedGroupsOf({ groups: { groups, cacheKey } }: Scope): readonly string[] | undefined {
    if (cacheKey.startsWith(ASKED)) return undefined;
    return groups.includes('*') ? this.groups : groups;
  }
}

/** `undefined` if a call with these groups would fail, as when they show two members under one key. */
export function unlessRefused<T>(plan: () => T, onRefusal?: (error: Error) => void): T | undefined {
  try {
    return plan();
  } catch (error) {
    if (!isSerializerError(error)) throw error;
    onRefusal?.(error);
    return undefined;
  }
}

/** Each pair of groups in which one is among `some`, in the order of `all`. */
export function pairsOf(some: readonly string[], all: readonly string[]): string[][] {
  const pairs = all.flatMap((first, index) => all.slice(index + 1).map((second) => [first, second]));
  return pairs.filter((pair) => pair.some((group) => some.includes(group)));
}

/** The same on every machine, unlike the order of a locale. */
export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

function byName(a: Target, b: Target): number {
  return compareText(nameOf(a), nameOf(b));
}

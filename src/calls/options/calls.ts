import type { How } from '../../contract/context';
import type { DeserializeOptions } from '../../contract/input';
import { type Dictionary, isList, isPlainObject } from '../../contract/objects';
import type { Limits, SerializerSettings } from '../../contract/settings';
import type { Json } from '../../contract/types';
import { isFieldsStrategy } from '../../exclusion/built-in';
import { fieldsStrategyOf } from '../../exclusion/fields-exclusion-strategy';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import { listingOf } from '../../lists/listing';
import { readQuery } from '../../lists/read-query';
import { walkWithin } from '../../navigator/walk';
import type { Planner } from '../../plan/plan';
import type { PlanOptions, World } from '../../plan/plan-options';
import { nearestObjectFrame } from '../../runtime/relations/relation-owner';
import type { Call, Engine, Frame } from '../../runtime/run';
import { PlainDataVisitor } from '../../visitors/plain-data-visitor';
import { checkOptions, type Method, withDefaults } from './check-options';
import { pathCheckerOf } from './path-checker';
import { PlanCache } from './plan-cache';
import {
  CLASS_TRANSFORMER_OPTIONS,
  type Options,
  optionsOf,
  planOptionsOf,
  strategiesOf,
  withListsOfQuery,
} from './read-options';
import { copyWithoutData, keyOfSimpleOptions, Shortcuts } from './shortcuts';

/** A call with all of its options, also those that the walk has no use for. */
export interface ResolvedCall extends Call {
  readonly options: Options;
  /** The page that a client asks for, not yet checked. Only `findPage` reads it. */
  readonly page?: unknown;
  /** The engine for the next batch of a stream. It changes once the plans are used enough to be compiled. */
  readonly nextEngine: () => Engine;
}

/** Turns the `how` of `serialize(value, how)` into a call: checked options, their plans, and an engine. */
export class Calls {
  private readonly plans: PlanCache;
  private readonly plainVisitor: PlainDataVisitor;
  /**
   * Caches the calls whose `how` is just groups or a view. Absent if a strategy in the settings has a `cacheKey`,
   * which may change between calls.
   */
  private readonly shortcuts: Shortcuts<ResolvedCall> | undefined;
  private readonly inputShortcuts: Shortcuts<ResolvedCall> | undefined;
  /** The same for options such as `{ omit: 'id' }`. Clients choose those, and must not push the other calls out. */
  private readonly optionShortcuts: Shortcuts<ResolvedCall> | undefined;

  constructor(
    readonly world: World,
    private readonly settings: SerializerSettings,
    readonly limits: Limits,
    engineFor: (planner: Planner) => () => Engine,
  ) {
    this.plans = new PlanCache(world, engineFor, (dropped) => {
      this.optionShortcuts?.clear();
      if (dropped.shared) return;
      this.shortcuts?.clear();
      this.inputShortcuts?.clear();
    });
    this.plainVisitor = new PlainDataVisitor(
      world.strictMode.isWatching ? world.strictMode.results : undefined,
    );
    const varies = settings.exclusion?.some(({ cacheKey }) => cacheKey !== undefined);
    this.shortcuts = varies ? undefined : new Shortcuts();
    this.inputShortcuts = varies ? undefined : new Shortcuts();
    this.optionShortcuts = varies ? undefined : new Shortcuts();
  }

  resolve(how: unknown, method: Method): ResolvedCall {
    if (!isPlainObject(how)) return this.resolveSimple(how);
    if ((how.query ?? how.filter ?? how.search ?? how.page) !== undefined)
      return this.resolveList(how, method);
    const call = hasOnlyGroupsAndData(how)
      ? this.resolveSimple(how.groups)
      : this.resolveOptions(how, method);
    return how.data === undefined ? call : { ...call, data: how.data };
  }

  /** The call that tells `deserialize` what a client with these groups and this version would be shown. */
  resolveInput(options: DeserializeOptions<unknown>, method: Method): ResolvedCall {
    checkOptions(options, method);
    const {
      groups = this.settings.groups ?? [],
      version = this.settings.version,
      data = this.settings.data,
    } = options;
    const shortcuts = version === this.settings.version ? this.inputShortcuts : undefined;
    let call = shortcuts?.get(groups);
    if (!call) {
      // Naming a group keeps default views out: input has the keys that decorators give.
      const { exclusion, ungrouped, relations, fields, omit } = this.settings;
      const given = { groups: groups.length > 0 ? groups : [DEFAULT_GROUP], version };
      call = this.resolveFully(given, 'serialize', { exclusion, ungrouped, relations, fields, omit });
      shortcuts?.set(groups, call);
    }
    return data === undefined ? call : { ...call, data };
  }

  /** A filter, a search and a page differ from request to request, so no cache of calls gets to see them. */
  private resolveList(how: Dictionary, method: Method): ResolvedCall {
    checkOptions(how, method);
    const { query, filter, search, page, ...others } = how as Options;
    const sent = query === undefined || query === null ? {} : readQuery(query, this.limits);
    const call = this.resolve(withListsOfQuery(others, sent), method);
    const given = { filters: [filter, sent.filter], search: sent.search ?? search };
    return {
      ...call,
      page: sent.page ?? page,
      listing: listingOf({ ...call.options, ...given }, this.limits.fields),
    };
  }

  private resolveSimple(how: unknown): ResolvedCall {
    const known = this.shortcuts?.get(how);
    if (known) return known;
    const call = this.resolveFully(optionsOf(how), 'serialize', this.settings);
    this.shortcuts?.set(how, call);
    return call;
  }

  private resolveOptions(given: Dictionary, method: Method): ResolvedCall {
    const key = this.optionShortcuts && keyOfSimpleOptions(given, method);
    if (!key) return this.resolveFully(given, method, this.settings);
    let call = this.optionShortcuts?.get(key);
    if (call && call.engine === call.nextEngine()) return call;
    call = this.resolveFully(copyWithoutData(given), method, this.settings);
    this.optionShortcuts?.set(key, call);
    return call;
  }

  private resolveFully(given: Options, method: Method, defaults: Options, nested = false): ResolvedCall {
    checkOptions(given, method);
    const options = withDefaults<Options>({ ...defaults, fields: undefined, omit: undefined }, given);
    options.exclusion = [...(defaults.exclusion ?? []), ...(given.exclusion ?? [])];
    if (defaults.csv && given.csv) options.csv = withDefaults(defaults.csv, given.csv);
    // `context.serialize` skips the field lists that it inherits, since their paths start at the outer root. They are
    // applied later, when its result is put into the outer one.
    const lists = (nested ? (given.exclusion ?? []) : options.exclusion).filter(isFieldsStrategy);
    const serverFields = lists.reduce(
      (all, each) => all.and(each),
      fieldsStrategyOf(defaults, this.limits.fields),
    );
    const planOptions = planOptionsOf(options, serverFields, this.world, this.limits, nested);
    const strategies = strategiesOf(options);
    const planned = this.plans.get(planOptions, strategies, () => this.checkGroups(planOptions));
    return {
      options,
      strategies,
      planner: planned.planner,
      engine: planned.engine(),
      nextEngine: planned.engine,
      plainVisitor: this.plainVisitor,
      limits: this.limits,
      data: options.data,
      onCycle: options.onCycle ?? 'reference',
      listing: listingOf({ ...options, filters: [] }, this.limits.fields),
      checkPaths: pathCheckerOf(given, planned, this.plans),
      serializeWithin: this.serializeWithin,
    };
  }

  private checkGroups({ groups, groupsAt }: PlanOptions): void {
    this.world.checkGroups([...groups, ...groupsAt.flatMap(([, named]) => named)]);
  }

  /**
   * Implements `context.serialize`. It inherits the outer call's options, except those that describe the outer value,
   * such as `fields`, `expand` and `type`.
   */
  private readonly serializeWithin = (frame: Frame, value: unknown, how: How | undefined): Json => {
    const outer = frame.run.call as ResolvedCall;
    const { version, relations, onCycle, onMaxDepth, onUnloaded, skipNull, exclusion, ungrouped } =
      outer.options;
    const hopsLeft = nearestObjectFrame(frame)?.plan.scope.depth.afterHop().maxDepth;
    const inherited: Options = {
      ...{ version, relations, onCycle, onMaxDepth, onUnloaded, skipNull, exclusion, ungrouped },
      groups: frame.groups,
      data: outer.data,
      maxDepth: hopsLeft ?? outer.planner.options.maxDepth,
      view: how === undefined ? outer.planner.options.viewName : undefined,
      [CLASS_TRANSFORMER_OPTIONS]: outer.options[CLASS_TRANSFORMER_OPTIONS],
    };
    return walkWithin(frame, this.resolveFully(optionsOf(how), 'serialize', inherited, true), value);
  };
}

function hasOnlyGroupsAndData(options: Record<string | symbol, unknown>): boolean {
  for (const key in options) if (key !== 'groups' && key !== 'data') return false;
  const { groups } = options;
  return (
    options[CLASS_TRANSFORMER_OPTIONS] === undefined &&
    (groups === undefined || typeof groups === 'string' || isList(groups))
  );
}

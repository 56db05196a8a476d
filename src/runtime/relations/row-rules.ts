import type { Context } from '../../contract/context';
import { identityOf, remember } from '../../contract/memo';
import { isThenable } from '../../contract/objects';
import type { SubsetRule, Where } from '../../decorators/subset-rule';
import { abandon, callbackFailed } from '../../errors/failures';
import { DefinitionError, isSerializerError } from '../../errors/serializer-error';
import { labelOf } from '../../metadata/model';
import { nameOf, type Target } from '../../orm/mapping/target';
import type { Subset } from '../../orm/query/subsets';
import { Viewer } from '../../orm/query/viewer';
import type { GivenWhere } from '../../orm/query/where';
import type { AggregateShape } from '../../orm/rows/row-shape';
import type { MemberPlan, Planner, RelationPlan, SubsetPlan } from '../../plan/plan';

export interface SubsetLoad extends Subset {
  readonly rule: SubsetRule;
}

/** Where in the result a `where` is asked. That of `@Visible` holds everywhere, and so has no path. */
export type WherePlace = Pick<Context, 'groups'> & Partial<Pick<Context, 'path' | 'outputPath' | 'depth'>>;

/** The `where`s of `@Visible` and of subsets, as one call sees them. Each function runs when a query first needs it. */
export class RowRulesOfCall {
  readonly viewer: Viewer;
  private subsets: Map<unknown, SubsetLoad> | undefined;
  /** The members whose `where` cannot be asked before the walk. */
  private late: Set<object> | undefined;
  private readonly visible = new Map<Where, GivenWhere>();
  private peeked: Map<Where, unknown> | undefined;

  constructor(
    private readonly call: Pick<Context<unknown>, 'data' | 'manager'> & { readonly planner: Planner },
  ) {
    this.viewer = this.viewerFor('where');
  }

  /** Gives each table the rows that the caller may see, or those that they may write. */
  viewerFor(option: 'where' | 'writeWhere'): Viewer {
    const { models } = this.call.planner.world;
    return new Viewer({
      restricts: (entity) => models.hasVisibleRules(entity),
      of: (entity) =>
        models.visibleRulesOf(entity).map((rule) => {
          const given = rule[option] ? option : 'where';
          return this.visibleWhere(rule[given] as Where, entity, given);
        }),
    });
  }

  /**
   * The conditions of a `@Visible`, to see which relations they name. It is `undefined` if the `where` fails, which
   * matters only to a query.
   */
  peekVisible(where: Where, entity: Target): unknown {
    const peeked = (this.peeked ??= new Map<Where, unknown>());
    if (peeked.has(where)) return peeked.get(where);
    let conditions: unknown;
    try {
      conditions = this.visibleWhere(where, entity).where;
      if (isThenable(conditions)) abandon(conditions);
    } catch (error) {
      if (!isSerializerError(error)) throw error;
    }
    peeked.set(where, conditions);
    return conditions;
  }

  /** The query that one `@Count`, `@Exists` or `@Related` needs. Owners with the same one share a query. */
  subsetAt(plan: MemberPlan, place: WherePlace): SubsetLoad {
    const subsets = (this.subsets ??= new Map<unknown, SubsetLoad>());
    const known = subsets.get(plan);
    if (known) return known;
    const { source, measure, judgedBy, rows } = (plan.subset ?? plan.visibleRows) as SubsetPlan;
    const { rule } = source;
    const { withDeleted } = rows().relation as RelationPlan;
    const inCode = judgedBy() === 'code';
    const key = `${identityOf(rule)} ${inCode} ${withDeleted} ${typeof rule.where === 'function' ? String(place.groups) : ''}`;
    const everywhere = subsets.get(key);
    if (everywhere) return subsets.set(plan, everywhere).get(plan) as SubsetLoad;

    const keyAtPath = `${key} ${String(place.path)}`;
    if (subsets.has(keyAtPath)) return subsets.get(keyAtPath) as SubsetLoad;
    const label = labelOf({ ...plan.member, name: source.label });
    let usesPath = false;
    const where = rule.where && this.ask(rule.where, `${label}.where`, place, () => (usesPath = true));
    const subset: SubsetLoad = {
      rule,
      withDeleted,
      name: source.label,
      measure,
      gives: inCode ? 'rows' : rule.gives,
      where: rule.where && { where, label: `${label}.where`, origin: 'subset' },
      order: { order: rule.order, label: `${label}.order` },
      take: inCode && rule.take !== 0 ? undefined : rule.take,
    };
    subsets.set(usesPath ? keyAtPath : key, subset);
    return subset;
  }

  /**
   * The same before the walk, so that a count can go into its owner's query. It is `undefined` if the `where` needs
   * its path, or fails: the walk then asks again, if it comes to such a member.
   */
  subsetAhead({ plan, groups }: AggregateShape): Subset | undefined {
    if (this.late?.has(plan)) return undefined;
    try {
      return this.subsetAt(plan as MemberPlan, { groups });
    } catch (error) {
      if (!isSerializerError(error)) throw error;
      (this.late ??= new Set()).add(plan);
      return undefined;
    }
  }

  private visibleWhere(where: Where, entity: Target, option = 'where'): GivenWhere {
    return remember(this.visible, where, () => {
      const label = `${nameOf(entity)}.@Visible.${option}`;
      const { groups } = this.call.planner.root.scope.groups;
      return { where: this.ask(where, label, { groups }), label, origin: 'visible' };
    });
  }

  /** Calls a `where` that is a function. */
  private ask(where: Where, label: string, place: WherePlace, onPath?: () => void): unknown {
    if (typeof where !== 'function') return where;
    const { data, manager, planner } = this.call;
    const call = { data, version: planner.options.version?.version, ...(manager && { manager }) };
    try {
      return where(contextOfQuery(label, call, place, onPath));
    } catch (error) {
      throw callbackFailed(error, label, place.path?.join('.'), data === undefined);
    }
  }
}

/** A query serves many objects, so reading `object` throws. Were it `undefined`, a rule might silently match all rows. */
function contextOfQuery(
  label: string,
  call: Pick<Context, 'data' | 'version' | 'manager'>,
  place: WherePlace,
  onPath?: () => void,
): Context {
  const refuse = (name: keyof Context): never => {
    throw new DefinitionError(
      `${label} uses context.${name}, but it is asked once for many rows. Pass what it needs in data.`,
    );
  };
  const ofPlace = <Name extends 'path' | 'outputPath' | 'depth'>(name: Name): Context[Name] => {
    onPath?.();
    return (place[name] ?? refuse(name)) as Context[Name];
  };
  return {
    ...call,
    groups: place.groups,
    get path(): readonly string[] {
      return ofPlace('path');
    },
    get outputPath(): readonly string[] {
      return ofPlace('outputPath');
    },
    get depth(): number {
      return ofPlace('depth');
    },
    get object(): never {
      return refuse('object');
    },
    get stack(): never {
      return refuse('stack');
    },
    get: () => refuse('get'),
    serialize: () => refuse('serialize'),
  };
}

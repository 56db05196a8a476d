import { identityOf, once, remember } from '../contract/memo';
import type { RelationMapping } from '../orm/mapping/mapping';
import type { MemberPlan, ObjectPlan } from '../plan/plan';
import { plansOf } from '../plan/plans-of';
import {
  isWrittenWithoutJoin,
  isSameRelation,
  type RelationStep,
  stepOf,
} from '../plan/visibility/relations';
import type { RouteOptions } from './route-relations';

/** Objects of one plan. For a route, their relations depend on the relation that led to them. */
export interface Stop {
  readonly plan: ObjectPlan;
  readonly via: RelationStep | undefined;
}

/** The places that a schema describes, and how one leads to the next. */
export class Stops {
  private readonly byKey = new Map<string, Stop>();
  private readonly all = once(() => this.reachedFrom(this.roots.map((plan) => this.of(plan, undefined))));
  private readonly nextStops = new Map<Stop, readonly Stop[]>();
  private readonly afterRelation = new Map<RelationMapping, Set<Stop>>();

  constructor(
    private readonly roots: readonly ObjectPlan[],
    private readonly route: RouteOptions | undefined,
  ) {}

  of(plan: ObjectPlan, via: RelationStep | undefined): Stop {
    return remember(this.byKey, String([identityOf(plan), via && identityOf(via.mapped)]), () => ({
      plan,
      via,
    }));
  }

  /** The members that are written at a stop. A route writes only the relations that it loads. */
  membersAt({ plan, via }: Stop): readonly MemberPlan[] {
    const { route } = this;
    return plan.members.filter(
      (member) => !route || isWrittenWithoutJoin(member, plan, via ? [via] : [], route.loads),
    );
  }

  viaBelow(member: MemberPlan, { plan, via }: Stop): RelationStep | undefined {
    return this.route && (stepOf(member, plan) ?? via);
  }

  /** Whether some way from the roots to this stop follows that relation. */
  mayLieBelow(stop: Stop, relation: RelationMapping): boolean {
    const isEntered = ({ via }: Stop): boolean => via !== undefined && isSameRelation(via.mapped, relation);
    return remember(this.afterRelation, relation, () =>
      this.reachedFrom([...this.all()].filter(isEntered)),
    ).has(stop);
  }

  private reachedFrom(starts: readonly Stop[]): Set<Stop> {
    const reached = new Set(starts);
    // A set's iterator also visits what is added on the way.
    for (const stop of reached) for (const next of this.below(stop)) reached.add(next);
    return reached;
  }

  private below(stop: Stop): readonly Stop[] {
    return remember(this.nextStops, stop, () =>
      this.membersAt(stop).flatMap((member) =>
        plansOf(member).map((plan) => this.of(plan, this.viaBelow(member, stop))),
      ),
    );
  }
}

import type { Dictionary } from '../contract/objects';
import type { ClassModel, MemberModel } from '../metadata/model';
import type { RelationMapping } from '../orm/mapping/mapping';
import type { Target } from '../orm/mapping/target';
import { IDS, WHOLE } from '../orm/rows/row-shape';
import type { RowShape } from '../orm/rows/row-shape';
import type { Database } from '../orm/sql/database';
import { RowPlans } from '../plan/loading/row-plans';
import type { MemberPlan, RelationPlan } from '../plan/plan';
import { isSameRelation, leadsStraightBack } from '../plan/visibility/relations';
import type { RelationStep } from '../plan/visibility/relations';
import { pathTo } from './callback-errors';
import { QueryResult } from './loaded-relations';
import type { LoadRequest } from './loaded-relations';
import { nearestObjectFrame, relationOwnerOf } from './relation-owner';
import type { RelationOwner } from './relation-owner';
import type { Frame, ObjectFrame } from './run';

/** Whether the plan lets this call load a missing relation from here. */
export function mayLoad({ relation, member }: MemberPlan, frame: ObjectFrame): boolean {
  if (!frame.run.loads || !frame.plan.loads) return false;
  if (!relation || relation.load === 'never' || relation.ifMissing().loads === 'nothing') return false;
  const mapped = member.mapped as RelationMapping;
  return relation.load === 'always' || !(isOnPath(mapped, frame) || leadsBack(mapped, frame));
}

/** Asks for the rows of a shown relation, with the columns that the plans below it read. */
export function requestForShown(plan: MemberPlan, frame: ObjectFrame): LoadRequest {
  const { ifMissing, withDeleted } = plan.relation as RelationPlan;
  const owner = relationOwnerOf(frame);
  const { root, database } = originOf(frame);
  if (ifMissing().loads === 'ids')
    return new Request(owner, plan.member, IDS, withDeleted, database, frame, plan.member);
  // An entity that a callback gave, or that the user joined, may lie where the root's plan does not lead.
  const ofRoot = RowPlans.below([root.plan]);
  const plans = ofRoot.reaches(plan) ? ofRoot : RowPlans.below([entityFrameOf(frame).plan]);
  const relation = { owner: owner.entityModel, path: owner.prefix + plan.member.name };
  const shape = plans.reaches(plan) ? plans.ofRelation(relation) : WHOLE;
  return new Request(owner, plan.member, shape, withDeleted, database, frame, plan.member);
}

/** Asks for a relation's rows as whole entities, because a callback or input gets them. */
export function requestForWhole(
  owner: RelationOwner,
  member: MemberModel,
  frame: ObjectFrame,
  neededBy = member,
  withDeleted = false,
): LoadRequest {
  return new Request(owner, member, WHOLE, withDeleted, originOf(frame).database, frame, neededBy);
}

class Request implements LoadRequest {
  readonly entity: Dictionary;
  readonly model: ClassModel;
  readonly relation: string;
  readonly target: Target;

  constructor(
    owner: RelationOwner,
    member: MemberModel,
    readonly shape: RowShape,
    readonly withDeleted: boolean,
    readonly database: Database | undefined,
    private readonly frame: Frame,
    private readonly neededBy: MemberModel,
  ) {
    this.entity = owner.entity;
    this.model = owner.entityModel;
    this.relation = owner.prefix + member.name;
    this.target = member.type as Target;
  }

  get path(): string {
    return pathTo(this.frame, this.neededBy);
  }
}

/** The outermost object above a frame, and the database of the query that gave it, if one did. */
function originOf(frame: ObjectFrame): { root: ObjectFrame; database: Database | undefined } {
  let root = frame;
  for (let current: Frame | undefined = frame; current; current = current.parent) {
    if (current.source instanceof QueryResult) return { root, database: current.source.database };
    if (current.plan) root = current as ObjectFrame;
  }
  return { root, database: undefined };
}

function entityFrameOf(frame: ObjectFrame): ObjectFrame {
  const outer = frame.valuePlan.member?.kind === 'embedded' ? nearestObjectFrame(frame.parent) : undefined;
  return outer ? entityFrameOf(outer) : frame;
}

function isOnPath(mapped: RelationMapping, frame: Frame): boolean {
  for (let current: Frame | undefined = frame; current; current = current.parent) {
    const followed = current.valuePlan?.member?.mapped;
    if (followed && isSameRelation(followed, mapped)) return true;
  }
  return false;
}

function leadsBack(mapped: RelationMapping, frame: ObjectFrame): boolean {
  let arrival: Frame | undefined = frame;
  while (arrival && !arrival.valuePlan?.hop) arrival = arrival.parent;
  const followed = arrival?.valuePlan?.member?.mapped;
  const from = nearestObjectFrame(arrival?.parent);
  return (
    followed !== undefined &&
    from !== undefined &&
    leadsStraightBack(stepOf(followed, from), stepOf(mapped, frame))
  );
}

function stepOf(mapped: RelationMapping, frame: ObjectFrame): RelationStep {
  const { prefix, entityModel } = relationOwnerOf(frame);
  return { mapped, path: prefix + mapped.name, owner: entityModel };
}

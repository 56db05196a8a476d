import { rememberEach } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { RelationMapping } from '../../orm/mapping/mapping';
import type { Target } from '../../orm/mapping/target';
import { IDS, type RowShape, WHOLE } from '../../orm/rows/row-shape';
import type { Database } from '../../orm/query/send';
import { readsOf } from '../../plan/loading/reads';
import type { RelationName } from '../../plan/loading/relation-graph';
import { RowPlans } from '../../plan/loading/row-plans';
import type { MemberPlan, RelationPlan, SubsetPlan } from '../../plan/plan';
import { isSameRelation, leadsStraightBack, type RelationStep } from '../../plan/visibility/relations';
import { pathTo } from '../callback-errors';
import { type Loader, type LoadRequest, QueryResult } from './loaded-relations';
import { nearestObjectFrame, type RelationOwner, relationOwnerOf } from './relation-owner';
import type { Frame, ObjectFrame } from '../run';
import type { SubsetLoad } from './row-rules';

/** Whether the plan lets this call load a missing relation from here. */
export function mayLoad({ relation, member }: MemberPlan, frame: ObjectFrame): boolean {
  if (!frame.run.loads || !frame.plan.loads) return false;
  if (!relation || relation.load === 'never' || relation.ifMissing().loads === 'nothing') return false;
  const mapped = member.mapped as RelationMapping;
  return relation.load === 'always' || !(isOnPath(mapped, frame) || leadsBack(mapped, frame));
}

/** Asks for the rows of a shown relation, with the columns that the plans below it read. */
export function requestForShown(
  plan: MemberPlan,
  frame: ObjectFrame,
  subset?: SubsetLoad,
  given?: RowShape,
): LoadRequest {
  const { ifMissing, withDeleted } = plan.relation as RelationPlan;
  const owner = relationOwnerOf(frame);
  const { root, database } = originOf(frame);
  const path = owner.prefix + (subset?.rule.relation ?? plan.member.name);
  const needsRows = ifMissing().loads !== 'ids' && (subset?.gives ?? 'rows') === 'rows';
  const shape =
    given ??
    (needsRows
      ? shapeOfRows(plan, { owner: owner.entityModel, path, subset: subset?.rule }, root, frame)
      : IDS);
  return new Request(owner, path, plan.member, shape, withDeleted, subset, database, frame, plan.member);
}

export function subsetLoadOf(plan: MemberPlan, frame: ObjectFrame): SubsetLoad {
  return (frame.run.loader as Loader).rules.subsetAt(plan, frame);
}

export function requestForSubset(plan: MemberPlan, frame: ObjectFrame): LoadRequest {
  return requestForShown((plan.subset as SubsetPlan).rows(), frame, subsetLoadOf(plan, frame));
}

/** Asks for the visible rows of a `@RelationId`, with the columns that its ids are made of. */
export function requestForVisibleIds(plan: MemberPlan, frame: ObjectFrame): LoadRequest {
  const { rows, source } = plan.visibleRows as SubsetPlan;
  const subset = subsetLoadOf(plan, frame);
  return requestForShown(rows(), frame, subset, source.mapped.referencesKey ? undefined : WHOLE);
}

/** Asks for a relation's rows as whole entities, because a callback or input gets them. */
export function requestForWhole(
  owner: RelationOwner,
  member: MemberModel,
  frame: ObjectFrame,
  neededBy = member,
  withDeleted = false,
): LoadRequest {
  const { database } = originOf(frame);
  return new Request(
    owner,
    owner.prefix + member.name,
    member,
    WHOLE,
    withDeleted,
    undefined,
    database,
    frame,
    neededBy,
  );
}

function shapeOfRows(
  plan: MemberPlan,
  relation: RelationName,
  root: ObjectFrame,
  frame: ObjectFrame,
): RowShape {
  const ofRoot = RowPlans.below([root.plan]);
  if (ofRoot.reaches(plan)) return ofRoot.ofRelation(relation);

  // An entity that a callback gave, or that the user joined, may lie where the root's plan does not lead. Its own plan
  // does not know of the callbacks above it.
  const plans = RowPlans.below([entityFrameOf(frame).plan]);
  const shape = plans.reaches(plan) ? plans.ofRelation(relation) : WHOLE;
  return ofRoot.mayExposeRows || hasLateCallback(frame) ? asWhole(shape) : shape;
}

const asWhole = rememberEach(({ extraColumns }: RowShape): RowShape => ({ ...WHOLE, extraColumns }));

/** Whether an object at or above this frame has a callback without `reads` that runs after the loads below it. */
function hasLateCallback(frame: ObjectFrame): boolean {
  for (let above: ObjectFrame | undefined = frame; above; above = nearestObjectFrame(above.parent))
    if (readsOf(above.plan).causes.some(({ gets }) => gets === 'all')) return true;
  return false;
}

class Request implements LoadRequest {
  readonly entity: Dictionary;
  readonly model: ClassModel;
  readonly target: Target;

  constructor(
    owner: RelationOwner,
    readonly relation: string,
    member: MemberModel,
    readonly shape: RowShape,
    readonly withDeleted: boolean,
    readonly subset: SubsetLoad | undefined,
    readonly database: Database | undefined,
    private readonly frame: Frame,
    private readonly neededBy: MemberModel,
  ) {
    this.entity = owner.entity;
    this.model = owner.entityModel;
    this.target = member.type as Target;
  }

  get path(): string {
    return pathTo(this.frame, this.neededBy);
  }
}

/** The outermost object above a frame, whether a query of the call gave it, and that query's database. */
export function originOf(frame: ObjectFrame): {
  root: ObjectFrame;
  isFetched: boolean;
  database: Database | undefined;
} {
  let root = frame;
  for (let current: Frame | undefined = frame; current; current = current.parent) {
    if (current.source instanceof QueryResult)
      return { root, isFetched: true, database: current.source.database };
    if (current.plan) root = current as ObjectFrame;
  }
  return { root, isFetched: false, database: undefined };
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

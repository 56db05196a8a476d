import { isThenable } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import type { Target } from '../orm/mapping/target';
import type { MemberPlan } from '../plan/plan';
import { pathTo } from '../runtime/callback-errors';
import type { Loader, LoadRequest } from '../runtime/loaded-relations';
import { followRelations } from '../runtime/related';
import { ownerOf, relationOwnerOf } from '../runtime/relation-owner';
import type { RelationOwner } from '../runtime/relation-owner';
import type { Frame, ObjectFrame, Run } from '../runtime/run';
import { backlogOf, whenResolved } from '../runtime/waiting';
import type { Written } from '../visitors/written';

interface Waiter {
  readonly requests: readonly LoadRequest[];
  readonly resume: () => void;
}

/** Whether the plan lets this call load a missing relation from here. */
export function mayLoad({ relation, member }: MemberPlan, frame: ObjectFrame): boolean {
  if (!frame.run.loader || !frame.plan.loads) return false;
  if (!relation || relation.load === 'never' || relation.ifMissing().loads === 'nothing') return false;
  return relation.load === 'always' || !(isOnPath(member, frame) || leadsBack(member, frame));
}

/** Calls `next` with a relation's rows once they are loaded. With `idsOnly` they may be just `{ id: 5 }`. */
export function loadRelation(
  member: MemberModel,
  idsOnly: boolean,
  frame: ObjectFrame,
  next: (value: unknown) => Written,
): Written {
  const loaded = frame.run.loadedRelations;
  const request = requestOf(relationOwnerOf(frame), member, idsOnly, frame);
  const { entity, relation } = request;
  if (loaded.has(entity, relation, false)) return next(loaded.get(entity, relation, false));
  const resume = (): Written => next(loaded.get(entity, relation, idsOnly));
  return loaded.has(entity, relation, idsOnly)
    ? resume()
    : defer([request], frame.path.length, frame, resume);
}

/** Loads the relations in a member's `@Needs`, then calls `next`. `'author.company'` takes two rounds, one per step. */
export function loadNeeds(
  plan: MemberPlan,
  frame: ObjectFrame,
  next: (plan: MemberPlan, frame: Frame) => Written,
): Written {
  const { run } = frame;
  const promises: Promise<void>[] = [];
  const requests: LoadRequest[][] = [];
  for (const path of plan.needs) {
    followRelations(relationOwnerOf(frame), path, run, (owner, member, step, held) => {
      const request = requestOf(owner, member, false, frame, plan.member);
      if (run.loadedRelations.has(request.entity, request.relation, false)) return;
      if (isThenable(held))
        promises.push(Promise.resolve(held).then((rows) => storeLoaded(rows, request, run)));
      else if (run.loader) (requests[step] ??= []).push(request);
    });
  }

  const again = (): Written => loadNeeds(plan, frame, next);
  if (promises.length > 0) return whenResolved(Promise.all(promises), frame, plan.member, again);
  const step = requests.findIndex((each) => each);
  return step < 0
    ? next(plan, frame)
    : defer(requests[step] as LoadRequest[], frame.path.length + step, frame, again);
}

export function requestOf(
  owner: RelationOwner,
  member: MemberModel,
  idsOnly: boolean,
  frame: Frame,
  neededBy = member,
): LoadRequest {
  const { entity, entityModel: model, prefix } = owner;
  return new Request(entity, model, prefix + member.name, member.type as Target, idsOnly, frame, neededBy);
}

class Request implements LoadRequest {
  constructor(
    readonly entity: LoadRequest['entity'],
    readonly model: LoadRequest['model'],
    readonly relation: string,
    readonly target: Target,
    readonly idsOnly: boolean,
    private readonly frame: Frame,
    private readonly neededBy: MemberModel,
  ) {}

  get path(): string {
    return pathTo(this.frame, this.neededBy);
  }
}

/** Queues loads, and gives a placeholder for what `next` will write. All loads of one level are sent together. */
function defer(
  requests: readonly LoadRequest[],
  level: number,
  { run }: Frame,
  next: () => Written,
): Written {
  const pending = backlogOf(run).pending();
  const waiter: Waiter = { requests, resume: () => pending.resolve(next()) };
  backlogOf(run).gather(`load ${level}`, level, waiter, async (waiters) => {
    const all = waiters.flatMap((each) => each.requests);
    const values = await (run.loader as Loader)(all);
    all.forEach((request, index) => storeLoaded(values[index], request, run));
    for (const { resume } of waiters) resume();
  });
  return pending;
}

function storeLoaded(rows: unknown, { entity, relation, target, idsOnly }: LoadRequest, run: Run): void {
  run.loadedRelations.set(entity, relation, idsOnly, rows);
  if (!idsOnly) run.heldCopies.addLoaded(rows, target);
}

/** Whether the walk has already followed this relation on its way here, as in `parent.parent`. */
function isOnPath({ mapped }: MemberModel, frame: Frame): boolean {
  for (let current: Frame | undefined = frame; current; current = current.parent) {
    const followed = current.valuePlan?.member?.mapped;
    if (followed && followed.name === mapped?.name && followed.owner === mapped.owner) return true;
  }
  return false;
}

/** Whether the relation is the inverse of the one just followed, as `User.articles` is after `Article.author`. */
function leadsBack(member: MemberModel, frame: ObjectFrame): boolean {
  let arrival: Frame | undefined = frame;
  while (arrival && !arrival.valuePlan?.hop) arrival = arrival.parent;
  const followed = arrival?.valuePlan?.member?.mapped;
  const from = ownerOf(arrival?.parent);
  if (!followed || !from || !member.mapped) return false;
  if (followed.inverse === relationOwnerOf(frame).prefix + member.name) return true;
  const origin = relationOwnerOf(from);
  return (
    member.mapped.inverse === origin.prefix + followed.name &&
    origin.entityModel.lineage.includes(member.mapped.target)
  );
}

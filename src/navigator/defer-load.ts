import { isThenable } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import type { Target } from '../orm/target';
import type { MemberPlan } from '../plan/plan';
import { pathTo } from './blame';
import { holderOf, ownerOf } from './holder';
import type { Holder } from './holder';
import { followRelations } from './related';
import type { Run } from './run';
import type { Loader, LoadRequest, ObjectPlace, Place, Written } from './walk-types';

interface Waiter {
  readonly requests: readonly LoadRequest[];
  readonly resume: () => void;
}

/** Whether the plan lets this call load a missing relation from here. */
export function mayLoad({ relation, member }: MemberPlan, frame: ObjectPlace): boolean {
  if (!frame.run.loader || !frame.plan.loads) return false;
  if (!relation || relation.load === 'never' || relation.raw().pointless) return false;
  return relation.load === 'always' || !(isOnPath(member, frame) || leadsBack(member, frame));
}

/** Goes on with a relation's rows, or its key objects, once they are loaded. */
export function loadRelation(
  member: MemberModel,
  idsOnly: boolean,
  frame: ObjectPlace,
  next: (value: unknown) => Written,
): Written {
  const { loaded } = frame.run;
  const request = requestOf(holderOf(frame), member, idsOnly, frame);
  const { entity, relation } = request;
  if (loaded.has(entity, relation, false)) return next(loaded.get(entity, relation, false));
  const resume = (): Written => next(loaded.get(entity, relation, idsOnly));
  return loaded.has(entity, relation, idsOnly)
    ? resume()
    : defer([request], frame.path.length, frame, resume);
}

/** Goes on once all that a member `@Needs` is there. Each round gets one step further along its paths. */
export function loadNeeds(
  plan: MemberPlan,
  frame: ObjectPlace,
  next: (plan: MemberPlan, frame: Place) => Written,
): Written {
  const { run } = frame;
  const promises: Promise<void>[] = [];
  const requests: LoadRequest[][] = [];
  for (const path of plan.needs) {
    followRelations(holderOf(frame), path, run, (holder, member, step, held) => {
      const request = requestOf(holder, member, false, frame, plan.member);
      if (run.loaded.has(request.entity, request.relation, false)) return;
      if (isThenable(held)) promises.push(Promise.resolve(held).then((rows) => keep(rows, request, run)));
      else if (run.loader) (requests[step] ??= []).push(request);
    });
  }

  const again = (): Written => loadNeeds(plan, frame, next);
  if (promises.length > 0) return run.when(Promise.all(promises), frame, plan.member, again);
  const step = requests.findIndex((each) => each);
  return step < 0
    ? next(plan, frame)
    : defer(requests[step] as LoadRequest[], frame.path.length + step, frame, again);
}

export function requestOf(
  holder: Holder,
  member: MemberModel,
  idsOnly: boolean,
  frame: Place,
  asker = member,
): LoadRequest {
  const { entity, entityModel: model, prefix } = holder;
  return new Request(entity, model, prefix + member.name, member.type as Target, idsOnly, frame, asker);
}

class Request implements LoadRequest {
  constructor(
    readonly entity: LoadRequest['entity'],
    readonly model: LoadRequest['model'],
    readonly relation: string,
    readonly target: Target,
    readonly idsOnly: boolean,
    private readonly frame: Place,
    private readonly asker: MemberModel,
  ) {}

  get path(): string {
    return pathTo(this.frame, this.asker);
  }
}

function defer(
  requests: readonly LoadRequest[],
  level: number,
  { run }: Place,
  next: () => Written,
): Written {
  const pending = run.later.pending();
  const waiter: Waiter = { requests, resume: () => pending.resolve(next()) };
  run.later.gather(`load ${level}`, level, waiter, async (waiters) => {
    const all = waiters.flatMap((each) => each.requests);
    const values = await (run.loader as Loader)(all);
    all.forEach((request, index) => keep(values[index], request, run));
    for (const { resume } of waiters) resume();
  });
  return pending;
}

function keep(rows: unknown, { entity, relation, target, idsOnly }: LoadRequest, run: Run): void {
  run.loaded.set(entity, relation, idsOnly, rows);
  if (!idsOnly) run.copies.addLoaded(rows, target);
}

function isOnPath({ mapped }: MemberModel, frame: Place): boolean {
  for (let place: Place | undefined = frame; place; place = place.parent) {
    const followed = place.site?.member?.mapped;
    if (followed && followed.name === mapped?.name && followed.owner === mapped.owner) return true;
  }
  return false;
}

function leadsBack(member: MemberModel, frame: ObjectPlace): boolean {
  let arrival: Place | undefined = frame;
  while (arrival && !arrival.site?.hop) arrival = arrival.parent;
  const followed = arrival?.site?.member?.mapped;
  const from = ownerOf(arrival?.parent);
  if (!followed || !from || !member.mapped) return false;
  if (followed.inverse === holderOf(frame).prefix + member.name) return true;
  const origin = holderOf(from);
  return (
    member.mapped.inverse === origin.prefix + followed.name &&
    origin.entityModel.lineage.includes(member.mapped.target)
  );
}

import { isThenable } from '../contract/objects';
import { WHOLE } from '../orm/rows/row-shape';
import type { MemberPlan } from '../plan/plan';
import { pathLengthOf } from '../runtime/frame';
import { requestForWhole } from '../runtime/relations/load-requests';
import type { Loaded, Loader, LoadRequest } from '../runtime/relations/loaded-relations';
import { followRelations } from '../runtime/relations/related';
import { relationOwnerOf } from '../runtime/relations/relation-owner';
import { repeatedRows } from '../runtime/relations/repeated-rows';
import type { Frame, ObjectFrame, Run } from '../runtime/run';
import { backlogOf, whenResolved } from '../runtime/waiting';
import type { Written } from '../visitors/written';

interface Waiter {
  readonly requests: readonly LoadRequest[];
  readonly resume: (loaded: readonly Loaded[]) => void;
}

/** Calls `next` with a relation's rows once they are loaded, or with `undefined` if its entity has no primary key. */
export function loadRelation(
  request: LoadRequest,
  frame: ObjectFrame,
  next: (value: unknown) => Written,
): Written {
  const known = frame.run.loadedRelations.get(request);
  if (known) return next(repeatedRows(known.value, request, frame));
  return defer([request], pathLengthOf(frame), frame, ([loaded]) => {
    const { value, isRepeat } = loaded as Loaded;
    return next(isRepeat ? repeatedRows(value, request, frame) : value);
  });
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
      const request = requestForWhole(owner, member, frame, plan.member);
      if (run.loadedRelations.get(request)) return;
      const store = (value: unknown): void =>
        storeLoaded({ value, shape: WHOLE, isRepeat: false }, request, run);
      if (isThenable(held)) promises.push(Promise.resolve(held).then(store));
      else if (run.loads) (requests[step] ??= []).push(request);
    });
  }
  const again = (): Written => loadNeeds(plan, frame, next);
  if (promises.length > 0) return whenResolved(Promise.all(promises), frame, plan.member, again);
  const step = requests.findIndex((each) => each);
  return step < 0
    ? next(plan, frame)
    : defer(requests[step] as LoadRequest[], pathLengthOf(frame) + step, frame, again);
}

/** Queues loads, and gives a placeholder for what `next` will write. All loads of one level are sent together. */
function defer(
  requests: readonly LoadRequest[],
  level: number,
  { run }: Frame,
  next: (loaded: readonly Loaded[]) => Written,
): Written {
  const pending = backlogOf(run).pending();
  const waiter: Waiter = {
    requests,
    resume: (loaded) => backlogOf(run).resolveBy(pending, () => next(loaded)),
  };
  backlogOf(run).gather(`load ${level}`, level, waiter, async (waiters) => {
    const all: LoadRequest[] = [];
    for (const each of waiters) for (const request of each.requests) all.push(request);
    const loaded = await (run.loader as Loader).load(all);
    all.forEach((request, index) => storeLoaded(loaded[index] as Loaded, request, run));
    let start = 0;
    for (const each of waiters) each.resume(loaded.slice(start, (start += each.requests.length)));
  });
  return pending;
}

function storeLoaded(loaded: Loaded, request: LoadRequest, run: Run): void {
  run.loadedRelations.set(request, loaded);
  if (loaded.shape.kind === 'whole') run.plainRowClasses.addLoaded(loaded.value, request.target);
}

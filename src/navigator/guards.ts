import type { ExclusionStrategy } from '../contract/context';
import { isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import type { Guard, MemberPlan, ObjectPlan, Site } from '../plan/plan';
import { ask, truthOf } from '../plan/visibility/strategies';
import { attempt, culpritAt } from './blame';
import { objectFrame } from './frame';
import { requireForGuard } from './require-columns';
import type { ObjectPlace, Place } from './walk-types';

/** Whether the object passes the guards of its class. */
export function admits(frame: ObjectPlace): boolean {
  const { veto, guards } = frame.plan;
  return veto === undefined && guards.every((guard) => passes(guard, frame, undefined));
}

/** Whether the member passes its guards for this object. */
export function shows({ guards, member }: MemberPlan, frame: Place): boolean {
  return guards.every((guard) => passes(guard, frame, member));
}

/** Asks a guard, once the object is known to have the columns that it reads. */
export function passes(guard: Guard, frame: Place, member: MemberModel | undefined): boolean {
  requireForGuard(guard, frame, member);
  return holds(guard, frame, member);
}

export function holds(guard: Guard, frame: Place, member: MemberModel | undefined): boolean {
  const { run, object, site, plan } = frame as ObjectPlace;
  switch (guard.kind) {
    case 'condition': {
      const answer = attempt(frame, member, () => guard.test(object, frame));
      return answerOf(answer, frame, member) === guard.showsIf;
    }
    case 'madeUp':
      return !run.transformInputs?.hasValue(guard.key, object[guard.key], site);
    case 'notWithheld':
      return !run.transformInputs?.isWithheld(guard.key, site);
    case 'strategy': {
      const strategy = run.call.strategies[guard.index] as ExclusionStrategy;
      if (member) return !ask(strategy, 'shouldSkipProperty', member, frame);
      return ![plan.model, ...plan.model.rivals].some((each) =>
        ask(strategy, 'shouldSkipClass', each, frame),
      );
    }
  }
}

export function answerOf(answer: unknown, frame: Place, member: MemberModel | undefined): boolean {
  return typeof answer === 'boolean'
    ? answer
    : truthOf(
        answer,
        `The condition of ${member ? culpritAt(frame, member) : String(frame.plan?.model.name)}`,
      );
}

/** Whether a value is anything but an object that its class's rules drop. */
export function isKept(value: unknown, site: Site, parent: Place): boolean {
  const plan = judgeOf(value, site, parent);
  if (!plan?.mayDrop) return true;
  return admits(
    objectFrame(plan, adopt(value as Dictionary, plan.model), value, site, parent, parent.nesting),
  );
}

/**
 * A list without the objects that their class's rules drop, for code that must not see those.
 * @param enough How many items that code will look at.
 */
export function keptItems(
  items: readonly unknown[],
  site: Site,
  parent: Place,
  enough = Infinity,
): readonly unknown[] {
  const mayDrop = (item: unknown): boolean => judgeOf(item, site, parent)?.mayDrop === true;
  if (!site.dependsOnOwner && !parent.run.lists.some(items, site, mayDrop)) return items;
  const kept: unknown[] = [];
  for (const item of items) if (isKept(item, site, parent) && kept.push(item) >= enough) break;
  return kept;
}

function judgeOf(value: unknown, site: Site, parent: Place): ObjectPlan | undefined {
  const model = isObject(value) ? site.modelOf(value, parent.object) : undefined;
  return model && site.scope.keyPlanOf(model).reference;
}

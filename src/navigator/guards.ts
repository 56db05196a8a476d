import type { ExclusionStrategy } from '../contract/context';
import { isList, isObject } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import type { Guard, MemberPlan, Site } from '../plan/plan';
import { ask, truthOf } from '../plan/visibility/strategies';
import { attempt, culpritAt } from './blame';
import { objectFrame } from './frame';
import type { ObjectPlace, Place } from './walk-types';

/** Whether the object passes the guards of its class. */
export function admits(frame: ObjectPlace): boolean {
  const { veto, guards } = frame.plan;
  return veto === undefined && guards.every((guard) => holds(guard, frame, undefined));
}

/** Whether the member passes its guards for this object. */
export function shows({ guards, member }: MemberPlan, frame: Place): boolean {
  return guards.every((guard) => holds(guard, frame, member));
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

/** A value without the objects that their class's rules drop, for code that must not see those. */
export function withoutDropped(value: unknown, site: Site, parent: Place): unknown {
  const isKept = (item: unknown): boolean => {
    if (!isObject(item)) return true;
    const model = site.modelOf(item, parent.object);
    if (!model) return true;
    const { reference } = site.scope.keyPlanOf(model);
    return admits(objectFrame(reference, adopt(item, model), item, site, parent, parent.nesting));
  };
  if (isList(value)) return value.filter(isKept);
  return isKept(value) ? value : undefined;
}

import type { ExclusionStrategy } from '../contract/context';
import { isList, isObject } from '../contract/objects';
import type { MemberModel } from '../metadata/model';
import { adopt } from '../metadata/type-resolver';
import type { Guard, MemberPlan, Site } from '../plan/plan';
import { ask, truthOf } from '../plan/strategies';
import { objectFrame } from './frame';
import { attempt, culpritAt } from './run';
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
  if (guard.kind === 'condition') {
    const answer = attempt(frame, member, () => guard.test(frame.object, frame));
    return answerOf(answer, frame, member) === guard.showsIf;
  }
  if (guard.kind !== 'strategy') {
    const { run, object, site } = frame as ObjectPlace;
    const key = member?.serializedName ?? '';
    return !(guard.kind === 'madeUp'
      ? run.transformInputs?.hasValue(key, object[key], site)
      : run.transformInputs?.isWithheld(key, site));
  }
  const strategy = frame.run.call.strategies[guard.index] as ExclusionStrategy;
  if (member) return !ask(strategy, 'shouldSkipProperty', member, frame);
  const { model } = (frame as ObjectPlace).plan;
  return ![model, ...model.rivals].some((each) => ask(strategy, 'shouldSkipClass', each, frame));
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
    const model = isObject(item) ? site.modelOf(item, parent.object) : undefined;
    if (!model || !isObject(item)) return true;
    return admits(
      objectFrame(
        site.scope.keyPlanOf(model).reference,
        adopt(item, model),
        item,
        site,
        parent,
        parent.nesting,
      ),
    );
  };
  if (isList(value)) return value.filter(isKept);
  return isKept(value) ? value : undefined;
}

import type { ExclusionStrategy } from '../contract/context';
import { type Dictionary, isList, isObject } from '../contract/objects';
import { SKIP } from '../contract/types';
import type { MemberModel } from '../metadata/model';
import { originalOf, standInFor } from '../metadata/stand-in';
import { wasFetchedForReads } from '../orm/rows/partial-row';
import type { Guard, MemberPlan, ObjectPlan, ValuePlan, VisibleGuard } from '../plan/plan';
import { ask, truthOf } from '../plan/visibility/strategies';
import { nameOfCallback, runCallback } from './callback-errors';
import { objectFrame } from './frame';
import { requireColumns, requireForGuard } from './require-columns';
import type { Frame, ObjectFrame } from './run';
import { judgementOf, lacksVerdict } from './visible-rule';

/** Whether the object is shown at all. A class-level `@Exclude({ if })` or a strategy may drop it. */
export function passesClassGuards(frame: ObjectFrame): boolean {
  const { veto, guards } = frame.plan;
  if (veto !== undefined) return false;
  for (const guard of guards) if (!passesGuard(guard, frame, undefined)) return false;
  return true;
}

/** Whether this object shows the member. A condition, such as `@Exclude({ if })`, or a strategy may hide it. */
export function passesMemberGuards({ guards, member }: MemberPlan, frame: Frame): boolean {
  return guards.every((guard) => passesGuard(guard, frame, member));
}

/** Checks that the object has the columns that the guard reads, and then asks the guard. */
export function passesGuard(guard: Guard, frame: Frame, member: MemberModel | undefined): boolean {
  requireForGuard(guard, frame, member);
  return askGuard(guard, frame, member);
}

/** Whether the guard lets the member show, or the whole object if no member is given. */
export function askGuard(guard: Guard, frame: Frame, member: MemberModel | undefined): boolean {
  const { run, object, valuePlan, plan } = frame as ObjectFrame;
  switch (guard.kind) {
    case 'condition': {
      const answer = runCallback(frame, member, () => guard.test(object, frame));
      return answerOf(answer, frame, member) === guard.showsIf;
    }
    case 'visible':
      return passesVisibleRule(guard, frame as ObjectFrame);
    case 'notOnlyForReads':
      return !wasFetchedForReads(originalOf(object));
    case 'madeByTransform':
      return !run.transformInputs?.hasValue(guard.key, object[guard.key], valuePlan);
    case 'keptByToJson':
      return !run.transformInputs?.isWithheld(guard.key, valuePlan);
    case 'strategy': {
      const strategy = run.call.strategies[guard.index] as ExclusionStrategy;
      if (member) return !ask(strategy, 'shouldSkipProperty', guard.about ?? member, frame);
      return ![plan.model, ...plan.model.otherClasses].some((each) =>
        ask(strategy, 'shouldSkipClass', each, frame),
      );
    }
  }
}

/** The rule's `if` gets the call's groups, as its `where` does, so that the two agree. */
function passesVisibleRule(guard: VisibleGuard, frame: ObjectFrame): boolean {
  const { test, columns } = guard;
  const judgement = judgementOf(guard, frame);
  if (judgement !== 'if' || !test) return judgement === true;
  if (columns) requireColumns(columns, frame, undefined, 'The @Visible of');
  const { groups } = frame.run.call.planner.root.scope.groups;
  const context =
    frame.groups === groups ? frame : (Object.create(frame, { groups: { value: groups } }) as Frame);
  return answerOf(
    runCallback(frame, undefined, () => test(frame.object, context)),
    frame,
    undefined,
  );
}

/** A condition's answer as a boolean. A promise is an error. */
export function answerOf(answer: unknown, frame: Frame, member: MemberModel | undefined): boolean {
  return typeof answer === 'boolean'
    ? answer
    : truthOf(
        answer,
        `The condition of ${member ? nameOfCallback(frame, member) : String(frame.plan?.model.name)}`,
      );
}

/** False only for an object that the rules of its class drop, such as a draft under `@Exclude({ if })`. */
export function isKept(value: unknown, valuePlan: ValuePlan, parent: Frame): boolean {
  const frame = guardFrameOf(value, valuePlan, parent);
  return !frame || passesClassGuards(frame);
}

/** One row or a list, without what `@Visible` hides. A single row that is hidden becomes `SKIP`. */
export function onlyVisible(rows: unknown, valuePlan: ValuePlan, parent: Frame): unknown {
  const isVisible = (row: unknown): boolean => {
    const frame = guardFrameOf(row, valuePlan, parent);
    return (
      !frame ||
      frame.plan.guards.every((guard) => guard.kind !== 'visible' || passesVisibleRule(guard, frame))
    );
  };
  if (!isList(rows)) return isVisible(rows) ? rows : SKIP;
  const visible = rows.filter(isVisible);
  return visible.length === rows.length ? rows : visible;
}

/** Whether the database has yet to judge this row, or some of this list. The next `Verdicts.ask` includes them all. */
export function rowsLackVerdicts(rows: unknown, valuePlan: ValuePlan, parent: Frame): boolean {
  if (!parent.run.verdicts) return false;
  let lacks = false;
  for (const row of isList(rows) ? rows : [rows]) {
    const frame = guardFrameOf(row, valuePlan, parent);
    if (frame && lacksVerdict(frame)) lacks = true;
  }
  return lacks;
}

/**
 * A list without the objects that the rules of their class drop. A transformer or a view's path, such as
 * `comments.length`, must not see those.
 * @param enough Stop once this many items are kept.
 */
export function keptItems(
  items: readonly unknown[],
  valuePlan: ValuePlan,
  parent: Frame,
  enough = Infinity,
): readonly unknown[] {
  const mayDrop = (item: unknown): boolean => classGuardPlanOf(item, valuePlan, parent)?.mayDrop === true;
  if (!valuePlan.dependsOnOwner && !parent.run.listTests.some(items, valuePlan, mayDrop)) return items;
  const kept: unknown[] = [];
  for (const item of items) if (isKept(item, valuePlan, parent) && kept.push(item) >= enough) break;
  return kept;
}

/** A frame for asking the class guards of a value, if it has any. */
function guardFrameOf(value: unknown, valuePlan: ValuePlan, parent: Frame): ObjectFrame | undefined {
  const plan = classGuardPlanOf(value, valuePlan, parent);
  if (!plan?.mayDrop) return undefined;
  return objectFrame(
    plan,
    standInFor(value as Dictionary, plan.model),
    value,
    valuePlan,
    parent,
    parent.nesting,
  );
}

/** A plan with the class guards of the value. The id plan has them too, and is cheaper to make than the full one. */
function classGuardPlanOf(value: unknown, valuePlan: ValuePlan, parent: Frame): ObjectPlan | undefined {
  const model = isObject(value) ? valuePlan.modelOf(value, parent.object) : undefined;
  return model && valuePlan.scope.idPlanOf(model).reference;
}

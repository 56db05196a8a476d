import type { Dictionary } from '../contract/objects';
import { isPartialRow } from '../orm/rows/partial-row';
import type { ObjectPlan, ValuePlan } from '../plan/plan';
import { rowsLackVerdicts } from '../runtime/guards';
import { holdsUnjudgedRows } from '../runtime/look-ahead';
import { originOf } from '../runtime/relations/load-requests';
import type { Verdicts } from '../runtime/relations/verdicts';
import type { Frame, ObjectFrame } from '../runtime/run';
import { lacksVerdict } from '../runtime/visible-rule';
import { backlogOf } from '../runtime/waiting';
import type { Written } from '../visitors/written';

// A row that the user loaded may have to wait until the database has said whether it is visible. If a part of the walk
// fails to wait, the row's guard throws, so nothing unjudged is shown.

/** Questions go before loads, so that the rows that pass have their relations loaded together with the others'. */
const RANK = -0.25;

/** Whether an object must wait for a verdict: on itself, or on a row that its callbacks could serialize. */
export function awaitsVerdict(frame: ObjectFrame): boolean {
  const { run, plan, object } = frame;
  if (!run.awaits || !run.verdicts) return false;
  const looksAhead = plan.looksAhead && !isPartialRow(object) && !originOf(frame).isFetched;
  return (looksAhead && holdsUnjudgedRows(object, plan.model, frame)) || lacksVerdict(frame);
}

/** The same for what a relation holds: one row or a list. */
export function awaitsVerdicts(rows: unknown, valuePlan: ValuePlan, parent: Frame): boolean {
  return parent.run.awaits && rowsLackVerdicts(rows, valuePlan, parent);
}

/** Gives a placeholder for what `write` gives for these arguments, once the open questions are answered. */
export function afterVerdicts<Args extends unknown[]>(
  { run }: Frame,
  write: (...args: Args) => Written,
  ...args: Args
): Written {
  const pending = backlogOf(run).pending();
  const resume = (): void => pending.resolve(write(...args));
  backlogOf(run).gather('verdicts', RANK, resume, async (resumes) => {
    await (run.verdicts as Verdicts).ask();
    for (const each of resumes) each();
  });
  return pending;
}

/** How compiled code puts off an instance. */
export function writeInstanceLater(
  plan: ObjectPlan,
  object: Dictionary,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  return afterVerdicts(parent, () =>
    parent.run.engine.writeInstance(plan, object, valuePlan, parent, nesting),
  );
}

import { warn } from '../errors/failures';
import { isSerializerError } from '../errors/serializer-error';
import type { ClassModel } from '../metadata/model';
import { rootFrame } from '../runtime/frame';
import { isKept, rowsLackVerdicts } from '../runtime/guards';
import type { Loader } from '../runtime/relations/loaded-relations';
import type { Verdicts } from '../runtime/relations/verdicts';
import { type Call, Run } from '../runtime/run';
import { primaryKeyOf } from './relations/ids';

/** Whether the rules of its class let a call show a row as one of its roots. It asks the database where it has to. */
export async function isShown(
  row: object,
  model: ClassModel,
  call: Call,
  verdicts: Verdicts | undefined,
): Promise<boolean> {
  const run = new Run(call);
  run.verdicts = verdicts;
  const [valuePlan, parent] = [call.planner.root.forRowsOf(model), rootFrame(run)];
  if (rowsLackVerdicts(row, valuePlan, parent)) await verdicts?.ask();
  return isKept(row, valuePlan, parent);
}

const warned = new WeakSet<object>();

/** `deserializeAsync` changes any row that it is given. One that the caller cannot see was most likely found by mistake. */
export async function warnIfHidden(
  {
    into,
    model,
    call,
  }: { readonly into: object | undefined; readonly model: ClassModel; readonly call: Call },
  makeLoader: () => Loader,
): Promise<void> {
  const subject = model.class ?? model;
  if (!into || warned.has(subject) || !primaryKeyOf(into, model)) return;
  // A rule with an `if` takes no query here. The loader is its own, so that a failed query leaves no trace in the call.
  const verdicts = model.visible.some((rule) => !rule.if) ? makeLoader().verdicts : undefined;
  const isHidden = await isShown(into, model, call, verdicts).then(
    (answer) => !answer,
    // A rule that cannot be asked, as without `data`, must not fail a call that works without it.
    (error: unknown) => (isSerializerError(error) ? false : Promise.reject(error as Error)),
  );
  if (!isHidden || warned.has(subject)) return;
  warned.add(subject);
  warn(
    `deserializeAsync was given a ${model.name} as "into" that this call would hide, and changes it all the same. Use serializer.update, which finds the row under its rules and saves it.`,
  );
}

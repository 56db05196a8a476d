import { isList, isObject, isPlainObject } from '../contract/objects';
import { writeMember } from '../navigator/write-member';
import type { MemberPlan } from '../plan/plan';
import { LinkedFrame } from '../runtime/frame';
import type { ObjectFrame } from '../runtime/run';
import { Run } from '../runtime/run';
import type { Written } from '../visitors/written';
import { NOT_YET } from './answers';
import type { Draft, InputPass } from './input-pass';
import type { InputField } from './input-plan';

/**
 * Whether the input equals the member's current output. If so it is ignored, so that a client can send back what it
 * got: a masked `'****1234'`, a rounded number or a filtered list does not overwrite the real value. It is also
 * true, for this pass, while the output is being awaited.
 */
export function isUnchanged(
  draft: Draft,
  field: InputField,
  value: unknown,
  { answers, reading }: InputPass,
  isText = reading.syntax !== undefined,
): boolean {
  const { shown } = field;
  if (!shown) return false;
  const written = answers.ask('unchanged', field, draft.object, () =>
    outputOf(shown, draft.frame, answers.isAsync),
  );
  return written === NOT_YET || isSame(written as Written, value, isText);
}

/** The member's current output, or `undefined` if writing it fails. */
function outputOf(
  member: MemberPlan,
  { run: { call, verdicts }, parent, object, valuePlan, plan }: ObjectFrame,
  awaits: boolean,
): Written | Promise<Written> {
  const run = new Run(call);
  run.awaits = awaits;
  run.verdicts = verdicts;
  try {
    const written = writeMember(member, new LinkedFrame(run, parent, object, object, valuePlan, plan, 0));
    if (!run.backlog) return written;
    return awaits ? run.backlog.drain(written).catch(() => undefined) : run.backlog.drainNow(written);
  } catch {
    return undefined;
  }
}

/** @param isText Whether `'2.5'` stands for `2.5`, as it does in a form. */
function isSame(written: Written, value: unknown, isText: boolean): boolean {
  if (!isObject(written))
    return (
      written === value ||
      (isText && (typeof written === 'number' || typeof written === 'boolean') && String(written) === value)
    );
  if (isList(written)) {
    return (
      isList(value) &&
      written.length === value.length &&
      written.every((item, index) => isSame(item as Written, value[index], isText))
    );
  }
  if (!isPlainObject(written) || !isPlainObject(value)) return false;
  const keys = Object.keys(written);
  return (
    keys.length === Object.keys(value).length &&
    keys.every((key) => Object.hasOwn(value, key) && isSame(written[key], value[key], isText))
  );
}

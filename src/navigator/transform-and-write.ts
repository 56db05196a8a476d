import { isList, isObject, isThenable } from '../contract/objects';
import { SKIP } from '../contract/types';
import { abandonInside } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import { isHiddenRow, verdictOn } from '../orm/rows/visible-marks';
import type { Finish, MemberPlan, TransformStep, ValuePlan } from '../plan/plan';
import type { Fallback } from '../plan/views/shape';
import { pathTo, runCallback } from '../runtime/callback-errors';
import { isKept, keptItems, onlyVisible } from '../runtime/guards';
import type { Frame } from '../runtime/run';
import { noteTransformInput } from '../runtime/memory/transform-inputs';
import { whenResolved, whenWritten } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdicts } from './defer-verdict';

const FINISH: Readonly<Record<Finish, (value: Written) => Written>> = {
  values: valuesOf,
  valuesOfEach: (value) => (Array.isArray(value) ? value.map(valuesOf) : value),
  skipEmpty: (value) => (isObject(value) && Object.keys(value).length === 0 ? undefined : value),
  skipNull: (value) => value ?? undefined,
};

/** Writes a value that was read from a member: awaits it, runs the transforms from index `step` on, and writes it. */
export function transformAndWrite(plan: MemberPlan, value: unknown, frame: Frame, step = 0): Written {
  const { run } = frame;
  if (isThenable(value)) return awaitAndWrite(plan, value, frame, step);
  if (value === SKIP) return undefined;

  const next = plan.transforms[step];
  if (next && (value !== undefined || next.takesUndefined)) {
    if (step === 0 && plan.member.type !== undefined) return transformRows(plan, value, frame);
    if (next.perRow && awaitsVerdicts(value, plan.valuePlan, frame))
      return afterVerdicts(frame, transformAndWrite, plan, value, frame, step);
    return transformAndWrite(plan, transform(next, value, plan, frame), frame, step + 1);
  }
  if (value === undefined) return writeAbsent(plan, frame);
  try {
    return finish(plan, run.engine.writeValue(value, plan.valuePlan, frame, frame.nesting), frame);
  } catch (error) {
    if (!plan.member.column && !plan.relation) abandonInside(value);
    throw error;
  }
}

/** Runs the first transform of a member that may hold rows. It gets only those that are visible. */
function transformRows(plan: MemberPlan, held: unknown, frame: Frame): Written {
  const { valuePlan, transforms } = plan;
  const { run } = frame;
  const mayBeHidden = (row: unknown): boolean => isObject(row) && verdictOn(row, run.viewer) !== true;
  const needsJudging =
    run.call.planner.world.models.declaresVisible() &&
    (isList(held) ? held.some(mayBeHidden) : mayBeHidden(held));
  if (needsJudging && awaitsVerdicts(held, valuePlan, frame))
    return afterVerdicts(frame, transformRows, plan, held, frame);
  const rows = needsJudging ? onlyVisible(held, valuePlan, frame) : held;
  if (rows === SKIP) return undefined;
  noteTransformInput(run, rows, valuePlan);
  return transformAndWrite(plan, transform(transforms[0] as TransformStep, rows, plan, frame), frame, 1);
}

function awaitAndWrite(plan: MemberPlan, value: PromiseLike<unknown>, frame: Frame, step: number): Written {
  return whenResolved(value, frame, plan.member, (resolved) =>
    transformAndWrite(plan, resolved, frame, step),
  );
}

/** A member without a value is absent, unless a view gave it a default. */
export function writeAbsent(plan: MemberPlan, frame: Frame): Written {
  const { fallback, member, valuePlan } = plan;
  if (!fallback || (!fallback.default && member.kind !== 'step')) return undefined;
  return finish(plan, writeFallback(fallback, valuePlan, frame), frame);
}

/** Writes the default of a view's path that leads to no value. Throws if there is no default. */
export function writeFallback(fallback: Fallback, valuePlan: ValuePlan, parent: Frame): Written {
  if (fallback.default) {
    return parent.run.engine.writeValue(
      fallback.default.value,
      valuePlan.scope.standaloneValuePlan(valuePlan.key ?? ''),
      parent,
      parent.nesting,
    );
  }
  const message = `${fallback.location}: The path leads nowhere for one of the objects. Give it a default.`;
  throw new SerializerError('PATH_NOT_FOUND', message, { path: pathTo(parent, valuePlan.member) });
}

/** Applies the member's last steps, such as `skipNull`, to its written value. */
export function finish({ finish: steps }: MemberPlan, written: Written, { run }: Frame): Written {
  if (steps.length === 0) return written;
  return whenWritten(run, written, (whole) => steps.reduce((value, step) => FINISH[step](value), whole));
}

function transform(
  { transform: apply, perRow }: TransformStep,
  value: unknown,
  plan: MemberPlan,
  frame: Frame,
): unknown {
  const one = (item: unknown): unknown =>
    runCallback(frame, plan.member, () => apply(item, frame.object, frame));
  if (isHiddenRow(value, frame.run.viewer)) return SKIP;
  if (!perRow) return one(value);
  if (isList(value)) return keptItems(value, plan.valuePlan, frame).map(one);
  if (value === null) return null;
  return isKept(value, plan.valuePlan, frame) ? one(value) : SKIP;
}

function valuesOf(value: Written): Written {
  return isObject(value) ? Object.values(value) : value;
}

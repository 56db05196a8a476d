import { isList, isObject, isThenable } from '../contract/objects';
import { SKIP } from '../contract/types';
import { abandonInside } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import type { Finish, MemberPlan, Site, TransformStep } from '../plan/plan';
import type { Fallback } from '../plan/shape';
import { attempt, pathTo } from './blame';
import { isKept, keptItems } from './guards';
import type { Place, Written } from './walk-types';

const FINISH: Readonly<Record<Finish, (value: Written) => Written>> = {
  values: valuesOf,
  valuesOfEach: (value) => (Array.isArray(value) ? value.map(valuesOf) : value),
  skipEmpty: (value) => (isObject(value) && Object.keys(value).length === 0 ? undefined : value),
  skipNull: (value) => value ?? undefined,
};

/** Takes a member's value from where it was read to the output: awaited, transformed from `step` on, and written. */
export function writeRead(plan: MemberPlan, value: unknown, frame: Place, step = 0): Written {
  const { run } = frame;
  if (isThenable(value))
    return run.when(value, frame, plan.member, (resolved) => writeRead(plan, resolved, frame, step));
  if (value === SKIP) return undefined;

  const next = plan.transforms[step];
  if (next && (value !== undefined || next.takesUndefined)) {
    if (step === 0 && plan.member.type !== undefined) run.handedOver.add(value, plan.site);
    return writeRead(plan, transform(next, value, plan, frame), frame, step + 1);
  }
  if (value === undefined) return writeAbsent(plan, frame);
  try {
    return finish(plan, run.engine.writeValue(value, plan.site, frame, frame.nesting), frame);
  } catch (error) {
    if (!plan.member.column && !plan.relation) abandonInside(value);
    throw error;
  }
}

/** A member without a value is absent, unless a view gave it a default. */
export function writeAbsent(plan: MemberPlan, frame: Place): Written {
  const { fallback, member, site } = plan;
  if (!fallback || (!fallback.default && member.kind !== 'step')) return undefined;
  return finish(plan, writeFallback(fallback, site, frame), frame);
}

/** What a path that leads nowhere gives. */
export function writeFallback(fallback: Fallback, site: Site, parent: Place): Written {
  if (fallback.default) {
    return parent.run.engine.writeValue(
      fallback.default.value,
      site.scope.looseSite(site.key ?? ''),
      parent,
      parent.nesting,
    );
  }
  const message = `${fallback.place}: The path leads nowhere for one of the objects. Give it a default.`;
  throw new SerializerError('PATH_NOT_FOUND', message, { path: pathTo(parent, site.member) });
}

export function finish({ finish: steps }: MemberPlan, written: Written, { run }: Place): Written {
  if (steps.length === 0) return written;
  return run.afterwards(written, (whole) => steps.reduce((value, step) => FINISH[step](value), whole));
}

function transform(
  { transform: apply, perRow }: TransformStep,
  value: unknown,
  plan: MemberPlan,
  frame: Place,
): unknown {
  const one = (item: unknown): unknown => attempt(frame, plan.member, () => apply(item, frame.object, frame));
  if (!perRow) return one(value);
  if (isList(value)) return keptItems(value, plan.site, frame).map(one);
  if (value === null) return null;
  return isKept(value, plan.site, frame) ? one(value) : SKIP;
}

function valuesOf(value: Written): Written {
  return isObject(value) ? Object.values(value) : value;
}

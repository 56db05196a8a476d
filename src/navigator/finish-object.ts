import { isList, isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { compareKeys } from '../metadata/class-builder';
import { labelOf } from '../metadata/model';
import type { MemberPlan, ObjectPlan } from '../plan/plan';
import { duplicateKey } from '../plan/plan-object';
import { noteKeys } from './note-keys';
import { mapOutput, put, rewrite } from './rewrite';
import { attempt, pathTo } from './run';
import type { ObjectPlace, Origin, Output, Written } from './walk-types';

/** Spreads inlined members and runs the hooks, once nothing in the output is pending. */
export function finishObject(output: Output, frame: ObjectPlace): Written {
  const { run, plan } = frame;
  if (run.origins) run.origins.set(output, originOf(plan, output));
  if (!plan.needsFinish) return output;
  return run.afterwards(output, () => {
    const flat = plan.inlined.size > 0 || plan.sortsKeys ? flatten(output, frame) : output;
    if (plan.after.length === 0) return flat;
    const before = { ...flat };
    return runHooks(
      plan.after,
      frame,
      (hook) => hook(flat, frame.object, frame),
      () => rewriteAfterHooks(flat, before, frame),
    );
  });
}

/** Runs hooks in order. An async one is awaited before the next. */
export function runHooks<Hook>(
  hooks: readonly Hook[],
  frame: ObjectPlace,
  call: (hook: Hook) => unknown,
  next: () => Written,
  index = 0,
): Written {
  const hook = hooks[index];
  if (hook === undefined) return next();
  const result = attempt(frame, undefined, () => call(hook));
  return frame.run.when(result, frame, undefined, () => runHooks(hooks, frame, call, next, index + 1));
}

function flatten(output: Output, frame: ObjectPlace): Output {
  const { run, plan } = frame;
  const origin = run.origins?.get(output);
  const entries = Object.entries(output).flatMap(([key, value]): [string, Written][] => {
    const member = plan.inlined.get(key);
    return member ? inlinedEntries(member, value, origin, frame) : [[key, value]];
  });
  if (plan.sortsKeys) entries.sort(([a], [b]) => compareKeys(a, b));

  const flat: Output = {};
  for (const [key, value] of entries) {
    if (Object.hasOwn(flat, key)) throw duplicateKey(plan.model, key);
    put(flat, key, value);
  }
  if (origin) run.origins?.set(flat, origin);
  return flat;
}

function inlinedEntries(
  { member, inlinePrefix = '' }: MemberPlan,
  value: Written,
  origin: Origin | undefined,
  frame: ObjectPlace,
): [string, Written][] {
  if (isObject(value) && !isList(value)) {
    for (const [key, inner] of frame.run.origins?.get(value)?.members ?? [])
      origin?.members.set(inlinePrefix + key, inner);
    return Object.entries(value).map(([key, inner]) => [inlinePrefix + key, inner]);
  }
  // A relation that is empty, or that holds only a raw id, has no keys to give.
  if (value === null || (member.relation && !isList(value))) return [];
  const message = `${labelOf(member)} has @Inline, but its value is not an object.`;
  throw new SerializerError('INVALID_VALUE', message, { path: pathTo(frame, member) });
}

function rewriteAfterHooks(output: Output, before: Output, frame: ObjectPlace): Output {
  const { run, plan, nesting } = frame;
  const written = new Set<unknown>(Object.values(before));
  const isAdded = (key: string): boolean => !Object.hasOwn(before, key);
  noteKeys(Object.keys(output).filter(isAdded), frame, 'addedKeys');
  return mapOutput(output, run, (value, key) => {
    if (isAdded(key) && !plan.keepsAdded(key)) return undefined;
    const site = plan.scope.looseSite(key);
    const isOurs = isObject(value) ? written.has(value) : !isAdded(key) && before[key] === value;
    return isOurs ? rewrite(value, site, frame, nesting) : run.engine.writeValue(value, site, frame, nesting);
  });
}

export function originOf({ model, members, planKey }: ObjectPlan, output: Output): Origin {
  const own = Object.keys(output).flatMap((key) => planKey?.(key) ?? []);
  return { model, members: new Map([...own, ...members].map(({ key, member }) => [key, member])) };
}

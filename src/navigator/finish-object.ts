import { isList, isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { compareKeys } from '../metadata/build/class-builder';
import { labelOf } from '../metadata/model';
import { duplicateKey } from '../plan/mistakes';
import type { MemberPlan } from '../plan/plan';
import { pathTo } from '../runtime/callback-errors';
import { passesMemberGuards } from '../runtime/guards';
import type { ObjectFrame } from '../runtime/run';
import { noteKeys } from '../runtime/memory/seen-keys';
import { whenWritten } from '../runtime/waiting';
import type { Output, Written } from '../visitors/written';
import { runPostHooks } from './hooks';
import { transformAndWrite } from './transform-and-write';
import { writeShown } from './write-member';

/** Adds the object's own properties that no class declares, where the plan shows such. */
export function writeOwnProperties(output: Output, frame: ObjectFrame): Output {
  const { run, object, valuePlan } = frame;
  const isTransformResult = frame.plan.layout === 'transformResult';
  return writeProperties(object, output, frame, (plan, key) => {
    // If a transformer returns `{ ...user }`, the copied `email` still needs the getter or transforms that mask it. A
    // value that the transformer made itself does not.
    const hasMask =
      isTransformResult && (plan.transforms.length > 0 || plan.member.source.kind !== 'property');
    const isMadeByTransform = hasMask && !run.transformInputs?.hasValue(key, object[key], valuePlan);
    return isMadeByTransform
      ? transformAndWrite(plan, object[key], frame, plan.transforms.length)
      : writeShown(plan, frame);
  });
}

/** Adds those properties of `from` that the frame's plan lets through. */
export function writeProperties(
  from: Dictionary,
  output: Output,
  frame: ObjectFrame,
  write: (plan: MemberPlan, key: string) => Written,
): Output {
  const { model, planOwnProperty } = frame.plan;
  const { visitor, seenKeys } = frame.run;
  const keys = Object.keys(from);
  noteKeys(seenKeys, 'ownKeys', model, keys);
  for (const key of keys) {
    const plan = planOwnProperty?.(key);
    if (!plan || !passesMemberGuards(plan, frame)) continue;
    visitor.visitKey(output, plan.key, plan.member);
    const written = write(plan, key);
    if (written !== undefined && Object.hasOwn(output, plan.key)) throw duplicateKey(model, plan.key);
    visitor.visitValue(output, plan.key, written);
  }
  return output;
}

/** Ends an object. Inlining, sorting and post hooks wait until nothing in it is pending. */
export function finishObject(output: Output, frame: ObjectFrame): Written {
  return frame.plan.needsFinish ? finishWhenWritten(output, frame) : frame.run.visitor.endObject(output);
}

function finishWhenWritten(output: Output, frame: ObjectFrame): Written {
  const { run, plan } = frame;
  return whenWritten(run, output, () => {
    const flat = plan.inlined.size > 0 || plan.sortsKeys ? flatten(output, frame) : output;
    return plan.postHooks.length === 0 ? flat : runPostHooks(flat, frame);
  });
}

/** Puts the keys of inlined members in their place, and sorts the keys if the class asks for that. */
function flatten(output: Output, frame: ObjectFrame): Output {
  const { run, plan } = frame;
  const flat = run.visitor.startObject(undefined);
  run.visitor.noteCopy(output, flat);
  const entries = Object.entries(output).flatMap(([key, value]): [string, Written][] => {
    const member = plan.inlined.get(key);
    if (member && isObject(value)) run.visitor.noteCopy(value, flat, member.inlinePrefix);
    return member ? inlinedEntries(member, value, frame) : [[key, value]];
  });
  if (plan.sortsKeys) entries.sort(([a], [b]) => compareKeys(a, b));

  for (const [key, value] of entries) {
    if (Object.hasOwn(flat, key)) throw duplicateKey(plan.model, key);
    run.visitor.visitValue(flat, key, value);
  }
  return flat;
}

function inlinedEntries(
  { member, inlinePrefix = '' }: MemberPlan,
  value: Written,
  frame: ObjectFrame,
): [string, Written][] {
  if (isObject(value) && !isList(value))
    return Object.entries(value).map(([key, inner]) => [inlinePrefix + key, inner]);
  // A relation that is null, or that holds only a raw id, has no keys to inline.
  if (value === null || (member.relation && !isList(value))) return [];
  const message = `${labelOf(member)} has @Inline, but its value is not an object.`;
  throw new SerializerError('INVALID_VALUE', message, { path: pathTo(frame, member) });
}

import { isList, isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { compareKeys } from '../metadata/class-builder';
import { labelOf } from '../metadata/model';
import { duplicateKey } from '../plan/mistakes';
import type { MemberPlan } from '../plan/plan';
import { pathTo } from './blame';
import { put } from './output';
import type { ObjectPlace, Origin, Output, Written } from './walk-types';

/** Puts the keys of inlined members in their place, and sorts the keys if the class asks for that. */
export function flatten(output: Output, frame: ObjectPlace): Output {
  const { run, plan } = frame;
  const origin = run.origins?.get(output);
  const entries = Object.entries(output).flatMap(([key, value]): [string, Written][] => {
    const member = plan.inlined.get(key);
    return member ? inlinedEntries(member, value, origin, frame) : [[key, value]];
  });
  if (plan.sortsKeys) entries.sort(([a], [b]) => compareKeys(a, b));

  const flat = run.newOutput();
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

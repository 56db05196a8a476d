import { isList } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { ValuePlan } from '../plan/plan';
import { pathTo, runCallback } from './callback-errors';
import type { Frame } from './run';

/** Counts an object that is about to be written, and fails if that passes `limits.objects` or `limits.depth`. */
export function countObject(nesting: number, valuePlan: ValuePlan, parent: Frame): void {
  const { run } = parent;
  if (--run.objectsLeft < 0 || nesting > run.maxNesting) throw limitError(nesting, valuePlan, parent);
}

export function checkNesting(nesting: number, valuePlan: ValuePlan, parent: Frame): void {
  if (nesting > parent.run.maxNesting) throw limitError(nesting, valuePlan, parent);
}

export function limitError(nesting: number, { member }: ValuePlan, parent: Frame): SerializerError {
  const { depth, objects } = parent.run.call.limits;
  const where = member ? ` at ${labelOf(member)}` : '';
  const details = { path: pathTo(parent, member) };
  return nesting > depth
    ? new SerializerError(
        'LIMIT_DEPTH',
        `The result nests deeper than ${depth} levels${where}. Use @MaxDepth or maxDepth, or raise limits.depth.`,
        details,
      )
    : new SerializerError(
        'LIMIT_OBJECTS',
        `The result grows past ${objects} objects${where}. Show fewer relations, page or stream it, or raise limits.objects.`,
        details,
      );
}

/** The items of an iterable. It may have no end, so they count against `limits.objects`. */
export function itemsOf(
  iterable: Iterable<unknown>,
  valuePlan: ValuePlan,
  parent: Frame,
): readonly unknown[] {
  if (isList(iterable)) return iterable;
  return runCallback(parent, valuePlan.member, () => {
    const items: unknown[] = [];
    for (const item of iterable) {
      if (items.push(item) > parent.run.call.limits.objects) throw limitError(0, valuePlan, parent);
    }
    return items;
  });
}

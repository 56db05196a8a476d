import { isList, isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ValuePlan } from '../plan/plan';
import { checkNesting } from '../runtime/limits';
import type { Frame, Run } from '../runtime/run';
import type { Output, Written } from '../visitors/written';

/** Marks a value and all inside it as finished output, so that the hiding rules are not applied to it again. */
export function markWritten(value: unknown, run: Run): void {
  if (!isObject(value)) return;
  (run.written ??= new WeakMap()).set(value, 'part');
  for (const inner of Object.values(value)) markWritten(inner, run);
}

/** Marks a result of `context.serialize` as finished. Its top, or each item of a list, is where `fields` will apply. */
export function markResult(result: unknown, run: Run): void {
  markWritten(result, run);
  for (const root of [result, ...(isList(result) ? result : [])])
    if (isObject(root)) run.written?.set(root, 'root');
}

/**
 * Copies finished output that a callback could have changed, and serializes anything new in it, such as an entity.
 * @param fields The `fields` and `omit` that are still to be applied. `context.serialize` could not apply them, since
 * it does not know under which key its result will stand.
 */
export function copyFinishedOutput(
  value: unknown,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
  fields = ALL_FIELDS,
): Written {
  const { run } = parent;
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (Number.isFinite(value)) return (value as number) + 0;
  if (!isObject(value) || !run.written?.has(value))
    return run.engine.writeValue(value, valuePlan, parent, nesting);

  checkNesting(nesting + 1, valuePlan, parent);

  if (isList(value)) {
    const items = value.map((item) => copyFinishedOutput(item, valuePlan, parent, nesting + 1, fields));
    return items.filter((item) => item !== undefined);
  }
  return mapOutput(value, run, (inner, key) => {
    if (fields.hides(key, isObject(inner))) return undefined;
    return copyFinishedOutput(
      inner,
      valuePlan,
      parent,
      nesting + 1,
      isObject(inner) ? fields.below(key) : fields,
    );
  });
}

/** A changed copy of an object of plain data. A key for which `write` gives `undefined` is left out. */
export function mapOutput(
  from: Dictionary,
  { visitor }: Run,
  write: (value: unknown, key: string) => Written,
): Output {
  const output = visitor.startObject(undefined);
  visitor.noteCopy(from, output);
  for (const key of Object.keys(from)) visitor.visitValue(output, key, write(from[key], key));
  return output;
}

import { isList, isObject } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import { ALL_FIELDS } from '../exclusion/fields-exclusion-strategy';
import type { ValuePlan } from '../plan/plan';
import { checkNesting } from '../runtime/limits';
import type { Frame, Run } from '../runtime/run';
import type { Output, Written } from '../visitors/written';

/** Notes that a value is already output, so that its keys are not judged a second time. */
export function markWritten(value: unknown, run: Run): void {
  if (!isObject(value)) return;
  (run.written ??= new WeakMap()).set(value, 'part');
  for (const inner of Object.values(value)) markWritten(inner, run);
}

/** Does so for a result of `context.serialize`. `fields` and `omit` start at it, or at its items. */
export function markResult(result: unknown, run: Run): void {
  markWritten(result, run);
  for (const root of [result, ...(isList(result) ? result : [])])
    if (isObject(root)) run.written?.set(root, 'root');
}

/**
 * Copies output that a callback has had in its hands, and writes whatever the callback put into it.
 * @param fields What is still to be narrowed: `context.serialize` cannot know where its result will go.
 */
export function rewrite(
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
    const items = value.map((item) => rewrite(item, valuePlan, parent, nesting + 1, fields));
    return items.filter((item) => item !== undefined);
  }
  return mapOutput(value, run, (inner, key) => {
    if (fields.hides(key, isObject(inner))) return undefined;
    return rewrite(inner, valuePlan, parent, nesting + 1, isObject(inner) ? fields.below(key) : fields);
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

import { types } from 'node:util';
import { isIterable, isList, isObject, isScalarObject, isThenable } from '../contract/objects';
import { standInFor } from '../metadata/stand-in';
import type { ValuePlan } from '../plan/plan';
import type { PathMode } from '../plan/views/shape';
import { LinkedFrame, objectFrame } from '../runtime/frame';
import { keptItems, passesClassGuards } from '../runtime/guards';
import { checkNesting, itemsOf } from '../runtime/limits';
import type { Frame } from '../runtime/run';
import { whenResolved } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdict, awaitsVerdicts } from './defer-verdict';
import { writeFallback } from './transform-and-write';
import { writeMember } from './write-member';

/**
 * Takes the next step of a view's path, such as `'author.company.name'`. Each step is planned like any member, so a
 * path cannot reach what the rules hide.
 */
export function followPath(
  value: unknown,
  path: PathMode,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  const { run } = parent;
  if (isThenable(value))
    return whenResolved(value, parent, valuePlan.member, (resolved) =>
      followPath(resolved, path, valuePlan, parent, nesting),
    );
  if (value === null || value === undefined)
    return path.each ? value : writeFallback(path.fallback, valuePlan, parent);

  const model = isObject(value) ? valuePlan.modelOf(value, parent.object) : undefined;
  if (model && isObject(value)) {
    if (valuePlan.form.kind !== 'object') return undefined;
    const frame = objectFrame(
      valuePlan.planOf(model, value),
      standInFor(value, model),
      undefined,
      valuePlan,
      parent,
      nesting,
    );
    if (awaitsVerdict(frame))
      return afterVerdicts(frame, followPath, value, path, valuePlan, parent, nesting);
    if (!passesClassGuards(frame)) return undefined;
    const [decision] = frame.plan.decisions;
    if (decision) return decision.plan && writeMember(decision.plan, frame);
    return path.fallback.default && writeFallback(path.fallback, valuePlan, parent);
  }

  const isSequence = isIterable(value) && !types.isMap(value) && !isScalarObject(value);
  const isEach = path.each || path.steps[0] === '*';
  const data = isSequence && (isEach || isList(value)) ? itemsOf(value, valuePlan, parent) : value;
  if (isEach && isList(data)) {
    checkNesting(nesting + 1, valuePlan, parent);
    const ofItems = path.each ? valuePlan : valuePlan.dataStep(true).valuePlan;
    return run.engine.writeItems(data, ofItems, parent, nesting + 1);
  }

  if (isList(data) && awaitsVerdicts(data, valuePlan, parent))
    return afterVerdicts(parent, followPath, data, path, valuePlan, parent, nesting);
  const visible = isList(data) ? itemsForStep(data, path.steps[0] ?? '', valuePlan, parent) : data;
  const frame = new LinkedFrame(run, parent, visible, undefined, valuePlan, undefined, nesting);
  return writeMember(valuePlan.dataStep(isIterable(value)), frame);
}

/** The items that a step such as `0` or `length` may see. A method such as `reverse()` gets a copy of the list. */
function itemsForStep(
  items: readonly unknown[],
  step: string,
  valuePlan: ValuePlan,
  parent: Frame,
): readonly unknown[] {
  if (/^\d+$/.test(step)) return keptItems(items, valuePlan, parent, Number(step) + 1);
  const kept = keptItems(items, valuePlan, parent);
  return step === 'length' ? kept : kept.slice();
}

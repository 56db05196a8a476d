import { types } from 'node:util';
import { isIterable, isList, isObject, isScalarObject, isThenable } from '../contract/objects';
import { adopt } from '../metadata/stand-in';
import type { Site } from '../plan/plan';
import type { PathTreatment } from '../plan/shape';
import { Frame, objectFrame } from './frame';
import { admits, keptItems } from './guards';
import { itemsOf } from './items-of';
import type { Place, Written } from './walk-types';
import { writeMember } from './write-member';
import { writeFallback } from './write-read';

/** Takes the next step of a path. Each step is a planned member, so all the rules hold along the way. */
export function followPath(
  value: unknown,
  path: PathTreatment,
  site: Site,
  parent: Place,
  nesting: number,
): Written {
  const { run } = parent;
  if (isThenable(value))
    return run.when(value, parent, site.member, (resolved) =>
      followPath(resolved, path, site, parent, nesting),
    );
  if (value === null || value === undefined)
    return path.each ? value : writeFallback(path.fallback, site, parent);

  const model = isObject(value) ? site.modelOf(value, parent.object) : undefined;
  if (model && isObject(value)) {
    if (site.form.kind !== 'object') return undefined;
    const frame = objectFrame(
      site.planOf(model, value),
      adopt(value, model),
      undefined,
      site,
      parent,
      nesting,
    );
    if (!admits(frame)) return undefined;
    const [decision] = frame.plan.decisions;
    if (decision) return decision.plan && writeMember(decision.plan, frame);
    return path.fallback.default && writeFallback(path.fallback, site, parent);
  }

  const isSequence = isIterable(value) && !types.isMap(value) && !isScalarObject(value);
  const data = isSequence && (path.each || isList(value)) ? itemsOf(value, site, parent) : value;
  if (path.each && isList(data)) {
    run.checkNesting(nesting + 1, site, parent);
    return run.engine.writeItems(data, site, parent, nesting + 1);
  }

  const visible = isList(data) ? itemsForStep(data, path.steps[0] ?? '', site, parent) : data;
  const frame = new Frame(run, parent, visible, undefined, site, undefined, nesting);
  return writeMember(site.dataStep(isIterable(value)), frame);
}

/** The items that a step may see. A method, such as `reverse()`, gets a list of its own. */
function itemsForStep(
  items: readonly unknown[],
  step: string,
  site: Site,
  parent: Place,
): readonly unknown[] {
  if (/^\d+$/.test(step)) return keptItems(items, site, parent, Number(step) + 1);
  const kept = keptItems(items, site, parent);
  return step === 'length' ? kept : kept.slice();
}

import type { ClassModel } from '../../metadata/model';
import type { Target } from '../../orm/mapping/target';
import type { Scope } from '../plan';
import type { World } from '../plan-options';
import type { Shape, ShapeCase } from './shape';

export const DEFAULT_VIEW = 'default';

export interface FoundCase {
  readonly case: ShapeCase;
  readonly viaNamedView: boolean;
}

/** The case of a view that applies to a class here: from the shape that was given, or else by name. */
export function caseOf(model: ClassModel, scope: Scope): FoundCase | undefined {
  const { mode, planner } = scope;
  const given = mode.kind === 'shape' ? nearestCase(mode.shape, model, planner.world) : undefined;
  if (given) return { case: given, viaNamedView: false };

  const { viewName } = planner.options;
  const looksUp = mode.kind === 'usual' || ('lenient' in mode && mode.lenient);
  if (viewName === undefined || !looksUp) return undefined;
  const registered = (name: string): Shape | undefined =>
    planner.world.views.get(name)?.nearest(model.lineage);
  const shape = registered(viewName) ?? registered(DEFAULT_VIEW);
  const found = shape && nearestCase(shape, model, planner.world);
  return found && { case: found, viaNamedView: true };
}

/** Whether a class can be written here. A shape that was given must have a case for it. */
export function viewCovers(model: ClassModel, scope: Scope): boolean {
  const { mode } = scope;
  return mode.kind !== 'shape' || mode.lenient === true || caseOf(model, scope) !== undefined;
}

export function targetOfCase({ target }: ShapeCase, { models }: World): Target | undefined {
  return target === undefined ? undefined : models.catalog.targetOf(target);
}

/** The nearest class that all of a shape's cases descend from. */
export function targetOfShape({ cases }: Shape, world: World): Target | undefined {
  const [first, ...others] = cases.map(
    (each) => world.models.of(targetOfCase(each, world) ?? Object).lineage,
  );
  return first?.findLast((ancestor) => others.every((lineage) => lineage.includes(ancestor)));
}

function nearestCase({ cases }: Shape, model: ClassModel, world: World): ShapeCase | undefined {
  const forClass = (target: Target | undefined): ShapeCase | undefined =>
    cases.find((each) => targetOfCase(each, world) === target);
  const nearest = model.lineage.findLast((ancestor) => forClass(ancestor));
  return forClass(nearest);
}

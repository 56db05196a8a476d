import { isObject } from '../contract/objects';
import type { EntityForm, IdPlan, ValuePlan } from '../plan/plan';
import { idRuleOf } from '../plan/visibility/ids';
import { callbackError } from '../runtime/callback-errors';
import { js, Unit } from '../contract/code';
import { branches, scalarBranches } from './compile-scalar';
import { evaluateWriter, give } from './writer';
import type { Writer } from './writer';

/** Compiles a writer that turns objects of one class into ids. Gives none if a rule must look at each object. */
export function compileIdWriter(form: EntityForm, plan: IdPlan, valuePlan: ValuePlan): Writer | undefined {
  const { reference, parts } = plan;
  if (form.kind !== 'id' || reference.mayDrop) return undefined;
  const { registry } = valuePlan.scope.planner.world;
  const unit = new Unit();
  const isOfClass = js`object.constructor === ${unit.ref(reference.model.class)}`;

  if (form.toId) {
    const byNavigator = js`id = parent.run.engine.writeValue(id, valuePlan.untyped, parent, ${unit.ref(isObject)}(id) ? nesting + 1 : nesting);`;
    const scalars = scalarBranches(unit, js`id`, registry);
    return evaluateWriter(
      unit,
      isOfClass,
      js`let id;
      try {
        id = ${unit.ref(form.toId)}(object, parent);
      } catch (error) {
        throw ${unit.ref(callbackError)}(error, parent, valuePlan.member);
      }
      ${branches(scalars, byNavigator)}
      ${give(js`id`)}`,
    );
  }

  const [name, ...deeper] = parts.length === 1 ? (parts[0]?.path ?? []) : [];
  const isStored = idRuleOf(form, plan) === 'stored';
  if (name === undefined || deeper.length > 0 || !isStored || registry.handlesPrimitives) return undefined;
  const id = js`object[${name}]`;
  return evaluateWriter(
    unit,
    js`${isOfClass} && (typeof ${id} === 'string' || Number.isFinite(${id}))`,
    give(js`typeof ${id} === 'string' ? ${id} : ${id} + 0`),
  );
}

import type { Compute } from '../contract/context';
import { isObject, setValueAt, valueAt } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { standInFor } from '../metadata/stand-in';
import type { EntityForm, IdPlan, ValuePlan } from '../plan/plan';
import { idRuleOf } from '../plan/visibility/ids';
import { runCallback } from '../runtime/callback-errors';
import { objectFrame } from '../runtime/frame';
import { passesClassGuards, passesMemberGuards } from '../runtime/guards';
import { checkNesting, countObject } from '../runtime/limits';
import type { Frame, ObjectFrame } from '../runtime/run';
import { whenWritten } from '../runtime/waiting';
import type { Written } from '../visitors/written';
import { afterVerdicts, awaitsVerdict } from './defer-verdict';

/** Writes an object as an id (`5`) or a reference (`{ id: 5 }`), unless the rules of its class drop it. */
export function writeAsId(
  form: EntityForm,
  source: Dictionary,
  model: ClassModel,
  valuePlan: ValuePlan,
  parent: Frame,
  nesting: number,
): Written {
  if (form.kind === 'omit') return undefined;
  const idPlan = valuePlan.scope.idPlanOf(model);
  const frame = objectFrame(
    idPlan.reference,
    standInFor(source, model),
    source,
    valuePlan,
    parent,
    nesting + 1,
  );
  if (awaitsVerdict(frame))
    return afterVerdicts(frame, writeAsId, form, source, model, valuePlan, parent, nesting);
  return passesClassGuards(frame) ? writeKeptAsId(form, idPlan, frame) : undefined;
}

/**
 * Like `writeAsId`, for an object that has passed its class guards.
 * @param frame The object's frame, whose plan is `idPlan.reference`.
 */
export function writeKeptAsId(form: EntityForm, idPlan: IdPlan, frame: ObjectFrame): Written {
  const { run, object, valuePlan, nesting } = frame;
  const parent = frame.parent as Frame;
  const rule = idRuleOf(form, idPlan);
  if (rule === 'toId') {
    const { toId } = form as { toId: Compute };
    checkNesting(nesting - 1, valuePlan, parent);
    const id = runCallback(parent, valuePlan.member, () => toId(object, parent));
    return run.engine.writeValue(id, valuePlan.untyped, parent, isObject(id) ? nesting : nesting - 1);
  }

  const id = idOf(object, idPlan);
  if (id === undefined || rule === 'hidden') return undefined;
  if (form.kind === 'reference') return writeReference(frame);
  if (rule === 'transformed')
    return whenWritten(run, writeReference(frame), (reference) => idIn(reference, idPlan));
  if (rule === 'guarded' && !idPlan.reference.members.every((member) => passesMemberGuards(member, frame)))
    return undefined;
  // A composite id is stored data, and no copy of an entity that has columns of the same names.
  const scope = isObject(id) ? valuePlan.scope.with({ inColumn: true }) : valuePlan.scope;
  return run.engine.writeValue(
    id,
    scope.standaloneValuePlan(valuePlan.member?.name ?? ''),
    parent,
    nesting - 1,
  );
}

function idIn(reference: Written, { parts }: IdPlan): Written {
  return parts.length === 1 ? (valueAt(reference, parts[0]?.outputPath ?? []) as Written) : reference;
}

/** The id: `5` for one primary column, `{ a: 1, b: 2 }` for several, and `undefined` if a part is missing. */
function idOf(object: Dictionary, { parts }: IdPlan): unknown {
  const values = parts.map(({ path }) => valueAt(object, path));
  if (values.length === 0 || values.some((value) => value === undefined || value === null)) return undefined;
  if (values.length === 1) return values[0];
  const id: Dictionary = {};
  parts.forEach(({ outputPath }, index) => setValueAt(id, outputPath, values[index]));
  return id;
}

function writeReference(frame: ObjectFrame): Written {
  const { run, plan, valuePlan, parent, nesting } = frame;
  countObject(nesting, valuePlan, parent as Frame);
  // A reference that lacks a part of the primary key is left out.
  const output = run.visitor.asPlainData(() => run.engine.writeMembers(frame));
  return Object.keys(output).length < plan.members.length ? undefined : output;
}

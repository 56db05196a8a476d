import { isObject, setValueAt, valueAt } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';
import { adopt } from '../metadata/stand-in';
import type { Form, KeyPlan, Site } from '../plan/plan';
import { attempt } from './blame';
import { objectFrame } from './frame';
import { admits, shows } from './guards';
import { originOf } from './output';
import type { ObjectPlace, Place, Written } from './walk-types';

/** Writes an object as an id or a reference, unless its class drops it. */
export function writeByKey(
  form: Form,
  source: Dictionary,
  model: ClassModel,
  site: Site,
  parent: Place,
  nesting: number,
): Written {
  if (form.kind === 'omit') return undefined;
  const key = site.scope.keyPlanOf(model);
  const frame = objectFrame(key.reference, adopt(source, model), source, site, parent, nesting + 1);
  return admits(frame) ? writeAdmitted(form, key, frame) : undefined;
}

/** @param frame The object's place under the key's reference plan. */
export function writeAdmitted(form: Form, key: KeyPlan, frame: ObjectPlace): Written {
  const { run, object, site, nesting } = frame;
  const parent = frame.parent as Place;
  if (form.kind === 'id' && form.toId) {
    const { toId } = form;
    run.checkNesting(nesting - 1, site, parent);
    const id = attempt(parent, site.member, () => toId(object, parent));
    return run.engine.writeValue(id, site.untyped, parent, isObject(id) ? nesting : nesting - 1);
  }

  const id = idOf(object, key);
  if (id === undefined) return undefined;
  if (form.kind === 'reference') return key.shown ? writeReference(frame) : undefined;
  const isAutomatic = form.kind === 'id' && form.automatic;
  if (isAutomatic && key.shown && !key.verbatim)
    return run.afterwards(writeReference(frame), (reference) => idIn(reference, key));
  if (isAutomatic && !(key.shown && key.reference.members.every((member) => shows(member, frame))))
    return undefined;
  return run.engine.writeValue(id, site.scope.looseSite(site.member?.name ?? ''), parent, nesting - 1);
}

function idIn(reference: Written, { parts }: KeyPlan): Written {
  return parts.length === 1 ? (valueAt(reference, parts[0]?.outputPath ?? []) as Written) : reference;
}

/** One key column gives a scalar, and several an object of the parts. A missing part gives nothing. */
function idOf(object: Dictionary, { parts }: KeyPlan): unknown {
  const values = parts.map(({ path }) => valueAt(object, path));
  if (values.length === 0 || values.some((value) => value === undefined || value === null)) return undefined;
  if (values.length === 1) return values[0];
  const id: Dictionary = {};
  parts.forEach(({ outputPath }, index) => setValueAt(id, outputPath, values[index]));
  return id;
}

function writeReference(frame: ObjectPlace): Written {
  const { run, plan, site, parent, nesting } = frame;
  run.enter(nesting, site, parent as Place);
  const output = run.engine.writeMembers(frame);
  if (Object.keys(output).length < plan.members.length) return undefined;
  run.origins?.set(output, originOf(plan, output));
  return output;
}

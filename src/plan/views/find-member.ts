import { findDescriptor } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { hasMethod } from '../../metadata/build/check-class';
import { hasClassTransformerRules } from '../../metadata/class-transformer/member-rules';
import type { ClassModel, MemberModel } from '../../metadata/model';
import type { Models } from '../../metadata/models';
import { nameOfGetter } from '../../metadata/naming';
import { permanentVeto } from '../../metadata/permanent-rules';
import { gettersOfStep, methodOfStep, stepInto } from '../../values/step-into';

/** The member that a step of a view's path names: the property, then `getX`, `isX` and `hasX`. */
export function findMember(model: ClassModel, step: string, models: Models): MemberModel | undefined {
  const method = methodOfStep(step);
  if (method !== undefined) return findMethod(model, method, models);
  if (step === 'constructor' || models.lazyKeys().has(step)) return undefined;

  const declared = declaredMember(model, step);
  if (declared) return declared;
  if (findDescriptor(model.class?.prototype as object, step)?.get) {
    return computedBy(model, step) ?? models.adHocMember(model, { name: step, kind: 'property' });
  }

  const getter = gettersOfStep(step).find((name) => hasMethod(model, name));
  const computed = getter === undefined ? undefined : findMethod(model, getter, models);
  if (!model.open || computed?.decorated || (computed && hasClassTransformerRules(computed))) return computed;
  const compute = (object: Dictionary): unknown => stepInto(object, step);
  return models.adHocMember(model, { name: step, kind: 'undeclared', source: { kind: 'function', compute } });
}

/** Of two members with one name, such as an excluded relation and a virtual property, the one that can show. */
export function declaredMember(model: ClassModel, name: string): MemberModel | undefined {
  const named = model.properties.filter((member) => member.name === name);
  return named.find((member) => permanentVeto(member, model) === undefined) ?? named[0];
}

/** A method that gives a member's value follows that member's rules: `getPassword()` is `password`. */
function findMethod(model: ClassModel, name: string, models: Models): MemberModel | undefined {
  if (name === 'constructor' || !hasMethod(model, name)) return undefined;
  const source = { kind: 'method', name, takesContext: false } as const;
  const behind = declaredMember(model, nameOfGetter(name));
  return (
    computedBy(model, name) ??
    (behind ? { ...behind, source } : models.adHocMember(model, { name, kind: 'property', source }))
  );
}

function computedBy(model: ClassModel, name: string): MemberModel | undefined {
  return model.properties.find(({ source }) => 'name' in source && source.name === name);
}

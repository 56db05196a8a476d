import { isList, isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf, type MemberModel } from '../metadata/model';
import { type Draft, type InputPath, textOfPath } from './input-pass';
import { type InputField, plansInside } from './input-plan';

// An object in a JSON column is saved whole, so its closed members survive only if input changes the stored object.

/** Whether a list in this member would take the place of a stored object that has closed members. */
export function keepsObject({ object, isStored }: Draft, field: InputField): boolean {
  const stored = object[field.member.name];
  return isStored && isObject(stored) && !isList(stored) && hasClosedMembers(field, stored);
}

/** Fails if a row was found without a JSON column whose closed members the input would then erase. */
export function requireStoredJson({ object, isStored }: Draft, field: InputField, at: InputPath): void {
  const { member } = field;
  if (!isStored || !member.column || field.holds === 'list' || object[member.name] !== undefined) return;
  if (!hasClosedMembers(field, undefined)) return;
  throw new SerializerError(
    'UNLOADED_COLUMN',
    `${labelOf(member)} is not loaded, so writing it would erase the closed members of its ${field.target().name}. Select that column.`,
    { path: textOfPath(at) },
  );
}

/**
 * Whether the class of a member declares, or its stored object has, anything that input may not write.
 * @param above The members that led here, to stop in a class that holds itself.
 */
function hasClosedMembers(field: InputField, stored: unknown, above: readonly MemberModel[] = []): boolean {
  const object = isObject(stored) && !isList(stored) ? stored : undefined;
  if (!object && above.includes(field.member)) return false;
  return plansInside(field).some(({ model, conditions, writable }) => {
    const declared = model.properties.filter(
      ({ source, rules }) => source.kind === 'property' || rules.getter,
    );
    const isClosed = (name: string): boolean => {
      const inner = writable.find(({ member }) => member.name === name);
      if (inner?.kind !== 'object') return !inner;
      return hasClosedMembers(inner, object?.[name], [...above, field.member]);
    };
    return (
      conditions.length > 0 ||
      (model.policy === 'all' && !object) ||
      [...declared.map(({ name }) => name), ...Object.keys(object ?? {})].some(isClosed)
    );
  });
}

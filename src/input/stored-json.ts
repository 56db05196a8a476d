import { type Dictionary, isList, isObject, isPlainObject, ownValueOf, setKey } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { labelOf, type MemberModel } from '../metadata/model';
import { assign } from './assign';
import { type Draft, type InputPass, type InputPath, textOfPath } from './input-pass';
import { type InputField, plansInside } from './input-plan';
import { wrongType } from './values/fault';

// An object in a JSON column is saved whole, so its closed members survive only if input changes the stored object.

/** Whether a list in this member would take the place of a stored object that has closed members. */
export function keepsObject({ object, isStored }: Draft, field: InputField): boolean {
  const stored = object[field.member.name];
  return isStored && isObject(stored) && !isList(stored) && hasClosedMembers(field, stored);
}

/** Fails if a row was found without a JSON column that the input patches, or whose closed members it would erase. */
export function requireStoredJson(
  { object, isStored }: Draft,
  field: InputField,
  at: InputPath,
  isPatch: boolean,
): void {
  const { member } = field;
  if (!isStored || !member.column || field.holds === 'list' || object[member.name] !== undefined) return;
  if (!isPatch && !hasClosedMembers(field, undefined)) return;
  const lost = isPatch ? 'what the patch leaves out' : `the closed members of its ${field.target().name}`;
  throw new SerializerError(
    'UNLOADED_COLUMN',
    `${labelOf(member)} is not loaded, so writing it would erase ${lost}. Select that column.`,
    { path: textOfPath(at) },
  );
}

/** What a member is to hold after a JSON Merge Patch (RFC 7396). The stored value is not changed. */
export function patched(draft: Draft, field: InputField, patch: unknown, at: InputPath): unknown {
  if (isPlainObject(patch)) requireStoredJson(draft, field, at, true);
  return merged(draft.object[field.member.name], patch);
}

function merged(stored: unknown, patch: unknown): unknown {
  if (!isPlainObject(patch)) return patch;
  const result: Dictionary = isObject(stored) && !isList(stored) ? { ...stored } : {};
  for (const [key, value] of Object.entries(patch)) {
    if (value === null) Reflect.deleteProperty(result, key);
    else if (value !== undefined) setKey(result, key, merged(ownValueOf(result, key), value));
  }
  return result;
}

/** Carries out the `null` of a patch for a member of a class. What has closed members cannot be removed. */
export function removeMember(draft: Draft, field: InputField, at: InputPath, pass: InputPass): true {
  const { object } = draft;
  const { name } = field.member;
  const sets = { name, value: () => undefined };
  if (field.kind === 'object' && keepsObject(draft, field)) pass.report(at, wrongType('', null));
  else if (field.hasSetter) assign(draft, field, null, pass);
  else pass.changes.push({ draft, field, sets, apply: () => Reflect.deleteProperty(object, name) });
  return true;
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

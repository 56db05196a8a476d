import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Written } from '../navigator/walk-types';
import { writeMember } from '../navigator/write-member';
import type { Field } from './input-plan';
import type { Draft } from './reading';

/**
 * Whether the input only repeats what the member is written as now. That changes nothing, even where the output
 * is a mask, has lost precision, or leaves rows out.
 */
export function isEcho(draft: Draft, { shown }: Field, value: unknown): boolean {
  if (draft.isNew || !shown) return false;
  try {
    return isSame(writeMember(shown, draft.frame), value);
  } catch {
    // A member that cannot be written as it stands, such as an async one, has no output to repeat.
    return false;
  }
}

function isSame(written: Written, value: unknown): boolean {
  if (!isObject(written)) return written === value;
  if (isList(written)) {
    return (
      isList(value) &&
      written.length === value.length &&
      written.every((item, index) => isSame(item as Written, value[index]))
    );
  }
  if (!isPlainObject(written) || !isPlainObject(value)) return false;
  const keys = Object.keys(written);
  return (
    keys.length === Object.keys(value).length &&
    keys.every((key) => Object.hasOwn(value, key) && isSame(written[key], value[key]))
  );
}

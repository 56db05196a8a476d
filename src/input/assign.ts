import { defineKey, isThenable } from '../contract/objects';
import { abandon } from '../errors/failures';
import { assignLazy } from '../orm/mapping/lazy-relation';
import { callbackError, nameOfCallback, runCallback } from '../runtime/callback-errors';
import { asyncRequired } from './answers';
import type { Change, Draft, InputPass } from './input-pass';
import type { InputField } from './input-plan';
import { snapshot } from './snapshot';

/**
 * Sets a member. A plain property of a new object is set at once. Setters, and all changes to existing objects,
 * wait for `commit`, which runs only if the whole input is valid.
 */
export function assign(draft: Draft, field: InputField, value: unknown, pass: InputPass): void {
  if (draft.isNew && field.plainName !== undefined) draft.object[field.plainName] = value;
  else if (draft.isNew && !field.hasSetter) write(draft, field, value);
  else assignLater(draft, field, constant(value), pass);
}

/** @param unseen Rows that a list keeps, and that a validator is not shown, since the client was not. */
export function assignLater(
  draft: Draft,
  field: InputField,
  valueOf: () => unknown,
  pass: InputPass,
  unseen?: readonly unknown[],
): void {
  const sets = { name: field.member.name, value: valueOf };
  const apply = (): unknown =>
    write(draft, field, unseen ? [...(valueOf() as unknown[]), ...unseen] : valueOf());
  pass.changes.push({ draft, field, sets, apply });
}

/** Makes the changes and runs the hooks. If one of them fails, the objects are put back as they were. */
export function commit(pass: InputPass): void {
  if (pass.changes.length + pass.hooks.length === 0) return;
  const undo = snapshot(pass);
  try {
    for (const change of [...pass.changes, ...pass.hooks]) refusePromise(applyChange(change), change);
  } catch (error) {
    undo();
    throw error;
  }
}

export async function commitAsync(pass: InputPass): Promise<void> {
  const undo = snapshot(pass);
  for (const change of [...pass.changes, ...pass.hooks]) {
    try {
      const result = applyChange(change);
      if (isThenable(result)) await result;
    } catch (error) {
      undo();
      throw callbackError(error, change.draft.frame, change.field?.member);
    }
  }
}

function write({ object, frame }: Draft, { member }: InputField, value: unknown): unknown {
  const {
    rules: { setter },
    lazy,
    name,
  } = member;
  if (typeof setter === 'function') return setter(object, value, frame);
  if (setter !== undefined) return (object[setter] as (...args: unknown[]) => unknown)(value, frame);
  if (lazy) assignLazy(object, lazy, value);
  else if (name === '__proto__') defineKey(object, name, value);
  else object[name] = value;
  return undefined;
}

/** This is a function of its own for speed: a closure inside `assign` would cost an allocation on every call. */
function constant(value: unknown): () => unknown {
  return () => value;
}

function applyChange({ draft, field, apply }: Change): unknown {
  return runCallback(draft.frame, field?.member, apply);
}

function refusePromise(result: unknown, { draft, field }: Change): void {
  if (!isThenable(result)) return;
  abandon(result);
  throw asyncRequired(nameOfCallback(draft.frame, field?.member));
}

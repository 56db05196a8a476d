import { defineKey, isThenable } from '../contract/objects';
import { abandon } from '../errors/failures';
import { attempt, culpritAt, failure } from '../navigator/blame';
import { assignLazy } from '../orm/lazy-relation';
import { asyncRequired } from './answers';
import type { Field } from './input-plan';
import type { Change, Draft, Reading } from './reading';
import { snapshot } from './snapshot';

/** Gives a member its value: at once on a new object, and otherwise with the commit. A setter always waits. */
export function assign(draft: Draft, field: Field, value: unknown, reading: Reading): void {
  const { member } = field;
  if (draft.isNew && !member.rules.setter && member.source.kind === 'property') write(draft, field, value);
  else assignLater(draft, field, constant(value), reading);
}

export function assignLater(draft: Draft, field: Field, valueOf: () => unknown, reading: Reading): void {
  reading.changes.push({ draft, field, apply: () => write(draft, field, valueOf()) });
}

/** Makes the changes and runs the hooks. If one of them fails, the objects are put back as they were. */
export function commit(reading: Reading): void {
  if (reading.changes.length + reading.hooks.length === 0) return;
  const undo = snapshot(reading);
  try {
    for (const change of [...reading.changes, ...reading.hooks]) refusePromise(applyChange(change), change);
  } catch (error) {
    undo();
    throw error;
  }
}

export async function commitAsync(reading: Reading): Promise<void> {
  const undo = snapshot(reading);
  for (const change of [...reading.changes, ...reading.hooks]) {
    try {
      const result = applyChange(change);
      if (isThenable(result)) await result;
    } catch (error) {
      undo();
      throw failure(error, change.draft.frame, change.field?.member);
    }
  }
}

function write({ object, frame }: Draft, { member }: Field, value: unknown): unknown {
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

/** Made apart from `assign`, which would otherwise allocate a closure's context for every value. */
function constant(value: unknown): () => unknown {
  return () => value;
}

function applyChange({ draft, field, apply }: Change): unknown {
  return attempt(draft.frame, field?.member, apply);
}

function refusePromise(result: unknown, { draft, field }: Change): void {
  if (!isThenable(result)) return;
  abandon(result);
  throw asyncRequired(culpritAt(draft.frame, field?.member));
}

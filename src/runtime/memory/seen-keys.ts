import { remember } from '../../contract/memo';
import type { ClassModel } from '../../metadata/model';
import type { UndeclaredKeys } from '../../plan/paths/check-output-paths';

/**
 * What a call has seen that no plan could tell in advance. `fields` may name a key that no class declares, such as
 * one that a hook adds, once an object has been seen to have it.
 */
export interface SeenKeys extends UndeclaredKeys {
  /** The classes of the objects at the root. */
  readonly roots: Set<ClassModel>;
  readonly ownKeys: Map<ClassModel, Set<string>>;
  readonly addedKeys: Map<ClassModel, Set<string>>;
}

export function noKeysSeen(roots: readonly ClassModel[] = []): SeenKeys {
  return { roots: new Set(roots), ownKeys: new Map(), addedKeys: new Map() };
}

export function noteKeys(
  seen: SeenKeys | undefined,
  kind: keyof UndeclaredKeys,
  model: ClassModel,
  keys: readonly string[],
): void {
  const known = seen && remember(seen[kind], model, () => new Set<string>());
  if (known) for (const key of keys) known.add(key);
}

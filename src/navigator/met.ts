import { remember } from '../contract/memo';
import type { ClassModel } from '../metadata/model';
import type { Met, ObjectPlace } from './walk-types';

/** A record with no keys in it yet. */
export function metAtStart(roots: readonly ClassModel[] = []): Met {
  return { roots: new Set(roots), ownKeys: new Map(), addedKeys: new Map() };
}

/** Keys that no class declares may be named in `fields` once an object has been seen to have them. */
export function noteKeys(
  keys: readonly string[],
  { run, plan }: ObjectPlace,
  kind: 'ownKeys' | 'addedKeys' = 'ownKeys',
): void {
  const met = run.met && remember(run.met[kind], plan.model, () => new Set<string>());
  if (met) for (const key of keys) met.add(key);
}

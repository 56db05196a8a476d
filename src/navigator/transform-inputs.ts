import { remember } from '../contract/memo';
import { isObject } from '../contract/objects';
import type { Site } from '../plan/plan';

/** What a call gave to the transformers of relations, to tell what they made from what they only passed on. */
export class TransformInputs {
  private readonly rows = new WeakSet<object>();
  private readonly keys = new Map<Site, Set<string>>();

  add(value: unknown, site: Site): void {
    const keys = remember(this.keys, site, () => new Set<string>());
    for (const row of [value].flat().filter(isObject)) {
      this.rows.add(row);
      for (const key of Object.keys(row)) keys.add(key);
    }
  }

  hasRow(row: object): boolean {
    return this.rows.has(row);
  }

  hasKey(key: string, site: Site): boolean {
    return this.keys.get(site)?.has(key) ?? false;
  }
}

import { remember } from '../../contract/memo';

/** Going through a shorter list again is as quick as looking it up. */
const SHORTEST = 32;

/** Caches the answers of `list.some(test)` for one call. If 1,000 rows share one long list, it is gone through once. */
export class ListTestCache {
  private readonly facts = new Map<readonly unknown[], Map<object, boolean>>();

  /**
   * Whether any item passes the test. `cacheKey` identifies the test, so one key must always come with the same test.
   */
  some(list: readonly unknown[], cacheKey: object, test: (item: unknown) => boolean): boolean {
    if (list.length < SHORTEST) return list.some(test);
    const known = remember(this.facts, list, () => new Map<object, boolean>());
    return remember(known, cacheKey, () => list.some(test));
  }
}

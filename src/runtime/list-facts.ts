import { remember } from '../contract/memo';

/** Going through a shorter list again is as quick as looking it up. */
const SHORTEST = 32;

/** What a call has found out about long lists. Many rows may share one, and must not each go through it. */
export class ListFacts {
  private readonly facts = new Map<readonly unknown[], Map<object, boolean>>();

  /** Whether any item passes the test. `subject` stands for the test: the same one must ask the same. */
  some(list: readonly unknown[], subject: object, test: (item: unknown) => boolean): boolean {
    if (list.length < SHORTEST) return list.some(test);
    const known = remember(this.facts, list, () => new Map<object, boolean>());
    return remember(known, subject, () => list.some(test));
  }
}

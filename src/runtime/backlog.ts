import { remember } from '../contract/memo';
import { isObject } from '../contract/objects';
import { abandon } from '../errors/failures';
import { Pending, Visited } from '../visitors/written';
import type { Output, Written } from '../visitors/written';

/** Work that is done once for all who ask for it, such as loading the authors of 20 articles. */
interface Gathering<Item> {
  readonly rank: number;
  readonly items: Item[];
  readonly work: (items: Item[]) => Promise<void> | void;
}

/**
 * The work that a walk has put off: promises, loads and batches. Each left a `Pending` placeholder in the result.
 *
 * Promises are awaited first. Then the gathered work runs, lowest rank first. A load's rank is the length of its
 * path, so `author` is loaded for all articles before `author.company` is loaded for any. At last the placeholders
 * are replaced by their values.
 */
export class Backlog {
  private promised: Promise<() => void>[] = [];
  private readonly gatherings = new Map<string, Gathering<never>>();
  /** Counts placeholders, so that `settlePending` can tell whether a `finish` made new ones. */
  private created = 0;
  /** Counts the unresolved placeholders that `settle` passes, to tell whether a value still holds one. */
  private unknown = 0;

  pending(): Pending {
    this.created++;
    return new Pending();
  }

  /**
   * Gives a placeholder for the value of a promise.
   * @param outcome Resolves to the function that continues the walk.
   */
  await(outcome: Promise<() => Written>): Pending {
    const pending = this.pending();
    const resumable = outcome.then((resume) => (): void => pending.resolve(resume()));
    // The walk may fail before anything waits for this one.
    abandon(resumable);
    this.promised.push(resumable);
    return pending;
  }

  /** Resolves a placeholder with what `write` makes anew. */
  resolveBy(pending: Pending, write: () => Written): void {
    const { created } = this;
    pending.resolve(write());
    pending.isFinal = this.created === created;
  }

  /** Queues an item. `work` later runs once, with all the items that were queued under the same key. */
  gather<Item>(key: string, rank: number, item: Item, work: Gathering<Item>['work']): void {
    const gathering = remember(this.gatherings, key, () => ({ rank, items: [], work }));
    (gathering.items as Item[]).push(item);
  }

  /** Applies `finish` to a value once all of it is known. */
  whenWritten(value: Written, finish: (value: Written) => Written): Pending {
    const pending = this.pending();
    pending.resolve(value);
    pending.finish = finish;
    return pending;
  }

  /** Does all the waiting work, and gives the result without placeholders. */
  async drain(result: Written): Promise<Written> {
    do {
      while (this.hasWork) await (this.promised.length > 0 ? this.awaitPromises() : this.serveNext());
      result = this.settle(result);
    } while (this.hasWork);
    return result;
  }

  /** Like `drain`, for a synchronous call. Its backlog holds only batches and deeply nested objects. */
  drainNow(result: Written): Written {
    do {
      while (this.hasWork) void this.serveNext();
      result = this.settle(result);
    } while (this.hasWork);
    return result;
  }

  private get hasWork(): boolean {
    return this.promised.length > 0 || this.gatherings.size > 0;
  }

  private async awaitPromises(): Promise<void> {
    const round = this.promised;
    this.promised = [];
    for (const resume of await Promise.all(round)) resume();
  }

  private serveNext(): Promise<void> | void {
    const [key, { items, work }] = [...this.gatherings].reduce((a, b) => (b[1].rank < a[1].rank ? b : a));
    this.gatherings.delete(key);
    return work(items);
  }

  /** Replaces the placeholders whose values are known, innermost first. */
  private settle(value: Written): Written {
    if (!isObject(value) || value instanceof Visited) return value;
    if (value instanceof Pending) return this.settlePending(value);
    return Array.isArray(value) ? this.settleList(value) : this.settleObject(value);
  }

  private settlePending(pending: Pending): Written {
    if (pending.isFinal) return pending.value;
    const unknown = this.unknown;
    if (pending.known) pending.value = this.settle(pending.value);
    else this.unknown++;
    if (this.unknown > unknown) return pending;
    if (!pending.finish) return pending.value;

    const created = this.created;
    const finished = pending.finish(pending.value);
    return this.created > created ? this.settle(finished) : finished;
  }

  private settleList(list: Written[]): Written[] {
    let length = 0;
    for (const item of list) {
      const settled = this.settle(item);
      if (settled !== undefined) list[length++] = settled;
    }
    list.length = length;
    return list;
  }

  private settleObject(output: Output): Output {
    for (const key of Object.keys(output)) {
      const value = output[key];
      if (!isObject(value)) continue;
      const settled = this.settle(value);
      if (settled === undefined) Reflect.deleteProperty(output, key);
      else if (settled !== value) output[key] = settled;
    }
    return output;
  }
}

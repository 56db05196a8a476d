import { remember } from '../../contract/memo';
import type { Outline } from './outline';

/** Adds to an outline something more that a query was made of, as it is for another call. */
export type Need<Call> = (outline: Outline, call: Call) => unknown;

interface Entry<Call, Query> {
  /** That of the outline, with all that the needs added. */
  readonly shape: readonly unknown[];
  readonly needs: readonly Need<Call>[];
  readonly query: Query;
}

/** Clients choose filters and pages, so both the number of queries and their size are bounded. */
const MOST_QUERIES = 2000;
const MOST_ALIKE = 16;
const LONGEST_SHAPE = 2000;

/** Keeps what was worked out for the shape of a query, so that the next call with that shape need not. */
export class KeptQueries<Call, Query> {
  /** By what they are kept for, such as a shape of rows, and by the length that an outline has before the needs are added. */
  private entries = new WeakMap<object, Map<number, Entry<Call, Query>[]>>();
  private count = 0;

  /** If it finds the query, the outline then has all the values for it. Otherwise the outline is as it was. */
  find(owner: object, outline: Outline, call: Call): Query | undefined {
    const candidates = outline.isComplete ? this.entries.get(owner)?.get(outline.shape.length) : undefined;
    for (const { shape, needs, query } of candidates ?? []) {
      if (!continues(shape, outline, 0)) continue;
      const restore = outline.mark();
      // A need is asked only while all before it agree, so no rule is asked that writing the query would not ask.
      const agrees = needs.every((need) => {
        const start = outline.shape.length;
        need(outline, call);
        return continues(shape, outline, start);
      });
      if (agrees && outline.isComplete && outline.shape.length === shape.length) return query;
      restore();
    }
    return undefined;
  }

  /** @param length That of the outline's shape before the needs were added. */
  keep(owner: object, outline: Outline, length: number, needs: readonly Need<Call>[], query: Query): void {
    if (outline.shape.length > LONGEST_SHAPE) return;
    if (++this.count > MOST_QUERIES) [this.entries, this.count] = [new WeakMap(), 1];
    const byLength = remember(this.entries, owner, () => new Map<number, Entry<Call, Query>[]>());
    const alike = remember(byLength, length, () => []);
    if (alike.push({ shape: outline.shape, needs, query }) > MOST_ALIKE) alike.shift();
  }
}

/** Whether an outline has the known shape, from this position to its own end. */
function continues(known: readonly unknown[], { shape }: Outline, start: number): boolean {
  for (let index = start; index < shape.length; index++) if (known[index] !== shape[index]) return false;
  return shape.length <= known.length;
}

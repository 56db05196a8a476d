import type { Target } from '../orm/mapping/target';

/** Things that are registered for a class, such as listeners. They apply to its subclasses too. */
export class ByClass<T> {
  private readonly entries: (readonly [Target, T])[] = [];

  add(target: Target, value: T): void {
    this.entries.push([target, value]);
  }

  /**
   * All that applies to a class, given its ancestors and itself. Base classes come first, then the order of
   * registration.
   */
  all(lineage: readonly Target[]): T[] {
    return lineage.flatMap((ancestor) =>
      this.entries.flatMap(([target, value]) => (target === ancestor ? [value] : [])),
    );
  }

  /** The latest registration of the nearest class. */
  nearest(lineage: readonly Target[]): T | undefined {
    return this.all(lineage).at(-1);
  }
}

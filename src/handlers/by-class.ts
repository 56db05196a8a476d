import type { Target } from '../orm/mapping/target';

/** What was registered per class. What a class has serves its subclasses too. */
export class ByClass<T> {
  private readonly entries: (readonly [Target, T])[] = [];

  add(target: Target, value: T): void {
    this.entries.push([target, value]);
  }

  /** What applies to a class: its oldest ancestor's first, and each class's in the order of registration. */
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

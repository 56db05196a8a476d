import { isObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';

/**
 * Knows the objects inside JSON columns. If a getter returns `this.settings.owner` from such a column, that is still
 * plain data, and strict mode must not take it for a copy of an entity.
 */
export class ColumnData {
  private readonly seen = new Set<object>();

  /** Whether `value` is inside a JSON column of `owner`, or of an owner that was passed here earlier. */
  has(value: object, owner: Dictionary, { columns }: ClassModel): boolean {
    const unsearched = columns
      .filter(({ column }) => column.kind === 'json')
      .map(({ path }) => path.reduce(ownValueOf, owner));
    // An array's iterator also visits what is added on the way.
    for (const each of unsearched) {
      if (!isObject(each) || this.seen.has(each)) continue;
      this.seen.add(each);
      for (const inner of Object.values(each)) if (isObject(inner)) unsearched.push(inner);
    }
    return this.seen.has(value);
  }
}

/** It runs no getter, which on a partial row would throw for a column that was not selected. */
function ownValueOf(object: unknown, name: string): unknown {
  return isObject(object) ? Object.getOwnPropertyDescriptor(object, name)?.value : undefined;
}

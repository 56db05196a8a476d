import { isObject, valueAt } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { ClassModel } from '../metadata/model';

/** The objects inside entities' JSON columns. They stay data when a callback takes them out. */
export class ColumnData {
  private readonly seen = new Set<object>();

  /** Whether `value` lies in a JSON column of `owner`, or of an entity that was asked about before. */
  has(value: object, owner: Dictionary, { columns }: ClassModel): boolean {
    const unsearched = columns
      .filter(({ column }) => column.kind === 'json')
      .map(({ path }) => valueAt(owner, path));
    // An array's iterator also visits what is added on the way.
    for (const each of unsearched) {
      if (!isObject(each) || this.seen.has(each)) continue;
      this.seen.add(each);
      for (const inner of Object.values(each)) if (isObject(inner)) unsearched.push(inner);
    }
    return this.seen.has(value);
  }
}

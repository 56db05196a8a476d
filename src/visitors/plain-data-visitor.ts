import { setKey } from '../contract/objects';
import type { ResultMarks } from '../plan/strict/result-marks';
import type { OutputVisitor } from './output-visitor';
import type { Output, Written } from './written';

/** Builds what `serialize` gives: plain objects and arrays. The compiler generates code that does the same. */
export class PlainDataVisitor implements OutputVisitor {
  /** @param marks Strict mode's record of what this serializer wrote. */
  constructor(private readonly marks: ResultMarks | undefined) {}

  startObject(): Output {
    return this.marks ? this.marks.mark({}) : {};
  }

  visitKey(): void {
    // Plain data needs the key only once the value is there.
  }

  visitValue(object: Output, key: string, value: Written): void {
    if (value !== undefined) setKey(object, key, value);
  }

  endObject(object: Output): Written {
    return object;
  }

  startList(): Written[] {
    return [];
  }

  visitItem(list: Written[], item: Written): void {
    if (item !== undefined) list.push(item);
  }

  endList(list: Written[]): Written {
    return list;
  }

  asPlainData<T>(write: () => T): T {
    return write();
  }

  usePlainData(): void {
    // It never makes anything else.
  }

  noteCopy(): void {
    // Plain data does not say which member a key came from.
  }
}

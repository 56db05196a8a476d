import type { MemberModel } from '../metadata/model';
import type { ObjectPlan } from '../plan/plan';
import type { Output, Written } from './written';

/**
 * What the navigator hands each value to. For `{ id: 1, tags: ['a'] }` it calls `startObject`, then `visitKey`
 * and `visitValue` for `id`, then `visitKey` for `tags`, `startList`, `visitItem`, `endList`, `visitValue`, and at
 * last `endObject`. A value of `undefined` is one that a rule left out.
 *
 * `PlainDataVisitor` builds objects and arrays. `FormatVisitor` passes the values on to a `Visitor`, such as XML's.
 */
export interface OutputVisitor {
  /** @param plan Absent for an envelope. */
  startObject(plan: ObjectPlan | undefined): Output;
  /** Says which key comes next, before its value is walked. */
  visitKey(object: Output, key: string, member: MemberModel | undefined): void;
  visitValue(object: Output, key: string, value: Written): void;
  endObject(object: Output): Written;

  startList(): Written[];
  visitItem(list: Written[], item: Written): void;
  endList(list: Written[]): Written;

  /** Makes `write` build plain data in any format, because a hook or a rule may still change that part. */
  asPlainData<T>(write: () => T): T;
  /** Builds plain data for the rest of the call. A value has to wait, and a format must see the values in order. */
  usePlainData(): void;
  /** Notes that the keys of `from` were copied to `to`, each after `prefix`, so a format still knows their members. */
  noteCopy(from: object, to: Output, prefix?: string): void;
}

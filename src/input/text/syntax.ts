import type { MemberModel } from '../../metadata/model';
import type { InputPlan } from '../input-plan';
import { Fault } from '../values/fault';

/**
 * How to take apart the input of a format in which every value is text. The input plan says what each part must
 * become, since only it knows that `3` is a number, or that a single `tags` is a list of one.
 */
export interface Syntax<Node> {
  /** The node's text, `null` if it says so, or `undefined` if it has parts. */
  textOf(node: Node): string | null | undefined;
  /** Whether the node looks like a list. It is asked only where an object would do too. */
  isList(node: Node, member?: MemberModel): boolean;
  itemsOf(node: Node): readonly Node[];
  /** @param plans Those of the classes that the object may have. */
  entriesOf(node: Node, plans: readonly InputPlan[]): Iterable<readonly [string, Node]> | Fault;
  /** The node as text, lists and objects, for a member whose type is not known. */
  plainOf(node: Node): unknown;
  /** The value for a JSON column that has no `@Type`. */
  jsonOf(node: Node): unknown;
  /** Whether empty text is all that the format has to say `null` with. */
  readonly lacksNull: boolean;
  /** The syntax of what `plainOf` gives, once a member's parser has converted it. */
  readonly afterParsing: Syntax<unknown>;
}

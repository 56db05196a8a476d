import type { InputField, InputPlan } from '../input-plan';
import { Fault } from '../values/fault';

/**
 * How to take apart the input of a format in which every value is text. The input plan says what each part must
 * become, since only it knows that `3` is a number, or that a single `tags` is a list of one.
 */
export interface Syntax<Node> {
  /** The node's text, `null` if it says so, or `undefined` if it has parts. */
  textOf(node: Node): string | null | undefined;
  /** Whether the node looks like a list. It is asked only where an object would do too. */
  isList(node: Node): boolean;
  itemsOf(node: Node): readonly Node[];
  /** @param plans Those of the classes that the object may have. */
  entriesOf(node: Node, plans: readonly InputPlan[]): Iterable<readonly [string, Node]> | Fault;
  /** What the keys that an object of this class lacks stand for, where the format says something by leaving one out. */
  impliedEntries?(plan: InputPlan): Iterable<readonly [string, Node]>;
  /** The node as text, lists and objects, for a member whose type is not known. */
  plainOf(node: Node): unknown;
  /** The value for a JSON column that has no class as its `@Type`. */
  jsonOf(node: Node, field: InputField): unknown;
  /** The value for a member that has neither a column nor a known type. */
  untypedOf(node: Node, field: InputField): unknown;
  /** The node without the whitespace that lays its text out, in a format that has such. */
  withoutPadding(node: Node): Node;
  /** Whether empty text is all that the format has to say `null` with. */
  readonly lacksNull: boolean;
  /** The syntax of what `plainOf` gives, once a member's parser has converted it. */
  readonly afterParsing: Syntax<unknown>;
}

import type { ClassMetadata, PropertyMetadata } from '../contract/metadata';

/** Where a value stands in the result. */
export interface Position {
  /** Its key in an object. Absent for the root and for the items of a list. */
  readonly key: string | undefined;
  /** The member that it was written from. Absent for the keys of envelopes and hooks. */
  readonly property: PropertyMetadata | undefined;
  /** Where the list or object that holds it stands. Absent for the root. */
  readonly parent: Position | undefined;
}

/**
 * Builds a format from the inside out: each method gets what the visitor made of the values within. It is only
 * ever shown what `serialize` gives, so no format can reveal more than JSON does.
 */
export interface Visitor<Node = string> {
  /** Makes a node of text, a number, a boolean or `null`. */
  scalar(value: string | number | boolean | null, at: Position): Node;
  /** Makes a node of a list's items. */
  list(items: Node[], at: Position): Node;
  /** Makes a node of an object's members. `metadata` is absent for an envelope. */
  object(members: Node[], at: Position, metadata: ClassMetadata | undefined): Node;
  /** Turns the root's node into the text. */
  finish(root: Node): string;
  /** For `stream`, which needs it: the text of one item of the root list. That list never reaches `list` or `finish`. */
  streamItem?(item: Node, index: number): string;
  /** For `stream`: the text before the first item. */
  streamStart?(): string;
  /** For `stream`: the text after the last item. A stream that fails never gets it. */
  streamEnd?(count: number): string;
}

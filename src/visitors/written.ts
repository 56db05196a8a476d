import type { Json } from '../contract/types';

/** A part of the result while the walk is under way. `undefined` means that it is left out. */
export type Written = Json | Output | Written[] | Pending | Visited | undefined;

/** An object of the result. */
export interface Output {
  [key: string]: Written;
}

/** Stands in the result for a value that is not known yet, such as a relation that is still to be loaded. */
export class Pending {
  known = false;
  value: Written;
  /** Whether `value` is known to hold no placeholder, so that nobody need look. */
  isFinal = false;
  /** Runs once nothing inside `value` is pending. */
  finish: ((value: Written) => Written) | undefined;

  resolve(value: Written): void {
    this.known = true;
    this.value = value;
  }
}

/** A value that a format's visitor has already made its own node of, such as an XML element. */
export class Visited {
  constructor(readonly node: unknown) {}
}

import type { CsvOptions } from '../contract/context';
import type { Json } from '../contract/types';
import type { Path } from '../exclusion/path-set';
import type { ObjectPlan } from '../plan/plan';
import type { OutputVisitor } from './output-visitor';
import type { PlainDataVisitor } from './plain-data-visitor';

/** What a format is told of the call that it writes. */
export interface Encoding {
  /** The whitespace of one level, or `''`. */
  readonly indent: string;
  readonly csv: CsvOptions;
  readonly plainVisitor: PlainDataVisitor;
}

/** What is known of the objects at the root. Only a format with fixed columns asks. */
export interface Rows {
  readonly plans: readonly ObjectPlan[];
  /** Whether some have no class, so that only their keys can tell what they hold. */
  readonly hasUnplanned: boolean;
  /** The paths in `fields`. */
  readonly named: readonly Path[];
}

/** One walk, and how its result becomes text. */
export interface Pass {
  /** Absent if the format is made from plain data, which the compiler can write. */
  readonly visitor?: OutputVisitor;
  textOf(result: Json, rows: () => Rows): string;
}

/** Writes a list batch by batch. Joined, the texts are those of `stringify` for the whole list. */
export interface ListEncoder {
  batch(): Pass;
  /** The text that completes the list. */
  end(rows: () => Rows): string;
}

/** A way to write results as text. */
export interface Format {
  readonly mediaType: string;
  /** The option that only this format, and maybe a few others, makes use of. */
  readonly option?: 'indent' | 'csv';
  whole(encoding: Encoding): Pass;
  /** Gives `undefined` if it cannot be streamed. */
  list(encoding: Encoding): ListEncoder | undefined;
}

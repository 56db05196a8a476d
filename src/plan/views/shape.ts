import type { Compute } from '../../contract/context';
import type { EntityType } from '../../contract/types';
import type { ConditionRule } from '../../decorators/rules';
import type { SubsetRule } from '../../decorators/subset-rule';
import type { TypeOptions } from '../../decorators/value-type';

/** What a view asks for, parsed. Which members it may have is for the planner to say. */
export interface Shape {
  /** One case for `view(User, …)`, and one per class for `byClass(…)`. */
  readonly cases: readonly ShapeCase[];
}

export interface ShapeCase {
  /** Absent for a nested literal, which fits whatever its member holds. */
  readonly target: EntityType | undefined;
  readonly entries: readonly ShapeEntry[];
  readonly groups: readonly string[];
  readonly conditions: readonly ConditionRule[];
}

export interface ShapeEntry {
  readonly key: string;
  /** Where it stands in its view, for messages. */
  readonly location: string;
  /** The steps that lead to the value, a function that computes it, or a query that gives it. */
  readonly source: readonly string[] | Computation | SubsetRule;
  readonly mode: WriteMode;
  readonly condition: ConditionRule | undefined;
  readonly default: { readonly value: unknown } | undefined;
}

/** A function in a view, with what `compute` says of it. */
export interface Computation extends TypeOptions {
  readonly compute: Compute;
  readonly reads?: readonly string[];
  readonly needs?: readonly string[];
}

/** How a value is to be written. `'usual'` is by the decorators of its class. */
export type WriteMode =
  | { readonly kind: 'usual' }
  /** All visible members, with relations as ids. If `lenient`, a registered view of the class comes first. */
  | { readonly kind: 'all'; readonly lenient?: boolean }
  /** Only the members of the primary key. */
  | { readonly kind: 'key' }
  /** The own keys of a transformer's result, less those that its class hides. */
  | { readonly kind: 'transformResult' }
  /** The keys that an owner's `toJSON` gave the object, as far as they are members that its class shows. */
  | { readonly kind: 'toJsonResult' }
  /** If `lenient`, a class that the shape does not fit is written as usual. */
  | { readonly kind: 'shape'; readonly shape: Shape; readonly lenient?: boolean }
  | { readonly kind: 'transformer'; readonly name: string }
  | PathMode;

export interface PathMode {
  readonly kind: 'path';
  readonly steps: readonly string[];
  /** Follow the path from each item of a list, rather than from the list. `null` then stays `null`. */
  readonly each: boolean;
  readonly then: WriteMode;
  readonly fallback: Fallback;
}

/** What a path that leads to no value gives: its default, or else an error that names `location`. */
export interface Fallback {
  readonly location: string;
  readonly default: { readonly value: unknown } | undefined;
}

export const USUAL: WriteMode = { kind: 'usual' };
export const ALL_OF_EMBEDDED: WriteMode = { kind: 'all', lenient: true };
export const TRANSFORM_RESULT: WriteMode = { kind: 'transformResult' };
export const TO_JSON_RESULT: WriteMode = { kind: 'toJsonResult' };

/** The key of a view's shape. It is shared, so that a view from a second installed copy works too. */
export const SHAPE: unique symbol = Symbol.for('typeorm-serializer:shape');

export function shapeOf(view: unknown): Shape | undefined {
  return (view as { [SHAPE]?: Shape } | null | undefined)?.[SHAPE];
}

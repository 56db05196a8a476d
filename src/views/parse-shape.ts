import type { Compute, Condition } from '../contract/context';
import { isObject, isPlainObject } from '../contract/objects';
import type { SubsetRule } from '../decorators/subset-rule';
import { DefinitionError } from '../errors/serializer-error';
import { kindOf, quote } from '../errors/wording';
import { type Computation, type ShapeEntry, shapeOf, USUAL, type WriteMode } from '../plan/views/shape';

/** Marks the objects that `from` makes. `Symbol.for` lets a second installed copy of this package recognise them. */
export const FROM = Symbol.for('typeorm-serializer:from');

/** The same for what `count`, `exists`, `related` and `compute` make. */
export const DERIVED = Symbol.for('typeorm-serializer:derived');

type MaybeDerived = { [DERIVED]?: { source: Computation | SubsetRule; as?: unknown } } | null | undefined;

/** The options of `from`. */
export interface FromOptions {
  /** The value to write if the path cannot be followed to its end. */
  default?: unknown;
  /** A shape, a view or a transformer's name for the value. */
  as?: true | string | object;
  /** Drops the member where this does not hold. */
  if?: Condition;
  /** Every column that `if` reads, besides the primary key. */
  reads?: readonly string[];
}

const DEEPEST_SHAPE = 64;

/** For error messages: the view's class, and the keys that lead to the part of the shape that is being parsed. */
export interface Whereabouts {
  readonly className: string;
  readonly keys: readonly string[];
}

/**
 * Parses a shape into an entry per key, or `false` for a key that `extend` is to remove. Whether the members exist
 * is checked later, when the view is planned.
 */
export function parseShape(shape: unknown, at: Whereabouts): Map<string, ShapeEntry | false> {
  if (!isPlainObject(shape))
    throw badShape(at, `A shape must be a plain object, but this is ${kindOf(shape)}.`);
  if (at.keys.length > DEEPEST_SHAPE) throw badShape(at, `A shape nests ${DEEPEST_SHAPE} levels at most.`);
  return new Map(
    Object.entries(shape).map(([key, value]) => [
      key,
      value !== false && parseEntry(key, value, { ...at, keys: [...at.keys, key] }),
    ]),
  );
}

export function entriesOf(parsed: ReadonlyMap<string, ShapeEntry | false>): ShapeEntry[] {
  return [...parsed.values()].filter((entry) => entry !== false);
}

function parseEntry(key: string, value: unknown, at: Whereabouts): ShapeEntry {
  const entry = { key, location: at.keys.join('.'), mode: USUAL, condition: undefined, default: undefined };
  const derived = (value as MaybeDerived)?.[DERIVED];
  if (derived) return { ...entry, source: derived.source, mode: parseMode(derived.as ?? true, at) };
  if (typeof value === 'function') return { ...entry, source: { compute: value as Compute } };
  if (!isObject(value) || !(FROM in value)) return { ...entry, source: [key], mode: parseMode(value, at) };

  const { path, options } = value as unknown as { path: string; options: FromOptions };
  return {
    ...entry,
    source: path.split('.'),
    mode: parseMode(options.as ?? true, at),
    condition: options.if && { if: options.if, reads: options.reads },
    default: 'default' in options ? { value: options.default } : undefined,
  };
}

function parseMode(value: unknown, at: Whereabouts): WriteMode {
  if (value === true || value === '') return USUAL;
  if (typeof value === 'string')
    return value === 'all' ? { kind: 'all' } : { kind: 'transformer', name: value };
  const shape = shapeOf(value);
  if (shape) return { kind: 'shape', shape };
  if (isPlainObject(value) && !(DERIVED in value)) {
    const entries = entriesOf(parseShape(value, at));
    return { kind: 'shape', shape: { cases: [{ target: undefined, entries, groups: [], conditions: [] }] } };
  }
  const advice = Array.isArray(value)
    ? 'A list is shaped like one of its items.'
    : "Write true, a shape, a view, a transformer's name, from() or a function.";
  throw badShape(at, `It is ${kindOf(value)}. ${advice}`);
}

function badShape({ className, keys }: Whereabouts, problem: string): DefinitionError {
  return new DefinitionError(
    `The view of ${className}${keys.length > 0 ? `, at ${quote(keys.join('.'))}` : ''}: ${problem}`,
  );
}

import type { Compute, Condition, Context, Transformer } from '../contract/context';
import type { XmlElementOptions, XmlMetadata } from '../contract/metadata';
import { isPlainObject } from '../contract/objects';
import type { Untyped, Version } from '../contract/types';
import { aFunction, type Check, names, problemsOfOptions } from '../errors/checks';
import type { SubsetRule, Where } from './subset-rule';
import type { ExactType, TypeOptions } from './value-type';

/** How a relation becomes an id, and an id a relation again. */
export interface IdOptions<T = Untyped> {
  /** Gives the id of a related entity, in place of its primary key. */
  toId?: Compute<T>;
  /** Reverses `toId` for input: gives the primary key, or an object or entity that holds it. */
  fromId?: (id: Untyped, context: Context) => unknown;
}

/** Computes a member for many objects at once: a list in their order, or a `Map` keyed by object. */
export type Batch<T = Untyped> = (
  objects: T[],
  context: Context,
) => readonly unknown[] | ReadonlyMap<T, unknown> | PromiseLike<readonly unknown[] | ReadonlyMap<T, unknown>>;

/** Assigns a member's value for input. */
export type Setter<T = Untyped> = (object: T, value: Untyped, context: Context) => unknown;

/** Converts what a client sent into what the entity holds. It may give a promise. */
export type Parser = (value: Untyped, context: Context) => unknown;

/** A condition, with the columns that it reads if they were declared. */
export interface ConditionRule {
  readonly if?: Condition;
  readonly reads?: readonly string[];
}

export interface ExcludeRule extends ConditionRule {
  readonly groups?: readonly string[];
}

/** Which rows of a class a caller may see, said once for SQL and once for objects. */
export interface VisibleRule {
  readonly where: Where;
  readonly writeWhere?: Where;
  readonly if?: Condition;
  readonly reads?: readonly string[];
}

export interface WritableRule {
  readonly groups?: readonly string[];
  readonly nested?: boolean;
  readonly merge?: boolean;
  readonly if?: Condition;
  readonly reads?: readonly string[];
}

/** A member that `@VirtualProperty(name, compute)` adds to a class. */
export interface ClassVirtual extends TypeOptions {
  readonly name: string;
  readonly compute: Compute | { readonly batch: Batch };
  readonly groups?: readonly string[];
  readonly needs?: readonly string[];
  readonly reads?: readonly string[];
}

export interface DiscriminatorRule {
  readonly field?: string;
  readonly map?: Readonly<Record<string, unknown>>;
}

/** What each decorator records. */
export interface Rules {
  expose: ConditionRule;
  exclude: ExcludeRule;
  visible: VisibleRule;
  policy: 'all' | 'none';
  serializedName: string;
  groups: readonly string[];
  nestedGroups: readonly string[];
  virtual: { readonly name?: string };
  classVirtual: ClassVirtual;
  needs: readonly string[];
  reads: readonly string[];
  getter: string | Compute;
  setter: string | Setter;
  maxDepth: number;
  asId: IdOptions;
  inline: { readonly prefix?: string };
  transform: string | Transformer;
  type: () => unknown;
  exactType: ExactType;
  subset: SubsetRule;
  selected: { readonly alias: string | undefined };
  since: Version;
  until: Version;
  skipWhenEmpty: true;
  order: 'alphabetical' | readonly string[];
  discriminator: DiscriminatorRule;
  hook: 'preSerialize' | 'postSerialize' | 'postDeserialize';
  writable: WritableRule;
  readOnly: true;
  parse: Parser;
  xmlRoot: string;
  xml: XmlMetadata;
  xmlElement: XmlElementOptions;
  xmlNamespace: readonly [prefix: string, uri: string];
}

/** One use of a decorator. */
export interface Declaration {
  /** The name of the decorated member. Absent for a decorator on the class itself. */
  readonly member: string | undefined;
  /** Empty where there are problems. */
  readonly rules: Partial<Rules>;
  /** Kept until the class is first used, so that all its mistakes are reported together. */
  readonly problems: readonly string[];
}

/** Checks options that may have `if` and `reads`. `others` has the checks for the remaining options. */
export function problemsOfCondition(options: ConditionRule, others: Record<string, Check> = {}): string[] {
  // `reads` only makes sense with `if`, so an error message suggests it only when `if` is there.
  const hasCondition = isPlainObject(options) && ('if' in options || 'reads' in options);
  const problems = problemsOfOptions(options, {
    if: aFunction,
    ...(hasCondition && { reads: names }),
    ...others,
  });
  const isStray = problems.length === 0 && options.reads !== undefined && !options.if;
  return isStray ? ['The option "reads" says what "if" reads, but there is no "if".'] : problems;
}

import type { AnyView, Compute, Condition } from '../contract/context';
import type { Json, JsonObject } from '../contract/types';
import type { Callback, Flat, JsonOf, WithOptional } from './json-types';
import type { Follow, Nowhere, Step } from './path-types';

declare const TYPES: unique symbol;

/** The options of `view` and `extend`. */
export interface ViewOptions<T> {
  /** Groups that the view asks for besides the call's, for the members with `@Groups` that it names. */
  groups?: string | readonly string[];
  /** Drops the objects for which this does not hold. */
  if?: Condition<T>;
  /** Every column that `if` reads, besides the primary key. */
  reads?: readonly string[];
}

/**
 * A view without its `extend` method. Types are inferred from this, because comparing `extend` too would exceed
 * TypeScript's depth limit.
 */
export interface Typed<T = unknown, Result = unknown, MayDrop extends boolean = boolean> extends AnyView {
  /** Carries the types. It does not exist at run time. */
  readonly [TYPES]: { entity: T; result: Result; mayDrop: MayDrop };
}

/** Says what the result for a `T` looks like. `MayDrop` is true of a view with a condition. */
export interface View<T = unknown, Result = JsonObject, MayDrop extends boolean = boolean> extends Typed<
  T,
  Result,
  MayDrop
> {
  /**
   * A new view with these keys added or replaced. `false` removes a key.
   * @example
   * ```ts
   * const teaser = view(Article, { id: true, title: true });
   * const page = teaser.extend({ id: false, author: { name: true } });
   * ```
   */
  extend<const S extends ShapeOf<T>, O extends ViewOptions<T> = object>(
    shape: S & Checked<T, S>,
    options?: O & ViewOptions<T>,
  ): View<T, Extended<Result, T, S>, MayDrop extends true ? true : HasCondition<O>>;
}

/** The type of what a view writes for one object: `Output<typeof page>`. */
export type Output<V> = V extends Typed<unknown, infer Result> ? Result : never;

/** A member of a view that is read from a path. Made by `from`. */
export interface From<Path extends string = string, Options = object> {
  /** The steps, joined by dots. */
  readonly path: Path;
  /** Its default, shape and condition. */
  readonly options: Options;
  /** Lets the types tell a `From` from a nested shape. It does not exist at run time. */
  readonly [TYPES]: 'from';
}

/** A member of a view that has a query of its own. Made by `count`, `exists`, `related`, `sum` and the like. */
export interface Derived<
  Kind = 'count' | 'exists' | 'related' | 'sum' | 'average' | 'lowest' | 'highest',
  Relation extends string = string,
  As = unknown,
> {
  /** Carries the types. It does not exist at run time. */
  readonly [TYPES]: { kind: Kind; relation: Relation; as: As };
}

export type HasCondition<Options> = Options extends { if: unknown } ? true : false;

/** The loose type of a shape, which gives its callbacks their argument types. `Checked` finds the mistakes. */
export type ShapeOf<T> = {
  readonly [Key in keyof T & string]?:
    boolean | string | Compute<T> | From | Derived | AnyView | ShapeOf<Item<T[Key]>>;
} & { readonly [key: string]: boolean | string | Compute<T> | object | undefined };

/**
 * Replaces the type of each wrong entry of a shape by a message, such as "There is no member titel". TypeScript
 * then reports the error at that entry, and quotes the message.
 */
export type Checked<T, S> =
  IsKnown<S> extends false ? unknown : { [Key in keyof S]: CheckedEntry<T, Key, S[Key]> };

type CheckedEntry<T, Key, Entry> = Entry extends Callback | false
  ? unknown
  : Entry extends Derived<infer Kind, infer Relation, infer As>
    ? CheckedRows<Kind, Follow<T, Relation>, Relation, As>
    : Entry extends From<infer Path, infer Options>
      ? Options extends { default: unknown }
        ? unknown
        : [Exclude<Follow<T, Path>, Nowhere>] extends [never]
          ? Mistake<`The path ${Path} leads nowhere`>
          : unknown
      : [Step<T, Key>] extends [Nowhere]
        ? Mistake<`There is no member ${Key & string}`>
        : Entry extends boolean | string | AnyView
          ? unknown
          : unknown extends Step<T, Key>
            ? unknown
            : [Item<Step<T, Key>>] extends [Scalar]
              ? Mistake<`${Key & string} has no members to shape`>
              : Checked<Item<Step<T, Key>>, Entry>;

type CheckedRows<Kind, Rows, Relation extends string, As> = unknown extends Rows
  ? unknown
  : [Extract<Rows, readonly unknown[]>] extends [never]
    ? Mistake<`${Relation} is no to-many relation`>
    : Kind extends 'sum' | 'average' | 'lowest' | 'highest'
      ? [ColumnOf<Rows, As>] extends [never]
        ? Mistake<`${Relation} has no column ${As & string}`>
        : unknown
      : As extends boolean | string | AnyView
        ? unknown
        : As extends Checked<Item<Rows>, As>
          ? unknown
          : Mistake<Checked<Item<Rows>, As>>;

/** The values of the column that a sum or the like names. */
type ColumnOf<Rows, Path> = unknown extends Rows
  ? unknown
  : Exclude<Follow<Item<Exclude<Rows, Nowhere>>, Path & string>, Nowhere | null | undefined>;

/** What a shape writes for a `T`. A shape that is not known at compile time writes any JSON object. */
export type Shaped<T, S> =
  IsKnown<S> extends false
    ? JsonObject
    : WithOptional<{
        -readonly [Key in keyof S as S[Key] extends false ? never : Key]: EntryResult<T, Key, S[Key]>;
      }>;

type Extended<Result, T, S> = IsKnown<S> | IsKnown<Result> extends true
  ? Result extends unknown
    ? Flat<Omit<Result, keyof S> & Shaped<T, S>>
    : never
  : JsonObject;

// In the types below, `undefined` stands for a key that is absent.

type EntryResult<T, Key, Entry> = Entry extends (...args: never[]) => infer Value
  ? JsonOf<Value>
  : Entry extends Derived<infer Kind, infer Relation, infer As>
    ? DerivedResult<Kind, Follow<T, Relation>, As>
    : Entry extends From<infer Path, infer Options>
      ? FromResult<Follow<T, Path>, Options> | (Options extends { if: unknown } ? undefined : never)
      : Treated<Step<T, Key>, Entry>;

type DerivedResult<Kind, Rows, As> = Kind extends 'count'
  ? number
  : Kind extends 'exists'
    ? boolean
    : Kind extends 'average'
      ? number | null
      : Kind extends 'sum'
        ? JsonOf<ColumnOf<Rows, As>>
        : Kind extends 'lowest' | 'highest'
          ? JsonOf<ColumnOf<Rows, As>> | null
          : Treated<Exclude<Rows, Nowhere | null | undefined>, As>;

type FromResult<Value, Options> = Options extends { default: infer Default }
  ? | Treated<Exclude<Value, Nowhere | undefined>, As<Options>>
    | ([Extract<Value, Nowhere | undefined>] extends [never] ? never : JsonOf<Default>)
  : Treated<Exclude<Value, Nowhere>, As<Options>>;

type As<Options> = Options extends { as: infer Entry } ? Entry : true;

type Treated<Value, Entry> = Entry extends false
  ? undefined
  : Entry extends true | ''
    ? JsonOf<Value>
    : Entry extends 'lower' | 'upper'
      ? Recased<JsonOf<Value>>
      : Entry extends 'values'
        ? ValuesOf<Value>
        : Entry extends 'all' | 'id' | 'title' | 'datetime' | object
          ? Each<Value, Entry>
          : Json | undefined;

type Recased<Value> = Value extends string ? string : Value extends string[] ? string[] : Value;

type Each<Value, Entry> = unknown extends Value
  ? Json
  : Value extends null | undefined
    ? Value
    : Value extends readonly (infer Inner)[] | ReadonlySet<infer Inner>
      ? Exclude<Each<Inner, Entry>, undefined>[]
      : One<Value, Entry>;

type One<Value, Entry> = Entry extends 'all'
  ? JsonObject
  : Entry extends 'datetime'
    ? Value extends Date
      ? string
      : string | null
    : Entry extends 'id' | 'title'
      ? [Step<Value, Entry>] extends [Nowhere]
        ? Json
        : JsonOf<Step<Value, Entry>>
      : Entry extends Typed<unknown, infer Result, infer MayDrop>
        ? Result | (true extends MayDrop ? undefined : never)
        : Shaped<Value, Entry>;

type ValuesOf<Value> =
  JsonOf<Value> extends infer Written
    ? [Json] extends [Written]
      ? Json[] | Extract<Value, null | undefined>
      : Written extends readonly unknown[]
        ? Written
        : Written extends object
          ? Exclude<Written[keyof Written], undefined>[]
          : Written
    : never;

type Item<Value> =
  Awaited<Value> extends infer Resolved
    ? Resolved extends readonly (infer Inner)[] | ReadonlySet<infer Inner>
      ? NonNullable<Inner>
      : NonNullable<Resolved>
    : never;

type Mistake<Message> = { mistake: Message };
type Scalar = string | number | boolean | bigint | Date | Uint8Array;
type IsKnown<S> = string extends keyof S
  ? false
  : [keyof S] extends [never]
    ? [object] extends [S]
      ? false
      : true
    : true;

import type { Json, JsonObject, SKIP } from '../contract/types';

// In these types, `undefined` stands for a key that is absent.

/**
 * The type of the JSON for a value: `string` for a `Date`, for example. A class's decorators cannot be seen from
 * its type, so an instance of any other class gives just `Json`.
 */
export type JsonOf<Value> = unknown extends Value
  ? Json
  : Value extends PromiseLike<infer Resolved>
    ? JsonOf<Resolved>
    : Value extends string | number | boolean | null | undefined
      ? Value
      : Value extends Date | bigint | Uint8Array
        ? string
        : Value extends typeof SKIP | symbol | void | Callback
          ? undefined
          : [Json] extends [Value]
            ? Json
            : ObjectJson<Value>;

type ObjectJson<Value> =
  Value extends ReadonlyMap<unknown, infer Inner>
    ? Record<string, Exclude<JsonOf<Inner>, undefined>>
    : Value extends readonly (infer Inner)[] | ReadonlySet<infer Inner>
      ? [Json] extends [Inner]
        ? Json[]
        : Exclude<JsonOf<Inner>, undefined>[]
      : Value extends { toJSON(): infer Result extends string | number }
        ? Result
        : Value extends Record<string, unknown>
          ? string extends keyof Value
            ? [Json] extends [Value[string]]
              ? JsonObject
              : Record<string, Exclude<JsonOf<Value[string]>, undefined>>
            : WithOptional<{ [Key in keyof Value & (string | number)]: JsonOf<Value[Key]> }>
          : Json;

export type Callback = (...args: never[]) => unknown;
export type Flat<T> = { [Key in keyof T]: T[Key] } & {};
export type WithOptional<T> = Flat<
  { [Key in keyof T as undefined extends T[Key] ? never : Key]: T[Key] } & {
    [Key in keyof T as undefined extends T[Key] ? Key : never]?: Exclude<T[Key], undefined>;
  }
>;

import type { Callback } from './json-types';

export declare const NOWHERE: unique symbol;

/** The type at the end of a path that cannot be followed, such as `author.name` where `author` is `null`. */
export type Nowhere = typeof NOWHERE;

/** The value at the end of a path, with `Nowhere` among its types if the path may lead nowhere. */
export type Follow<T, Path> = string extends Path
  ? unknown
  : Path extends `*.${infer Rest}`
    ? FollowEach<T, Rest>
    : Path extends `${infer First}.${infer Rest}`
      ? Step<T, First> extends infer Next
        ? unknown extends Next
          ? unknown
          : Next extends undefined
            ? undefined
            : Next extends null | Nowhere
              ? Nowhere
              : Follow<Next, Rest>
        : never
      : Step<T, Path>;

/** `*` follows the rest of the path from each item of a list. */
type FollowEach<T, Rest> = unknown extends T
  ? unknown
  : T extends readonly (infer Item)[] | ReadonlySet<infer Item>
    ? [Exclude<Follow<Item, Rest>, Nowhere>] extends [never]
      ? Nowhere
      : Exclude<Follow<Item, Rest>, Nowhere | undefined>[]
    : Nowhere;

/** The type after one step of a path. `any` becomes `unknown`, since `any` would also match `Nowhere`. */
export type Step<T, Key> = unknown extends Reached<T, Key> ? unknown : Reached<T, Key>;

type Reached<T, Key> = unknown extends T
  ? unknown
  : T extends ReadonlyMap<unknown, infer Value>
    ? Key extends 'size'
      ? number
      : Value | Nowhere
    : T extends readonly (infer Value)[]
      ? Key extends 'length'
        ? number
        : Key extends `${number}`
          ? Value | Nowhere
          : Member<T, Key>
      : Member<T, Key>;

type Member<T, Key> = Key extends `${infer Method}()`
  ? Called<T, Method>
  : Key extends keyof T
    ? T[Key] extends Callback
      ? Called<T, Key>
      : Awaited<T[Key]> | (string extends keyof T ? Nowhere : never)
    : Called<T, `${'get' | 'is' | 'has'}${Capitalize<Key & string>}`>;

type Called<T, Names> = [Names & keyof T] extends [never]
  ? Nowhere
  : T[Names & keyof T] extends (...args: never[]) => infer Result
    ? Awaited<Result>
    : Nowhere;

import type { SelectQueryBuilder } from 'typeorm';
import type { AnyView, How, PageOptions, StreamOptions } from '../contract/context';
import type { Json } from '../contract/types';
import type { JsonOf, WithOptional } from './json-types';
import type { Harmless } from './result-types';

// The result of a call by its groups. Until a generated file fills the three interfaces, any group is taken, and no
// call has a type of its own. As in `json-types.ts`, `undefined` stands for an absent value.

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars, @typescript-eslint/no-redundant-type-constituents -- The interfaces are empty only here. */

/** Has a key for each group. Only the file that `typeorm-serializer types` writes should add to it. */
export interface GeneratedGroups {}

/** Has each typed class, and its mark, under a name. Only the file that `typeorm-serializer types` writes should add to it. */
export interface GeneratedClasses {}

/**
 * Has what is written of each class, under the same name. Only the file that `typeorm-serializer types` writes should
 * add to it.
 */
export interface GeneratedResults<Groups, Loads, IsNarrowed> {}

type Group = keyof GeneratedGroups;

/**
 * The last argument of a call. With generated types, its groups must be known ones. TypeScript would infer only one
 * part of a union for an optional argument, so it is written as a rest.
 */
export type Asking<Given, Options> = [Group] extends [never]
  ? [how?: How<Options>]
  : [] | [how: WithKnownGroups<Given>];

/** The same for `findPage`, whose result also depends on the option `total`. */
export type AskingForPage<Given, Total extends boolean> = [Group] extends [never]
  ? [how?: How<PageOptions<Total>>]
  : [] | [how: WithKnownGroups<Given> & (How<PageOptions<Total>> | undefined)];

/** The `how` of a call that has a type of its own. None fits while the value's type is generic, so that gives `Json`. */
export type Typing<Given, Value> = [Group] extends [never]
  ? never
  : [Leaves<Value>] extends [never]
    ? never
    : WithKnownGroups<Given>;

/** What a value holds, down to four levels. It is generic if any of that is. */
type Leaves<Value, Depth extends unknown[] = []> = Depth['length'] extends 4
  ? Value
  : Value extends SelectQueryBuilder<infer Row>
    ? Leaves<Row, [...Depth, 0]>
    : Value extends readonly (infer Item)[] | ReadonlySet<infer Item> | PromiseLike<infer Item>
      ? Leaves<Item, [...Depth, 0]>
      : Value extends Record<string, unknown>
        ? Leaves<Value[keyof Value], [...Depth, 0]>
        : Value;

/** The same for `findPage`. */
export type TypingForPage<Given, Row, Total extends boolean> = Typing<Given, Row> & How<PageOptions<Total>>;

/** What a method gives for a value. `Loads` is true for an async one. */
export type Serialized<Value, Given, Loads> = ByCall<Value, CallOf<Given>, Loads, 'value'>;

/** What a find method gives for one row. */
export type Found<Row, Given> = ByCall<Row, CallOf<Given>, true, 'row'>;

type WithKnownGroups<Given> = [Given] extends [Corrected<Given>] ? Given : NoInfer<Corrected<Given>>;

type Corrected<Given> = Given extends string | readonly string[] | AnyView | undefined
  ? Known<Given>
  : {
      [Key in keyof Given]: Key extends 'groups'
        ? Known<Given[Key]>
        : Key extends keyof PageOptions | keyof StreamOptions
          ? Given[Key]
          : never;
    };

type Known<Groups> = Groups extends string
  ? string extends Groups
    ? string
    : Groups extends Group | '*'
      ? Groups
      : Group
  : Groups extends readonly string[]
    ? readonly Known<Groups[number]>[]
    : Groups;

/** A client chooses with these, so any key may be missing. */
type Narrowing = 'fields' | 'omit' | 'query';
/** `include` can turn an id into an object, and `load: false` leaves relations out. */
type Keeping = Exclude<Harmless, 'includable' | 'load'>;

type KeysGiven<Options> = {
  [Key in keyof Options]-?: [Options[Key]] extends [undefined] ? never : Key;
}[keyof Options];

/** The groups of a call and whether a client narrows it, or `'unknown'`. It is a union where the call may be one of several. */
type CallOf<Given> = Given extends string | readonly string[]
  ? WithGroups<Given, false>
  : Given extends { groups: infer Groups }
    ? KeysGiven<Given> extends
        Keeping | Narrowing | (Given extends { load: true | string | readonly string[] } ? 'load' : never)
      ? WithGroups<Groups, [KeysGiven<Given> & Narrowing] extends [never] ? false : true>
      : 'unknown'
    : 'unknown';

type WithGroups<Groups, IsNarrowed, Earlier = never> = Groups extends Group
  ? { groups: Earlier | Groups; isNarrowed: IsNarrowed }
  : Groups extends readonly [infer Only]
    ? WithGroups<Only, IsNarrowed, Earlier>
    : Groups extends readonly [infer First, ...infer Rest]
      ? First extends Group
        ? WithGroups<Rest, IsNarrowed, Earlier | First>
        : 'unknown'
      : 'unknown';

type ByCall<Value, Call, Loads, As> = Call extends { groups: infer Groups; isNarrowed: infer IsNarrowed }
  ? As extends 'row'
    ? Exclude<ByClass<Value, GeneratedResults<Groups, Loads, IsNarrowed>, 'row'>, undefined>
    : OrNull<ByValue<Value, GeneratedResults<Groups, Loads, IsNarrowed>, IsNarrowed>>
  : Json;

type OrNull<Result> = Result extends undefined ? null : Result;

type ByValue<Value, Results, IsNarrowed> = unknown extends Value
  ? Json
  : Value extends string | number | boolean | null | undefined | Date
    ? JsonOf<Value>
    : Value extends SelectQueryBuilder<infer Row>
      ? Exclude<ByClass<Row, Results, 'row'>, undefined>[]
      : Value extends readonly (infer Item)[] | ReadonlySet<infer Item>
        ? Exclude<ByValue<Item, Results, IsNarrowed>, undefined>[]
        : Value extends Record<string, unknown>
          ? // An object with a key of some class may be a copy, from which strict mode takes the hidden members.
            [keyof Value & KeysOfEach<Part<GeneratedClasses[keyof GeneratedClasses], 'class'>>] extends [
              never,
            ]
            ? WithOptional<{
                -readonly [Key in keyof Value]:
                  ByValue<Value[Key], Results, IsNarrowed> | (IsNarrowed extends true ? undefined : never);
              }>
            : Json
          : ByClass<Value, Results, 'value'>;

type KeysOfEach<Classes> = Classes extends unknown ? keyof Classes : never;

/** A `'value'` may be of any subclass. A `'row'` is of one that shares the table. */
type ByClass<Value, Results, As> = [NameOf<Value>] extends [never]
  ? Json
  : Part<Part<Results, NameOf<Value>>, As>;

/**
 * The generated file gives each class a mark: an optional private member. Only a type that has it extends the mark, and
 * of those only the class itself is identical to the class.
 */
type NameOf<Value> = {
  [Name in keyof GeneratedClasses]: Value extends Marks[Name]
    ? IsIdentical<Value, Part<GeneratedClasses[Name], 'class'>> extends true
      ? Name
      : never
    : never;
}[keyof GeneratedClasses];

type Marks = { [Name in keyof GeneratedClasses]: Part<GeneratedClasses[Name], 'mark'> };
type Part<Entry, Key> = Entry[Key & keyof Entry];

type IsIdentical<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;

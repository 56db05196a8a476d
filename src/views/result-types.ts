import type { SelectQueryBuilder } from 'typeorm';
import type { AsyncOptions } from '../contract/context';
import type { Json } from '../contract/types';
import type { JsonOf } from './json-types';
import type { Typed } from './view-types';

/** The options that do not change the type of a view's result. Any other, such as `fields`, may remove keys. */
export type Harmless =
  | 'groups'
  | 'data'
  | 'load'
  | 'manager'
  | 'onUnloaded'
  | 'signal'
  | 'withDeletedAt'
  | 'sort'
  | 'sortable'
  | 'nulls'
  | 'filter'
  | 'filterable'
  | 'search'
  | 'searchable'
  | 'timeZone'
  | 'page'
  | 'pageSize'
  | 'maxPageSize'
  | 'total'
  | 'include'
  | 'includable';

/** A view, alone or with options that keep its result's type. */
export type Viewing<V, Options> =
  | V
  | ({ view: V } & Pick<Options, Harmless & keyof Options> & {
        [Key in Exclude<keyof AsyncOptions, Harmless | 'view'>]?: undefined;
      });

/** What a view writes for a value: an object, a list of them, or an envelope around those. */
export type Viewed<Value, V> =
  // `Extract<V, never>` adds nothing, but mentions `V`. So TypeScript leaves `Viewed<…>` unexpanded while either
  // argument is still generic.
  unknown extends Value | Extract<V, never>
    ? Json
    : V extends Typed<infer T, infer Result, infer MayDrop>
      ? Root<Written<Value, T, Result | (true extends MayDrop ? undefined : never)>>
      : never;

type Root<Result> = Result extends undefined ? null : Result;

type Written<Value, T, Result> = unknown extends Value
  ? Json
  : Value extends SelectQueryBuilder<infer Row>
    ? Exclude<Written<Row, T, Result>, undefined>[]
    : Value extends T
      ? Result
      : Value extends readonly (infer Item)[] | ReadonlySet<infer Item>
        ? Exclude<Written<Item, T, Result>, undefined>[]
        : Value extends Record<string, unknown>
          ? [keyof Value & keyof T] extends [never]
            ? { [Key in keyof Value]: Written<Value[Key], T, Result> }
            : Json
          : JsonOf<Value>;

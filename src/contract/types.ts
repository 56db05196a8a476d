import type { EntitySchema, EntityTarget } from 'typeorm';

/**
 * The default type of a callback's arguments. A decorator cannot see the class it is put on, so `unknown`
 * would force an annotation on every callback. Annotate an argument to have it checked.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Untyped = any;

/**
 * The type of `context.data` and of the option `data`, once an application adds members to it.
 * Write `interface SerializerData { userId: number }` inside `declare module 'typeorm-serializer' { … }`.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface SerializerData {}

/** `SerializerData`, or this type for as long as that is empty. */
export type DataOr<Otherwise> = [keyof SerializerData] extends [never] ? Otherwise : SerializerData;

/** A class, abstract or not. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

/** A way to name an entity: its class, its `EntitySchema` or its name. */
export type EntityType<T = Untyped> = Class<T> | EntitySchema<T> | string;

/** What the find methods take: an `EntityType`, or a repository's `target`. */
export type FindTarget<T = Untyped> = EntityType<T> | EntityTarget<T>;

/** Data that `JSON.stringify` writes without loss. */
export type Json = string | number | boolean | null | Json[] | JsonObject;

/** A JSON object. */
export interface JsonObject {
  /** Any key. */
  [key: string]: Json;
}

/** An API version, such as `2` or `'1.4.0'`. */
export type Version = string | number;

/** Return this from a handler, a transformer or a computed member to drop the value. */
export const SKIP: unique symbol = Symbol.for('typeorm-serializer:skip');

import type { Version } from '../../contract/types';

/** What class-transformer's options hide, for a NestJS route that was written for it. */
export interface ClassTransformerOptions {
  readonly version: Version | undefined;
  readonly excludeAll: boolean;
  readonly excludeExtraneous: boolean;
  readonly excludePrefixes: readonly string[];
  /** The route's whole options, which its `@Transform`s receive. It is a function to keep it out of the cache key. */
  readonly given: () => object;
  /** Represents `given` in the cache key of plans. */
  readonly givenKey: string;
}

/** The `discriminator` of class-transformer's `@Type`: the name of a key, and its value for each subtype. */
export interface Tag {
  readonly property: string;
  readonly subTypes: readonly { readonly name: string; readonly value: unknown }[];
}

import type { Version } from '../../contract/types';

/** What class-transformer's options hide, for a NestJS route that was written for it. */
export interface ClassTransformerOptions {
  readonly version: Version | undefined;
  readonly excludeAll: boolean;
  readonly excludeExtraneous: boolean;
  readonly excludePrefixes: readonly string[];
  /** All that the route gave, for its `@Transform`s. As a function, it stays out of the key of cached plans. */
  readonly given: () => object;
  /** Stands for `given` in that key. */
  readonly givenKey: string;
}

/** The `discriminator` of class-transformer's `@Type`: the name of a key, and its value for each subtype. */
export interface Tag {
  readonly property: string;
  readonly subTypes: readonly { readonly name: string; readonly value: unknown }[];
}

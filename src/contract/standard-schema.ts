/** What Standard Schema's `validate` gives: the entity, or the issues. */
export type StandardResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path: readonly (string | number)[] }[] };

/** A Standard Schema with Standard JSON Schema, for the frameworks and form libraries that take one. */
export interface StandardSchema<T> {
  /** All that the standard defines. */
  readonly '~standard': {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Promise<StandardResult<T>>;
    readonly jsonSchema: Readonly<
      Record<'input' | 'output', (options: { readonly target: string }) => Record<string, unknown>>
    >;
    readonly types?: { readonly input: unknown; readonly output: T } | undefined;
  };
}

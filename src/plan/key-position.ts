/** Where an object's keys stand in the result. */
export interface KeyPosition {
  readonly outputPath: readonly string[];
  /** What `@Inline({ prefix })` puts before each of them. */
  readonly keyPrefix: string;
}

/** Where the keys of a member's value stand. An inlined member adds to the prefix, and any other to the path. */
export function keyPositionBelow(
  { outputPath, keyPrefix }: KeyPosition,
  member: { readonly key: string | undefined; readonly inlinePrefix: string | undefined },
): KeyPosition {
  return member.key === undefined
    ? { outputPath, keyPrefix: keyPrefix + (member.inlinePrefix ?? '') }
    : { outputPath: [...outputPath, keyPrefix + member.key], keyPrefix: '' };
}

/**
 * About how much of the heap each part of a planner takes, so that the cache can bound its size. The limits part of
 * the benchmark shows what the cache then holds.
 */
export const BYTES = {
  planner: 4000,
  scope: 2000,
  /** Per character of a cache key. That covers the parsed paths, which grow with it. */
  keyCharacter: 12,
  plan: 2000,
  member: 4000,
  /** Per member of a plan, for generated code. */
  compiledMember: 5000,
  rowPlan: 2000,
  /** Per column of a row plan, for its SQL and the readers of its rows. */
  selectedColumn: 300,
} as const;

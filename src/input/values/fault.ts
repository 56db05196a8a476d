import type { IssueCode } from '../../errors/input-error';
import { kindOf } from '../../errors/wording';

/**
 * What is wrong with a value of the input. A `Reader` returns it, rather than throwing, so that all faults are
 * collected.
 */
export class Fault {
  constructor(
    readonly code: IssueCode,
    readonly message: string,
    /** Where in the value it is, as list indexes. */
    readonly below: readonly number[] = [],
  ) {}
}

export const NOT_FOUND = new Fault('NOT_FOUND', 'There is no such row.');

/** Gives the value that an entity should hold, or a `Fault`. */
export type Reader = (value: unknown) => unknown;

export function wrongType(expected: string, value: unknown): Fault {
  return value === null
    ? new Fault('NULL', 'Must not be null.')
    : new Fault('TYPE', `Must be ${expected}, but it is ${kindOf(value)}.`);
}

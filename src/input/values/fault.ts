import type { JsonSchema } from '../../contract/json-schema';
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
export const TAKEN = new Fault('TAKEN', 'Is taken already.');

/** A form's empty field, for a member that has no empty value. For a new object, it counts as not sent. */
export const BLANK = new Fault('NULL', 'Must not be empty.');

/**
 * Gives the value that an entity should hold, or a `Fault`.
 * @param timeZone Where a time without an offset is read.
 */
export type Reader = (value: unknown, timeZone?: string) => unknown;

/** What one type of column takes: the check, and as much of it as JSON Schema can say. */
export interface ValueType {
  readonly read: Reader;
  readonly schema: JsonSchema;
}

/** A type whose values are text of a certain form. The text is kept as it is. */
export function textOfForm(faultOf: (text: string) => Fault | undefined): ValueType {
  return {
    schema: { type: 'string' },
    read: (value) => (typeof value === 'string' ? (faultOf(value) ?? value) : wrongType('text', value)),
  };
}

export function outOfRange(min: number | bigint | string, max: number | bigint | string): Fault {
  return new Fault('RANGE', `Must be from ${min} to ${max}.`);
}

export function wrongType(expected: string, value: unknown): Fault {
  return value === null
    ? new Fault('NULL', 'Must not be null.')
    : new Fault('TYPE', `Must be ${expected}, but it is ${kindOf(value)}.`);
}

import type { Dictionary } from '../contract/objects';
import { InputError } from '../errors/input-error';
import type { InputIssue } from '../errors/input-error';
import type { ClassModel } from '../metadata/model';
import type { ObjectPlace } from '../navigator/walk-types';
import type { Answers } from './answers';
import type { Fault } from './fault';
import type { Field, InputPlan } from './input-plan';

/** A place in the input. It becomes text only for an issue. */
export interface At {
  readonly parent: At | undefined;
  readonly key: string | number;
  /** Set for an inlined member, whose keys stand in its parent after this prefix. */
  readonly prefix?: string | undefined;
}

/** An object that input is being read for. */
export interface Draft {
  readonly object: Dictionary;
  readonly plan: InputPlan;
  /** Nobody else has a new object yet, so it can be written at once. Others wait for the commit. */
  readonly isNew: boolean;
  readonly frame: ObjectPlace;
  readonly at: At | undefined;
  /** The relations and foreign key columns that the input gives, with their values. */
  given: Map<string, unknown> | undefined;
}

/** A related row that the input names. `row` is a bare reference, until the real one has been found. */
export interface Reference {
  row: Dictionary;
  readonly model: ClassModel;
  readonly at: At;
  readonly field: Field;
  readonly owner: ObjectPlace;
  /** The columns that `row` holds, where those are not its primary key. */
  readonly by?: readonly string[] | undefined;
  /** A further check of the real row. It is asked again once the answers that it waits for are in. */
  readonly isAllowed?: (row: Dictionary) => boolean;
}

/** A change to an object, to be made once all of the input has passed. It may give a promise. */
export interface Change {
  readonly draft: Draft;
  readonly field?: Field;
  readonly apply: () => unknown;
}

const MOST_ISSUES = 1000;
const LONGEST_KEY = 100;

/** One pass over the input. It changes no object that existed before. */
export class Reading {
  readonly issues: InputIssue[] = [];
  readonly changes: Change[] = [];
  readonly references: Reference[] = [];
  /** The hooks to run after the changes, innermost object first. */
  readonly hooks: Change[] = [];

  constructor(
    readonly ignoresUnknownKeys: boolean,
    readonly answers: Answers,
  ) {}

  report(at: At | undefined, { code, message, below }: Fault): void {
    this.issues.push({ path: [...keysOf(at), ...below].join('.'), code, message });
    // A body of nothing but faults must not get an answer many times its size.
    if (this.issues.length >= MOST_ISSUES) this.throwIssues();
  }

  throwIssues(): void {
    if (this.issues.length > 0) throw new InputError(this.issues);
  }
}

export function within(parent: At | undefined, key: string | number): At {
  return { parent, key };
}

function keysOf(at: At | undefined): string[] {
  if (!at) return [];
  let key = at.prefix === undefined ? String(at.key) : '';
  let { parent } = at;
  for (key = (at.prefix ?? '') + key; parent?.prefix !== undefined; parent = parent.parent)
    key = parent.prefix + key;
  return [...keysOf(parent), key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key];
}

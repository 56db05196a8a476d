import type { Dictionary } from '../contract/objects';
import { InputError } from '../errors/input-error';
import type { InputIssue } from '../errors/input-error';
import type { ClassModel } from '../metadata/model';
import type { ObjectFrame } from '../runtime/run';
import type { Answers } from './answers';
import type { InputField, InputPlan } from './input-plan';
import type { Fault } from './values/fault';

/** A place in the input. It becomes text only for an issue. */
export interface InputPath {
  readonly parent: InputPath | undefined;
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
  readonly frame: ObjectFrame;
  readonly at: InputPath | undefined;
  /** The relations and foreign key columns that the input gives, with their values. */
  given: Map<string, unknown> | undefined;
}

/** A related row that the input names. `row` is a bare reference, until the real one has been found. */
export interface Reference {
  row: Dictionary;
  readonly model: ClassModel;
  readonly at: InputPath;
  readonly field: InputField;
  readonly owner: ObjectFrame;
  /** The columns that `row` holds, where those are not its primary key. */
  readonly by?: readonly string[] | undefined;
  /** A further check of the real row. It is asked again once the answers that it waits for are in. */
  readonly isAllowed?: (row: Dictionary) => boolean;
}

/** A change to an object, to be made once all of the input has passed. It may give a promise. */
export interface Change {
  readonly draft: Draft;
  readonly field?: InputField;
  readonly apply: () => unknown;
}

const MOST_ISSUES = 1000;
const LONGEST_KEY = 100;

/** One pass over the input. It changes no object that existed before. */
export class InputPass {
  readonly issues: InputIssue[] = [];
  readonly changes: Change[] = [];
  readonly references: Reference[] = [];
  /** The hooks to run after the changes, innermost object first. */
  readonly hooks: Change[] = [];

  constructor(
    readonly ignoresUnknownKeys: boolean,
    readonly answers: Answers,
  ) {}

  report(at: InputPath | undefined, { code, message, below }: Fault): void {
    this.issues.push({ path: [...keysOf(at), ...below].join('.'), code, message });
    // A body of nothing but faults must not get an answer many times its size.
    if (this.issues.length >= MOST_ISSUES) this.throwIssues();
  }

  throwIssues(): void {
    if (this.issues.length > 0) throw new InputError(this.issues);
  }
}

export function within(parent: InputPath | undefined, key: string | number): InputPath {
  return { parent, key };
}

function keysOf(at: InputPath | undefined): string[] {
  if (!at) return [];
  let key = at.prefix === undefined ? String(at.key) : '';
  let { parent } = at;
  for (key = (at.prefix ?? '') + key; parent?.prefix !== undefined; parent = parent.parent)
    key = parent.prefix + key;
  return [...keysOf(parent), key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key];
}

import type { Validator } from '../contract/input';
import type { Dictionary } from '../contract/objects';
import type { Limits } from '../contract/settings';
import type { InputIssue } from '../errors/input-error';
import { InputError } from '../errors/input-error';
import type { ClassModel } from '../metadata/model';
import type { ObjectFrame } from '../runtime/run';
import type { Answers } from './answers';
import { BodyCount } from './body-limits';
import type { InputField, InputPlan } from './input-plan';
import type { Saving } from './saving';
import type { Syntax } from './text/syntax';
import type { Fault } from './values/fault';

/**
 * Where a value is in the input, such as `tags.2.name`, as a linked list. It is turned into text only for an issue.
 */
export interface InputPath {
  readonly parent: InputPath | undefined;
  readonly key: string | number;
  /** Set for an inlined member, whose keys stand in its parent after this prefix. */
  readonly prefix?: string | undefined;
}

/** An object that is being created or updated from the input. */
export interface Draft {
  readonly object: Dictionary;
  readonly plan: InputPlan;
  /**
   * Whether this call created the object. If so, it can be written at once. Changes to others wait for the commit.
   */
  readonly isNew: boolean;
  /** Whether it is a row of the database, or a part of one. An `into` that lacks its primary key is not. */
  readonly isStored: boolean;
  readonly frame: ObjectFrame;
  readonly at: InputPath | undefined;
  /** The relations and foreign key columns that the input gives, with their values. */
  given: Map<string, unknown> | undefined;
}

/**
 * A related row that the input names by id. `row` holds only that id, until an async call has loaded the real row.
 */
export interface Reference {
  row: Dictionary;
  readonly model: ClassModel;
  readonly at: InputPath;
  readonly field: InputField;
  readonly owner: ObjectFrame;
  /** The columns to look the row up by, if not its primary key. */
  readonly by?: readonly string[] | undefined;
  /** A further check of the loaded row. It is false while it waits for a promise, and is then called again. */
  readonly isAllowed?: (row: Dictionary) => boolean;
}

/** A change to an object, to be made once all of the input has passed. It may give a promise. */
export interface Change {
  readonly draft: Draft;
  readonly field?: InputField;
  readonly apply: () => unknown;
  /** The property that it sets, and to what. A validator's copy of the object gets that without running a setter. */
  readonly sets?: { readonly name: string; readonly value: () => unknown };
}

/** The version that a body has given for a stored row. */
export interface SentVersion {
  readonly entity: Dictionary;
  readonly at: InputPath;
  readonly isCurrent: boolean;
}

/** The options that stay the same for each reading of one input. */
export interface Reading {
  readonly ignoresUnknownKeys: boolean;
  /** Set if the input is text without types, as a form is. */
  readonly syntax: Syntax<unknown> | undefined;
  readonly timeZone: string | undefined;
  /** Whether the call has an `into`. */
  readonly isUpdate: boolean;
  readonly validator: Validator | undefined;
  readonly limits: Limits;
}

export const MOST_ISSUES = 1000;
const LONGEST_KEY = 100;

/**
 * What one reading of the input collects: its issues, and the changes to make if there are none. Reading changes no
 * object that existed before.
 */
export class InputPass {
  readonly issues: InputIssue[] = [];
  readonly changes: Change[] = [];
  readonly references: Reference[] = [];
  /** What the relations hold that were loaded for this input. */
  readonly fetched: { readonly rows: unknown; readonly field: InputField }[] = [];
  /** The hooks to run after the changes, innermost object first. */
  readonly hooks: Change[] = [];

  readonly versions: SentVersion[] = [];
  /** The rows that were made for ids which name none, by class and key. */
  readonly madeRows = new Map<string, Dictionary>();

  /** Every object that was read. They are kept only for a validator, and for saving. */
  readonly drafts: Map<unknown, Draft> | undefined;
  /** What parsers threw. It is for the server's log, and never for the client. */
  readonly causes: unknown[] = [];
  /** Counts the objects that were read, and the ids in lists. */
  readonly rows: BodyCount;

  constructor(
    readonly reading: Reading,
    readonly answers: Answers,
    /** Present in `create` and `update`. */
    readonly saving?: Saving,
  ) {
    this.drafts = (reading.validator ?? saving) && new Map();
    this.rows = new BodyCount(reading.limits, 'objects and ids');
  }

  report(at: InputPath | undefined, { code, message, below }: Fault): void {
    this.add({ path: textOfPath(at, below), code, message });
  }

  add(issue: InputIssue): void {
    this.issues.push(issue);
    // Stops early, so that a body full of faults does not get a response many times its size.
    if (this.issues.length >= MOST_ISSUES && !this.saving?.isWaiting) this.throwIssues();
  }

  throwIssues(): void {
    const { issues, causes } = this;
    if (issues.length > 0)
      throw new InputError(issues, undefined, causes.length > 0 ? { cause: new AggregateError(causes) } : {});
  }
}

export function within(parent: InputPath | undefined, key: string | number): InputPath {
  return { parent, key };
}

export function textOfPath(at: InputPath | undefined, below: readonly (string | number)[] = []): string {
  return [...keysOf(at), ...below].join('.');
}

function keysOf(at: InputPath | undefined): string[] {
  if (!at) return [];
  let key = at.prefix === undefined ? String(at.key) : '';
  let { parent } = at;
  for (key = (at.prefix ?? '') + key; parent?.prefix !== undefined; parent = parent.parent)
    key = parent.prefix + key;
  return [...keysOf(parent), key.length > LONGEST_KEY ? `${key.slice(0, LONGEST_KEY)}…` : key];
}

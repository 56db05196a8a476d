import type { Dictionary } from '../contract/objects';
import { isObject } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import type { MemberModel } from '../metadata/model';
import { labelOf } from '../metadata/model';
import type { Guard, MemberPlan, RequiredColumn, RequiredColumns } from '../plan/plan';
import { nameOfStrategy } from '../plan/visibility/strategies';
import { pathTo } from './callback-errors';
import type { Frame, ObjectFrame } from './run';

/**
 * Fails if the object lacks a column that a callback is about to read. Without strict mode, a callback that did
 * not declare its columns only gets a warning.
 * @param reader Names the callback, as in "The condition of Note".
 * @param risk What it may do without the column.
 */
export function requireColumns(
  { columns, declared }: RequiredColumns,
  frame: Frame,
  member: MemberModel | undefined,
  reader: string,
  risk = 'show what it should hide',
): void {
  const { object, plan } = frame as ObjectFrame;
  const { strictMode } = plan.scope.planner.world;
  const fails = declared || strictMode.isOn;
  if (!fails && strictMode.hasWarned('partial entity', plan.model)) return;
  const missing = columns.find((column) => isMissing(column, object));
  if (!missing) return;

  const column = `${plan.model.name}.${missing.path.join('.')}`;
  const readerName = `${reader} ${member ? labelOf(member) : plan.model.name}`.trim();
  const problem = declared
    ? `${readerName} reads ${column}, which is not loaded.`
    : `${readerName} may read ${column}, which is not loaded, and so ${risk}.`;
  const advice = `Select that column, or find the entity again if it comes from save() or remove().${
    declared ? '' : ' Or declare the columns that are read, with the option reads.'
  }`;
  if (fails)
    throw new SerializerError('UNLOADED_COLUMN', `${problem} ${advice}`, { path: pathTo(frame, member) });
  strictMode.warn(
    'partial entity',
    plan.model,
    `${problem} ${advice} The setting strict: true makes such a call fail.`,
  );
}

/**
 * Checks that the columns in a member's `@Reads` are loaded. If the member is itself a column that was not selected,
 * its transforms do not run, so nothing is needed.
 */
export function requireReads({ reads, member }: MemberPlan, frame: Frame): void {
  const isAbsent =
    member.column &&
    member.source.kind === 'property' &&
    (frame.object as Dictionary)[member.name] === undefined;
  if (reads && !isAbsent) requireColumns(reads, frame, member, '');
}

/** Checks that the columns which a condition or a strategy reads are loaded. */
export function requireForGuard(guard: Guard, frame: Frame, member: MemberModel | undefined): void {
  if ((guard.kind !== 'condition' && guard.kind !== 'strategy') || !guard.columns) return;
  const strategy = guard.kind === 'strategy' && frame.run.call.strategies[guard.index];
  requireColumns(
    guard.columns,
    frame,
    member,
    strategy ? `The ${nameOfStrategy(strategy)} that judges` : 'The condition of',
  );
}

function isMissing({ path, mayBeUndefined }: RequiredColumn, object: Dictionary): boolean {
  let owner: unknown = object;
  for (let step = 0; step < path.length - 1 && isObject(owner); step++) owner = owner[path[step] as string];
  // An embedded that is `null` is loaded, and empty.
  if (!isObject(owner)) return owner === undefined;
  const name = path.at(-1) as string;
  return owner[name] === undefined && !(mayBeUndefined && Object.hasOwn(owner, name));
}

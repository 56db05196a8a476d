import type { Context } from '../../contract/context';
import type { ValidationIssue } from '../../contract/input';
import { isList, isObject, isThenable } from '../../contract/objects';
import { abandon, callbackFailed } from '../../errors/failures';
import { invalidOption, isSerializerError } from '../../errors/serializer-error';
import type { World } from '../../plan/plan-options';
import { asyncRequired } from '../answers';
import { type Draft, InputPass, MOST_ISSUES } from '../input-pass';
import { clientPathOf } from './place-issue';
import { Preview } from './preview';

const contextsOfSynchronousCalls = new WeakSet<Context>();

/** Whether the validator that got this context must answer at once. */
export function isSynchronous(context: Context): boolean {
  return contextsOfSynchronousCalls.has(context);
}

/** Adds the issues of the call's validator, for each object at the root of the input. */
export function validate(result: unknown, pass: InputPass, world: World): void {
  const preview = new Preview(pass, world);
  const isRefused = refusalsOf(pass);
  for (const draft of rootsOf(result, pass)) {
    contextsOfSynchronousCalls.add(draft.frame);
    let issues: unknown;
    try {
      issues = pass.reading.validator?.(preview.of(draft.object), draft.frame);
    } catch (error) {
      issues = failed(error, draft, pass);
    }
    if (isThenable(issues)) {
      abandon(issues);
      throw asyncRequired('The validator');
    }
    report(issues, draft, preview, pass, isRefused);
  }
}

export async function validateAsync(result: unknown, pass: InputPass, world: World): Promise<void> {
  const preview = new Preview(pass, world);
  const isRefused = refusalsOf(pass);
  for (const draft of rootsOf(result, pass)) {
    let issues: unknown;
    try {
      issues = await pass.reading.validator?.(preview.of(draft.object), draft.frame);
    } catch (error) {
      issues = failed(error, draft, pass);
    }
    report(issues, draft, preview, pass, isRefused);
  }
}

function rootsOf(result: unknown, { drafts }: InputPass): Draft[] {
  return [result].flat().flatMap((object) => drafts?.get(object) ?? []);
}

/** An entity lacks the values that were refused, and a validator may trip over that. The client's issues are the answer then. */
function failed(error: unknown, { frame, plan }: Draft, pass: InputPass): [] {
  if (pass.issues.length === 0 || isSerializerError(error))
    throw callbackFailed(error, `The validator of ${plan.model.name}`, undefined, frame.data === undefined);
  if (pass.causes.push(error) >= MOST_ISSUES) pass.throwIssues();
  return [];
}

/** Tells whether reading refused the value at a path, or one around it or inside it. */
function refusalsOf({ issues }: InputPass): (path: string) => boolean {
  const refused = new Set(issues.filter(({ code }) => code !== 'INVALID').map(({ path }) => path));
  const around = new Set([...refused].flatMap(pathsTo));
  return (path) => around.has(path) || pathsTo(path).some((each) => refused.has(each));
}

/** `a.b` gives `a` and `a.b`. */
function pathsTo(path: string): string[] {
  return Array.from(path.matchAll(/\.|$/g), ({ index }) => path.slice(0, index));
}

function report(
  issues: unknown,
  root: Draft,
  preview: Preview,
  pass: InputPass,
  isRefused: (path: string) => boolean,
): void {
  if (issues === undefined) return;
  if (!isList(issues) || !issues.every(isIssue))
    throw invalidOption('A validator must give a list of { path, message }, or nothing.');
  for (const { path = [], message } of issues) {
    const names = typeof path === 'string' ? path.split('.').filter(Boolean) : path.map(String);
    const at = clientPathOf(names, root, preview, pass);
    // A value that its column refused is not on the entity, so what a validator says of it is beside the point.
    if (at !== undefined && !(names.length > 0 && isRefused(at)))
      pass.add({ path: at, code: 'INVALID', message });
  }
}

function isIssue(issue: unknown): issue is ValidationIssue {
  if (!isObject(issue) || typeof issue.message !== 'string') return false;
  return issue.path === undefined || typeof issue.path === 'string' || isList(issue.path);
}

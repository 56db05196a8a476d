import { isObject, isThenable } from '../contract/objects';
import { abandon, abandonInside } from '../errors/failures';
import { SerializerError } from '../errors/serializer-error';
import type { MemberModel } from '../metadata/model';
import type { Written } from '../visitors/written';
import { Backlog } from './backlog';
import { callbackError, nameOfCallback, pathTo } from './callback-errors';
import { LEVELS_PER_STACK } from './run';
import type { Frame, Run } from './run';

// The walk never stops. Where it has to wait, it leaves a `Pending` in the result and puts the rest in the backlog.

export function backlogOf(run: Run): Backlog {
  if (!run.backlog) run.visitor.usePlainData();
  return (run.backlog ??= new Backlog());
}

/** Goes on with a value now, or if it is a promise, once that has resolved. */
export function whenResolved(
  value: unknown,
  frame: Frame,
  member: MemberModel | undefined,
  next: (value: unknown) => Written,
): Written {
  if (!isThenable(value)) return next(value);
  if (!frame.run.awaits) {
    abandon(value);
    const message = `${nameOfCallback(frame, member)} gave a promise. Use serializeAsync or stringifyAsync, which await it.`;
    throw new SerializerError('ASYNC_REQUIRED', message, { path: pathTo(frame, member) });
  }
  return backlogOf(frame.run).await(
    Promise.resolve(value).then(
      (resolved) => {
        abandonInside(resolved);
        return () => next(resolved);
      },
      (error: unknown) => Promise.reject(callbackError(error, frame, member)),
    ),
  );
}

/** Applies `finish` to a written value now, or once nothing in it is pending. */
export function whenWritten(run: Run, value: Written, finish: (value: Written) => Written): Written {
  return run.backlog && isObject(value) ? run.backlog.whenWritten(value, finish) : finish(value);
}

/** Goes on once the call stack has unwound, so that deep data cannot overflow it. */
export function onFreshStack(run: Run, nesting: number, next: () => Written): Written {
  const backlog = backlogOf(run);
  const pending = backlog.pending();
  const resume = (): void => {
    run.stackLimit = nesting + LEVELS_PER_STACK;
    pending.resolve(next());
    run.stackLimit = LEVELS_PER_STACK;
  };
  backlog.gather('deep', -1, resume, (resumes) => resumes.forEach((each) => each()));
  return pending;
}

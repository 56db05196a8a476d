import { callbackFailed } from '../errors/failures';
import { isSerializerError } from '../errors/serializer-error';
import type { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { MemberModel } from '../metadata/model';
import type { Frame } from './run';

/** Runs a user's callback. If it throws, the error names the member and its path, such as `author.fullName`. */
export function runCallback<T>(frame: Frame, member: MemberModel | undefined, callback: () => T): T {
  try {
    return callback();
  } catch (error) {
    throw callbackError(error, frame, member);
  }
}

export function callbackError(
  error: unknown,
  frame: Frame,
  member: MemberModel | undefined,
): SerializerError {
  if (isSerializerError(error)) return error;
  return callbackFailed(
    error,
    nameOfCallback(frame, member),
    pathTo(frame, member),
    frame.data === undefined,
  );
}

export function pathTo(frame: Frame, member: MemberModel | undefined): string {
  return (member ? [...frame.path, member.name] : frame.path).join('.');
}

export function nameOfCallback({ plan }: Frame, member: MemberModel | undefined): string {
  if (member) return labelOf(member);
  return plan ? `A callback of ${plan.model.name}` : 'A value at the root';
}

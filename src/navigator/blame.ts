import { callbackFailed } from '../errors/failures';
import { isSerializerError } from '../errors/serializer-error';
import type { SerializerError } from '../errors/serializer-error';
import { labelOf } from '../metadata/model';
import type { MemberModel } from '../metadata/model';
import type { Place } from './walk-types';

/** Runs a user's code, and gives its error a place. */
export function attempt<T>(place: Place, member: MemberModel | undefined, callback: () => T): T {
  try {
    return callback();
  } catch (error) {
    throw failure(error, place, member);
  }
}

export function failure(error: unknown, place: Place, member: MemberModel | undefined): SerializerError {
  if (isSerializerError(error)) return error;
  return callbackFailed(error, culpritAt(place, member), pathTo(place, member), place.data === undefined);
}

export function pathTo(place: Place, member: MemberModel | undefined): string {
  return (member ? [...place.path, member.name] : place.path).join('.');
}

export function culpritAt({ plan }: Place, member: MemberModel | undefined): string {
  if (member) return labelOf(member);
  return plan ? `A callback of ${plan.model.name}` : 'A value at the root';
}

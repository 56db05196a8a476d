import type { EntitySchema } from 'typeorm';
import { isList, isObject, isPlainObject } from '../contract/objects';
import type { Class } from '../contract/types';
import { DefinitionError } from '../errors/serializer-error';
import type { MemberDecorator } from './decorator';
import { carrierOf } from './storage';

/**
 * Applies decorators from outside, as if they were written on the class in this order. Use it for an
 * `EntitySchema`, a class that you do not own, or to keep all rules in one file.
 * @example
 * ```ts
 * annotate(User, { password: [Exclude()], email: [Groups('admin')] });
 * ```
 */
export function annotate<T>(
  target: Class<T> | EntitySchema<T>,
  members: { readonly [Member in keyof NoInfer<T>]?: readonly MemberDecorator[] },
  classDecorators: readonly ClassDecorator[] = [],
): void {
  if (typeof target !== 'function' && !(isObject(target) && isObject(target.options))) {
    throw new DefinitionError('annotate needs a class or an EntitySchema as its first argument.');
  }
  if (!isPlainObject(members) || ![...Object.values(members), classDecorators].every(isDecoratorList)) {
    throw new DefinitionError(
      'annotate takes lists of decorators: annotate(User, { password: [Exclude()] }).',
    );
  }

  const carrier = typeof target === 'function' ? target : carrierOf(target as EntitySchema);
  for (const [member, decorators] of Object.entries(members as Record<string, MemberDecorator[]>)) {
    for (const decorate of decorators.toReversed())
      refuseUncalled(decorate(carrier.prototype as object, member));
  }
  for (const decorate of classDecorators.toReversed()) refuseUncalled(decorate(carrier));
}

function isDecoratorList(value: unknown): boolean {
  return isList(value) && value.every((item) => typeof item === 'function');
}

/** Catches `[Exclude]` written for `[Exclude()]`: applying the uncalled factory returns a decorator. */
function refuseUncalled(result: unknown): void {
  if (typeof result === 'function' && !Object.hasOwn(result, 'prototype')) {
    throw new DefinitionError('annotate takes called decorators: write [Exclude()], not [Exclude].');
  }
}

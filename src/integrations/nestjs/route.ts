import type { ExecutionContext } from '@nestjs/common';
import type { AsyncOptions, How } from '../../contract/context';
import type { Untyped } from '../../contract/types';
import { graphqlRequestOf, isGraphql } from './graphql';

export const SERIALIZE = 'typeorm-serializer:how';

/** How to write a route's response, or a function of the request that says so. */
export type RouteHow<Request = Untyped> =
  | How<AsyncOptions>
  | ((request: Request, context: ExecutionContext) => How<AsyncOptions> | Promise<How<AsyncOptions>>);

/** What a decorator put on the handler, or else on its class. */
export function nearestMetadata(key: string, context: ExecutionContext): unknown {
  return Reflect.getMetadata(key, context.getHandler()) ?? Reflect.getMetadata(key, context.getClass());
}

/** What `@Serialize` says for this request, or `undefined` if the route has none. */
export async function howOf(context: ExecutionContext): Promise<How<AsyncOptions> | undefined> {
  const given = nearestMetadata(SERIALIZE, context) as RouteHow | undefined;
  if (typeof given !== 'function') return given;
  const request = isGraphql(context) ? graphqlRequestOf(context) : context.getArgByIndex<unknown>(0);
  return (await given(request, context)) ?? {};
}

export function sendsEvents(context: ExecutionContext): boolean {
  return Reflect.getMetadata('__sse__', context.getHandler()) === true;
}

/** The interceptors that `@UseInterceptors` named, as classes or instances, outermost first. */
export function listedInterceptors(context: ExecutionContext): unknown[] {
  return [context.getClass(), context.getHandler()].flatMap(
    (target) => (Reflect.getMetadata('__interceptors__', target) as unknown[] | undefined) ?? [],
  );
}

/** What the interceptors of one request have done so far. A route can have several, and each step is taken once. */
export interface Progress {
  /** The outermost `SerializerInterceptor`. */
  first?: object;
  /** `fields` and `omit` have been checked, before the handler ran. */
  checkedAhead?: boolean;
  /** An inner interceptor has begun to write the response. */
  written?: boolean;
  /** The error that an inner interceptor has already prepared for the client. */
  answer?: unknown;
}

const progress = new WeakMap<ExecutionContext, Progress>();

/** Nest gives the same context to every interceptor of a request. */
export function progressOf(context: ExecutionContext): Progress {
  if (!progress.has(context)) progress.set(context, {});
  return progress.get(context) as Progress;
}

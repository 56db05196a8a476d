import { SetMetadata } from '@nestjs/common';
import type { CustomDecorator, ExecutionContext } from '@nestjs/common';
import type { AsyncOptions, How } from '../../contract/context';
import type { Untyped } from '../../contract/types';

export const SERIALIZE = 'typeorm-serializer:how';

/** How to write a route's response, or a function of the request that says so. */
export type RouteHow<Request = Untyped> =
  | How<AsyncOptions>
  | ((request: Request, context: ExecutionContext) => How<AsyncOptions> | Promise<How<AsyncOptions>>);

/** Says how `SerializerInterceptor` writes the responses of a route or a controller. The nearest one wins. */
export function Serialize<Request = Untyped>(how: RouteHow<Request> = {}): CustomDecorator {
  return SetMetadata(SERIALIZE, how);
}

import { applyDecorators, SetMetadata, UseInterceptors } from '@nestjs/common';
import type { CustomDecorator } from '@nestjs/common';
import type { Untyped } from '../../contract/types';
import { FallbackInterceptor } from './fallback-interceptor';
import { SERIALIZE } from './route';
import type { RouteHow } from './route';

/**
 * Serializes the responses of a route, or of a whole controller, resolver or gateway. The nearest one wins.
 * It needs `SerializerModule`, or a `SerializerInterceptor` that reaches the route.
 * @example
 * ```ts
 * @Controller('articles')
 * class ArticlesController {
 *   @Get() @Serialize('list') findAll() {
 *     return dataSource.manager.find(Article);
 *   }
 * }
 * ```
 */
export function Serialize<Request = Untyped>(how: RouteHow<Request> = {}): CustomDecorator {
  const decorator = applyDecorators(SetMetadata(SERIALIZE, how), UseInterceptors(FallbackInterceptor));
  return Object.assign(decorator, { KEY: SERIALIZE });
}

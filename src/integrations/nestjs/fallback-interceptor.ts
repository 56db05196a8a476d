import { Inject, Injectable, Optional } from '@nestjs/common';
import type { CallHandler, ExecutionContext, NestInterceptor } from '@nestjs/common';
import { tap } from 'rxjs';
import type { Observable } from 'rxjs';
import { isObject } from '../../contract/objects';
import { invalidOption } from '../../errors/serializer-error';
import { Serializer } from '../../serializer';
import { progressOf } from './route';
import { innermostListed, SerializerInterceptor } from './serializer-interceptor';
import { isFileOrStream } from './streams';

/**
 * `@Serialize` adds this to its route. It writes the response if no `SerializerInterceptor` does, and throws if
 * there is no serializer either, rather than let an entity out as it is.
 */
@Injectable()
export class FallbackInterceptor implements NestInterceptor {
  private readonly interceptor: SerializerInterceptor | undefined;

  constructor(@Optional() @Inject(Serializer) serializer?: Serializer) {
    this.interceptor = serializer && new SerializerInterceptor(serializer);
  }

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { first = this.interceptor } = progressOf(context);
    if (first !== this.interceptor || innermostListed(context)) return next.handle();
    if (this.interceptor) return this.interceptor.intercept(context, next);
    return next.handle().pipe(tap((response) => refuseUnwritten(response, context)));
  }
}

function refuseUnwritten(response: unknown, context: ExecutionContext): void {
  if (!isObject(response) || isFileOrStream(response) || progressOf(context).first) return;
  throw invalidOption(
    `${context.getClass().name}.${context.getHandler().name} has @Serialize, but no serializer reaches it. ` +
      'Import SerializerModule.forRoot(), or add @UseInterceptors(new SerializerInterceptor(serializer)).',
  );
}

import { Inject, Injectable, Optional } from '@nestjs/common';
import type {
  CallHandler,
  ClassSerializerContextOptions,
  ExecutionContext,
  NestInterceptor,
} from '@nestjs/common';
import { catchError, concatMap, defer } from 'rxjs';
import type { Observable } from 'rxjs';
import { checkAhead } from '../../calls/methods/check-ahead';
import type { Setup } from '../../calls/setup';
import { invalidOption } from '../../errors/serializer-error';
import { Serializer, setupOf } from '../../serializer';
import { Responder } from './responder';
import { howOf, listedInterceptors, progressOf } from './route';

/**
 * Writes each response with one call of `serializeAsync`, and answers an error that a client caused with its status.
 * @example
 * ```ts
 * app.useGlobalInterceptors(new SerializerInterceptor(app.get(Serializer)));
 * ```
 */
@Injectable()
export class SerializerInterceptor implements NestInterceptor {
  /** @param defaults The default options that `ClassSerializerInterceptor` was given, for routes without `@Serialize`. */
  constructor(
    @Inject(Serializer) private readonly serializer: Serializer,
    @Optional()
    @Inject('typeorm-serializer:defaults')
    private readonly defaults: ClassSerializerContextOptions = {},
  ) {
    if (typeof (serializer as Partial<Serializer> | undefined)?.serializeAsync !== 'function') {
      throw invalidOption(
        'SerializerInterceptor takes a Serializer, not a Reflector: pass app.get(Serializer).',
      );
    }
  }

  /** Called by Nest. */
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const progress = progressOf(context);
    progress.first ??= this;
    // An outer interceptor may be retrying the handler.
    progress.written = false;
    const responder = new Responder(this.serializer, this.defaults, context);
    return defer(() => this.checkAhead(context)).pipe(
      concatMap(() => next.handle()),
      concatMap((response: unknown) => responder.respond(response)),
      catchError((error: unknown) => responder.fail(error)),
    );
  }

  /** Refuses a wrong `fields` or `omit` before the handler has changed anything. */
  private async checkAhead(context: ExecutionContext): Promise<void> {
    const progress = progressOf(context);
    // The innermost interceptor writes the response, and its serializer may use other names than this one.
    const writer = innermostListed(context) ?? this;
    if (progress.checkedAhead || (writer !== this && writer !== this.constructor)) return;
    progress.checkedAhead = true;
    // A function given to `@Serialize` may fail this early, if it reads something that the handler puts on the
    // request.
    const how = await howOf(context).catch(() => undefined);
    // A test may give the interceptor a stand-in for the serializer.
    const setup = setupOf(this.serializer) as Setup | undefined;
    if (how !== undefined && setup) checkAhead(setup, how);
  }
}

/** @internal The last `SerializerInterceptor`, class or instance, that the route names in `@UseInterceptors`. */
export function innermostListed(context: ExecutionContext): unknown {
  return listedInterceptors(context).findLast((each) =>
    typeof each === 'function'
      ? each === SerializerInterceptor || each.prototype instanceof SerializerInterceptor
      : each instanceof SerializerInterceptor,
  );
}

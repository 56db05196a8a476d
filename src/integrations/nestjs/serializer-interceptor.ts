import {
  BadRequestException,
  HttpException,
  Inject,
  Injectable,
  Optional,
  StreamableFile,
} from '@nestjs/common';
import type {
  CallHandler,
  ClassSerializerContextOptions,
  ExecutionContext,
  NestInterceptor,
} from '@nestjs/common';
import { catchError, concatMap, throwError } from 'rxjs';
import type { Observable } from 'rxjs';
import type { AsyncOptions, How } from '../../contract/context';
import { isObject } from '../../contract/objects';
import type { InputError } from '../../errors/input-error';
import { invalidOption, isSerializerError } from '../../errors/serializer-error';
import { Serializer } from '../../serializer';
import { fromNestOptions, SERIALIZE_OPTIONS } from './nest-options';
import { SERIALIZE } from './serialize';
import type { RouteHow } from './serialize';

/** Writes each response with one call of `serializeAsync`, and answers 400 for an error that a client caused. */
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
    return next.handle().pipe(
      concatMap((response: unknown) => this.write(response, context)),
      catchError((error: unknown) => throwError(() => forHttp(error))),
    );
  }

  private async write(response: unknown, context: ExecutionContext): Promise<unknown> {
    if (!isObject(response) || isFileOrStream(response)) return response;
    const how = await this.howOf(context);
    if (Symbol.asyncIterator in response) return this.writeEach(response as AsyncIterable<unknown>, how);
    return this.serializer.serializeAsync(response, how);
  }

  /** Nest 12 sends an async iterable item by item. */
  private async *writeEach(items: AsyncIterable<unknown>, how: How<AsyncOptions>): AsyncGenerator<unknown> {
    for await (const item of items)
      yield isFileOrStream(item) ? item : await this.serializer.serializeAsync(item, how);
  }

  private async howOf(context: ExecutionContext): Promise<How<AsyncOptions>> {
    const nearest = (key: string): unknown =>
      Reflect.getMetadata(key, context.getHandler()) ?? Reflect.getMetadata(key, context.getClass());
    const how = nearest(SERIALIZE) as RouteHow | undefined;
    if (typeof how === 'function') return how(context.switchToHttp().getRequest(), context);
    return (
      how ?? fromNestOptions({ ...this.defaults, ...(nearest(SERIALIZE_OPTIONS) as object | undefined) })
    );
  }
}

function isFileOrStream(value: unknown): boolean {
  if (value instanceof StreamableFile || ArrayBuffer.isView(value)) return true;
  return isObject(value) && (typeof value.pipe === 'function' || typeof value.getReader === 'function');
}

function forHttp(error: unknown): unknown {
  if (!isSerializerError(error)) return error;
  if (error.cause instanceof HttpException) return error.cause;
  const { statusCode, code, message, issues } = error as InputError;
  return statusCode
    ? new BadRequestException({ statusCode, code, message, issues }, { cause: error })
    : error;
}

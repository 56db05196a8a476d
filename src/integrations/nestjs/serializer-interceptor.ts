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
import { isObject } from '../../contract/objects';
import type { InputError } from '../../errors/input-error';
import { invalidOption, isSerializerError } from '../../errors/serializer-error';
import { Serializer } from '../../serializer';
import { SERIALIZE_OPTIONS, writeAsNestDid } from './nest-options';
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
    const write = await this.writerOf(context);
    return Symbol.asyncIterator in response
      ? writeEach(response as AsyncIterable<unknown>, write)
      : write(response);
  }

  private async writerOf(context: ExecutionContext): Promise<Write> {
    const nearest = (key: string): unknown =>
      Reflect.getMetadata(key, context.getHandler()) ?? Reflect.getMetadata(key, context.getClass());
    const given = nearest(SERIALIZE) as RouteHow | undefined;
    if (given === undefined) {
      const options = { ...this.defaults, ...(nearest(SERIALIZE_OPTIONS) as object | undefined) };
      return (value) => writeAsNestDid(value, options, this.serializer);
    }
    const how =
      typeof given === 'function' ? await given(context.switchToHttp().getRequest(), context) : given;
    return (value) => this.serializer.serializeAsync(value, how);
  }
}

type Write = (value: unknown) => Promise<unknown>;

/** Nest 12 sends an async iterable item by item. */
async function* writeEach(items: AsyncIterable<unknown>, write: Write): AsyncGenerator<unknown> {
  for await (const item of items) yield isFileOrStream(item) ? item : await write(item);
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

import {
  createParamDecorator,
  type ExecutionContext,
  Inject,
  Injectable,
  NotFoundException,
  Optional,
  type PipeTransform,
  UnsupportedMediaTypeException,
} from '@nestjs/common';
import type { IncomingMessage } from 'node:http';
import type { DataSource } from 'typeorm';
import { bodyFormatOf } from '../../calls/options/body-format';
import type { DeserializeOptions } from '../../contract/input';
import type { Dictionary } from '../../contract/objects';
import type { EntityType, Untyped } from '../../contract/types';
import { invalidOption } from '../../errors/serializer-error';
import { Serializer, setupOf } from '../../serializer';
import { asClientError } from './exceptions';
import { isGraphql } from './graphql';

/**
 * The options of `@Deserialize`: those of `deserializeAsync`. `into: null`, as from `findOneBy`, answers 404. In a
 * PATCH, so does `into: undefined`.
 */
export interface BodyOptions<T = object> extends Omit<DeserializeOptions<T>, 'into' | 'contentType'> {
  /** The entity to update. */
  into?: T | null;
}

/** Says how to read one request's body. It gets the serializer's `DataSource`, to find `into` with. */
export type BodyOptionsFunction<T = object, Request = Untyped> = (
  request: Request,
  context: ExecutionContext,
  dataSource: DataSource,
) => BodyOptions<T> | Promise<BodyOptions<T>>;

type Read = (serializer: Serializer | undefined) => Promise<unknown>;

/** A parameter's decorator gets the request but no providers, and its pipe the reverse. So one hands the other its work. */
@Injectable()
class DeserializePipe implements PipeTransform<Read> {
  constructor(@Optional() @Inject(Serializer) private readonly serializer?: Serializer) {}

  transform(read: Read): Promise<unknown> {
    return read(this.serializer);
  }
}

/**
 * Gives a route its body as an entity, through `deserializeAsync`. It takes one object unless `many` says otherwise, and
 * answers 400 for a client's mistake. It needs `SerializerModule`.
 * @example
 * ```ts
 * @Controller('articles')
 * class ArticlesController {
 *   @Post() @Serialize('detail') create(@Deserialize(Article, { groups: 'detail' }) article: Article) {
 *     return dataSource.manager.save(article);
 *   }
 * }
 * ```
 */
export function Deserialize<T extends object, Request = Untyped>(
  type: EntityType<T>,
  options: BodyOptions<NoInfer<T>> | BodyOptionsFunction<NoInfer<T>, Request> = {},
): ParameterDecorator {
  const work =
    (_: unknown, context: ExecutionContext): Read =>
    async (serializer) => {
      if (!serializer)
        throw invalidOption('@Deserialize needs a Serializer. Import SerializerModule.forRoot().');
      if (isGraphql(context))
        throw invalidOption('A resolver has no body. Give its arguments to deserializeAsync.');
      const resolved =
        typeof options === 'function'
          ? await options(
              context.getArgByIndex<Request>(0),
              context,
              setupOf(serializer).settings.dataSource as DataSource,
            )
          : options;
      const { into, ...given } = resolved;
      if ('contentType' in given)
        throw invalidOption('@Deserialize takes no "contentType". It reads that of the request.');
      // A PATCH never creates. A PUT or a POST may, and says so with `into: undefined`.
      if (into === null || (into === undefined && 'into' in resolved && isPatch(context)))
        throw new NotFoundException();
      const { body, format } = bodyOf(context, given.format);
      try {
        return await serializer.deserializeAsync(type, body, {
          ...given,
          into,
          format,
          many: given.many ?? false,
        });
      } catch (error) {
        throw asClientError(error, context);
      }
    };
  const decorate = createParamDecorator(work)(DeserializePipe);
  return (target, method, index) => {
    decorate(target, method, index);
    // A global ValidationPipe runs first, and would try to make the declared class of that work. It passes over `Object`.
    const types = Reflect.getOwnMetadata('design:paramtypes', target, method as string) as
      unknown[] | undefined;
    if (types) types[index] = Object;
  };
}

function isPatch(context: ExecutionContext): boolean {
  return (
    context.getType() === 'http' && context.switchToHttp().getRequest<IncomingMessage>().method === 'PATCH'
  );
}

/** Unless `format` names one, the content type says which it is. A GET has its query string in place of a body. */
function bodyOf(
  context: ExecutionContext,
  format: BodyOptions['format'],
): { body: unknown; format: BodyOptions['format'] } {
  if (context.getType() === 'ws') return { body: context.switchToWs().getData(), format };
  if (context.getType() !== 'http') return { body: context.switchToRpc().getData(), format };
  const { method, headers, body, query } = context.switchToHttp().getRequest<IncomingMessage & Dictionary>();
  if (method === 'GET' || method === 'HEAD') return { body: query, format: 'form' };
  if (format && format !== 'auto') return { body, format };
  const sent = bodyFormatOf({ format: 'auto', contentType: headers['content-type'] });
  // An app takes XML once it has a body parser that hands it over as text or bytes.
  if (sent === 'xml' && typeof body !== 'string' && !Buffer.isBuffer(body))
    throw new UnsupportedMediaTypeException();
  return { body, format: sent };
}

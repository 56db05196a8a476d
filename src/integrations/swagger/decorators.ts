import { ApiExtension } from '@nestjs/swagger';
import { anEntityType } from '../../calls/options/check-options';
import type { How, PageOptions, Paths } from '../../contract/context';
import type { InputSchemaOptions } from '../../contract/input';
import { isPlainObject } from '../../contract/objects';
import type { EntityType } from '../../contract/types';
import {
  aBoolean,
  aFunction,
  aSize,
  aText,
  check,
  either,
  names,
  oneOf,
  optional,
  problemsOf,
  problemsOfOptions,
} from '../../errors/checks';
import { demandOfDefinition } from '../../errors/serializer-error';

/** The options of `@ApiSerialized`. */
export interface ApiSerializedOptions {
  /** The route gives a list. */
  list?: boolean;
  /** The route gives what `findPage` does. Its query parameters and its 400 are described too. */
  page?: boolean;
  /** Wraps the schema of the object, the list or the page, as in `(items) => ({ type: 'object', properties: { items } })`. */
  envelope?: (schema: object) => object;
  /** The property paths of the relations that the route loads by itself. */
  joined?: Paths;
  /** By default the route's own: 200, 201 for a POST, or that of `@HttpCode`. */
  status?: number;
  /** The name of the component. By default the class's name and the groups, as in `TicketDetail`. */
  name?: string;
}

/** The options of `@ApiDeserialized`: those of `deserialize`, the `set` of `create` and `update`, and these. */
export interface ApiDeserializedOptions extends Omit<InputSchemaOptions, 'direction' | 'contentType'> {
  /** The method that the route saves the body with. Its 403, 404 and 409 are described too, where they can happen. */
  saves?: 'create' | 'update';
  /** Nothing is required. It is the default under `saves: 'update'`, and without `saves` for a PATCH. */
  partial?: boolean;
  /** The name of the component. By default it is like `TicketDetailInput` or, if partial, `TicketDetailUpdate`. */
  name?: string;
}

export type Described =
  | {
      readonly kind: 'response';
      readonly type: EntityType;
      readonly how: unknown;
      readonly options: ApiSerializedOptions;
    }
  | { readonly kind: 'body'; readonly type: EntityType; readonly options: ApiDeserializedOptions };

/** What the decorators said, by the extension that marks the route in a document until `addSchemas` fills it in. */
export const described = new Map<string, Described>();

/**
 * Documents a route's response as what `how` writes. It has the relations that `how` loads, and those in `joined`.
 * `addSchemas` must fill the document in.
 * @example
 * ```ts
 * @Controller('articles')
 * class ArticlesController {
 *   @Get() @Serialize('list') @ApiSerialized(Article, 'list', { list: true }) findAll() {
 *     return dataSource.createQueryBuilder(Article, 'article').take(20);
 *   }
 * }
 * ```
 */
export function ApiSerialized(
  type: EntityType,
  how?: How<PageOptions>,
  options: ApiSerializedOptions = {},
): MethodDecorator {
  const checks = {
    list: aBoolean,
    page: aBoolean,
    envelope: aFunction,
    joined: either(aText, names),
    status: aSize,
    name: aComponentName,
  };
  demandOfDefinition('@ApiSerialized', [
    ...problemsOf('The first argument', type, anEntityType),
    ...(typeof how === 'function'
      ? ['A document is made without a request, so "how" cannot be a function.']
      : []),
    ...(isPlainObject(how) && how.format !== undefined
      ? ['It describes JSON, so "how" cannot have a "format".']
      : []),
    ...problemsOfOptions(options, checks),
    ...(isPlainObject(options) && options.list && options.page
      ? ['A route gives a "list" or a "page", not both.']
      : []),
  ]);
  return marking({ kind: 'response', type, how, options });
}

/**
 * Documents a route's body as what `deserialize` takes with these options, and its 400. `addSchemas` must fill the document in.
 * @example
 * ```ts
 * @Controller('articles')
 * class ArticlesController {
 *   @Post() @ApiDeserialized(Article) create(@Deserialize(Article) article: Article) {
 *     return dataSource.manager.save(article);
 *   }
 * }
 * ```
 */
export function ApiDeserialized(type: EntityType, options: ApiDeserializedOptions = {}): MethodDecorator {
  demandOfDefinition('@ApiDeserialized', [
    ...problemsOf('The first argument', type, anEntityType),
    ...problemsOf('The second argument', options, check('an object of options', isPlainObject)),
    ...problemsOf('The option "name"', options.name, optional(aComponentName)),
    ...problemsOf('The option "saves"', options.saves, optional(oneOf('create', 'update'))),
  ]);
  return marking({ kind: 'body', type, options });
}

const aComponentName = check(
  'a name of letters, digits, ".", "-" and "_"',
  (value) => typeof value === 'string' && /^[\w.-]+$/.test(value),
);

function marking(description: Described): MethodDecorator {
  const extension = `x-typeorm-serializer-${described.size}`;
  described.set(extension, description);
  return ApiExtension(extension, 'Call addSchemas(document, serializer) to fill this in.');
}

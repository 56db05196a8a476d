import type { Readable } from 'node:stream';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import { checkOptions } from './calls/options/check-options';
import {
  bodySchemaOf,
  explanationOf,
  inDialect,
  inputExplanationOf,
  inputSchemaOf,
  isForInput,
  isForQuery,
  listQuerySchemaOf,
  outputSchemaOf,
} from './calls/methods/describe';
import { find, findPage, findPageOfBuilder, optionsForOne } from './calls/methods/find';
import { inputCallOf, loaderForInput } from './calls/methods/input-call';
import {
  addHandler,
  addListener,
  addRelationHandler,
  addTransformer,
  addView,
} from './calls/methods/registrations';
import { walkLoading } from './calls/methods/run-async';
import { Setup } from './calls/setup';
import { standardSchemaOf } from './calls/methods/standard-schema';
import type {
  AnyView,
  AsyncOptions,
  Compute,
  FormatOptions,
  How,
  Page,
  PageOptions,
  SerializeOptions,
  StreamOptions,
  Transformer,
} from './contract/context';
import type {
  DescribeOptions,
  DeserializeOptions,
  QuerySchemaOptions,
  RowWhere,
  WriteOptions,
} from './contract/input';
import { type JsonSchema, listOf, type OpenApiSchema } from './contract/json-schema';
import type { SerializerSettings } from './contract/settings';
import type { StandardSchema } from './contract/standard-schema';
import type { Class, EntityType, FindTarget, Json, Untyped } from './contract/types';
import type { IdOptions } from './decorators/rules';
import { invalidOption } from './errors/serializer-error';
import type { PostSerializeListener, PreSerializeListener } from './handlers/registry';
import { deserialize, deserializeAsync, type Deserialized } from './input/deserialize';
import { warnIfHidden } from './input/shown-row';
import type { StreamSource } from './calls/methods/readable';
import { groupsReachedFrom } from './metadata/groups';
import { walk } from './navigator/walk';
import { modelOfQuery } from './navigator/write-query';
import type { FindOptions } from './orm/typeorm/find-options';
import { isBuilder } from './orm/typeorm/builder';
import { restricted } from './orm/typeorm/restrict';
import { RowRulesOfCall } from './runtime/relations/row-rules';
import { Run } from './runtime/run';
import type { Explanations } from './schema/explain';
import type { Asking, AskingForPage, Found, Serialized, Typing, TypingForPage } from './views/group-types';
import type { Viewed, Viewing } from './views/result-types';
import type { Output, Typed } from './views/view-types';
import { Formats } from './visitors/formats';
import type { Visitor } from './visitors/visitor';
import { withManagerOfQuery, streamCall } from './calls/methods/stream-call';
import { writeCall } from './calls/methods/write-call';
import { stringify, stringifyAsync } from './calls/methods/write-text';

/**
 * Turns entities into API responses. Make one and share it: it caches what it works out about each class.
 * @example
 * ```ts
 * const serializer = new Serializer({ dataSource, strict: true });
 * ```
 */
export class Serializer {
  private readonly setup: Setup;
  private readonly formats = new Formats();

  constructor(settings: SerializerSettings = {}) {
    this.setup = new Setup(settings);
  }

  /**
   * Gives the data that a view describes, with its exact type. It never sends a query.
   * @example
   * ```ts
   * const { title } = serializer.serialize(article, view(Article, { title: true }));
   * ```
   */
  serialize<Value, V extends Typed>(value: Value, how: Viewing<V, SerializeOptions>): Viewed<Value, V>;
  /**
   * Gives what groups show, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const listed = serializer.serialize(article, 'list');
   * ```
   */
  serialize<Value, const Given extends How>(
    value: Value,
    how: Typing<Given, Value>,
  ): Serialized<Value, Given, false>;
  /**
   * Gives JSON-ready data that shares no object with `value`. It never sends a query.
   * @example
   * ```ts
   * serializer.serialize(articles, 'list');
   * serializer.serialize(articles, { groups: 'list', fields: 'title,author.name' });
   * ```
   */
  serialize<const Given extends How | undefined = How>(
    value: unknown,
    ...how: Asking<Given, SerializeOptions>
  ): Json;
  serialize(value: unknown, how?: unknown): unknown {
    return walk(new Run(this.setup.resolve(how, 'serialize')), value);
  }

  /**
   * Gives what `serialize` does, as text.
   * @example
   * ```ts
   * const xml = serializer.stringify(article, { groups: 'detail', format: 'xml' });
   * ```
   */
  stringify(value: unknown, how?: How<SerializeOptions & FormatOptions>): string {
    return stringify(value, this.setup.resolve(how, 'stringify'), how, this.formats);
  }

  /**
   * Gives the data that a view describes, with its exact type, after loading what the view names.
   * @example
   * ```ts
   * const page = view(Article, { title: true, author: { name: true } });
   * const { author } = await serializer.serializeAsync(article, page);
   * ```
   */
  serializeAsync<Value, V extends Typed>(
    value: Value,
    how: Viewing<V, AsyncOptions>,
  ): Promise<Viewed<Awaited<Value>, V>>;
  /**
   * Gives what groups show, after loading it, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const detail = await serializer.serializeAsync(article, 'detail');
   * ```
   */
  serializeAsync<Value, const Given extends How<AsyncOptions>>(
    value: Value,
    how: Typing<Given, Value>,
  ): Promise<Serialized<Awaited<Value>, Given, true>>;
  /**
   * Gives what `serialize` does, after loading the shown relations in batches and awaiting promises.
   * @example
   * ```ts
   * const body = await serializer.serializeAsync(articles, 'detail');
   * ```
   */
  serializeAsync<const Given extends How<AsyncOptions> | undefined = How<AsyncOptions>>(
    value: unknown,
    ...how: Asking<Given, AsyncOptions>
  ): Promise<Json>;
  async serializeAsync(value: unknown, how?: unknown): Promise<unknown> {
    return await walkLoading(new Run(this.setup.resolveAsync(value, how, 'serializeAsync')), value);
  }

  /**
   * Gives what `serializeAsync` does, as text.
   * @example
   * ```ts
   * const json = await serializer.stringifyAsync(articles, 'detail');
   * ```
   */
  async stringifyAsync(value: unknown, how?: How<AsyncOptions & FormatOptions>): Promise<string> {
    return await stringifyAsync(
      value,
      this.setup.resolveAsync(value, how, 'stringifyAsync'),
      how,
      this.formats,
    );
  }

  /**
   * Writes a large result batch by batch, as one JSON array or in another format. A query is read one page at a time.
   * @example
   * ```ts
   * const query = dataSource.getRepository(Article).createQueryBuilder('article');
   * await pipeline(serializer.stream(query, { groups: 'list', format: 'ndjson' }), response);
   * ```
   */
  stream<T>(source: StreamSource<T>, how?: How<StreamOptions>): Readable {
    const call = this.setup.resolveAsync(source, withManagerOfQuery(source, how), 'stream');
    return streamCall(source, call, how, this.formats);
  }

  /**
   * Finds entities and gives what a view describes of them, with its exact type. Only the columns that the view
   * needs are selected.
   *
   * @example
   * ```ts
   * const titles = await serializer.find(Article, { order: { id: 'DESC' }, take: 20 }, view(Article, { title: true }));
   * ```
   */
  find<T, V extends Typed>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Viewing<V, AsyncOptions>,
  ): Promise<Output<V>[]>;
  /**
   * Gives what groups show of the rows that it finds, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const listed = await serializer.find(Article, { take: 20 }, 'list');
   * ```
   */
  find<T, const Given extends How<AsyncOptions>>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Typing<Given, T>,
  ): Promise<Found<T, Given>[]>;
  /**
   * Gives what `serializeAsync` does for the result of TypeORM's `find`, and selects only the columns that this needs.
   *
   * @example
   * ```ts
   * const articles = await serializer.find(Article, { order: { id: 'DESC' }, take: 20 }, 'list');
   * ```
   */
  find<T, const Given extends How<AsyncOptions> | undefined = How<AsyncOptions>>(
    type: FindTarget<T>,
    options?: FindOptions<NoInfer<T>>,
    ...how: Asking<Given, AsyncOptions>
  ): Promise<Json[]>;
  async find(type: FindTarget, options: unknown = {}, how?: unknown): Promise<unknown> {
    return (await find(...this.setup.resolveFor(type as EntityType, how, 'serializeAsync'), options, false))
      .items;
  }

  /**
   * Finds one entity and gives what a view describes of it, or `null`.
   *
   * @example
   * ```ts
   * const title = await serializer.findOne(Article, { where: { id: 1 } }, view(Article, { title: true }));
   * ```
   */
  findOne<T, V extends Typed>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Viewing<V, AsyncOptions>,
  ): Promise<Output<V> | null>;
  /**
   * Gives what groups show of one row, or `null`, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const detail = await serializer.findOne(Article, { where: { id: 1 } }, 'detail');
   * ```
   */
  findOne<T, const Given extends How<AsyncOptions>>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Typing<Given, T>,
  ): Promise<Found<T, Given> | null>;
  /**
   * Gives the first result of `find`, or `null` if there is no such row or its class's rules drop it.
   *
   * @example
   * ```ts
   * const article = await serializer.findOne(Article, { where: { id: 1 } }, 'detail');
   * ```
   */
  findOne<T, const Given extends How<AsyncOptions> | undefined = How<AsyncOptions>>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    ...how: Asking<Given, AsyncOptions>
  ): Promise<Json>;
  async findOne(type: FindTarget, options: unknown, how?: unknown): Promise<unknown> {
    return (
      (
        await find(
          ...this.setup.resolveFor(type as EntityType, how, 'serializeAsync'),
          optionsForOne(options),
          false,
        )
      ).items[0] ?? null
    );
  }

  /**
   * Gives a page of what a view describes, and how many rows match in all.
   *
   * @example
   * ```ts
   * const [titles, total] = await serializer.findAndCount(Article, { take: 20, skip: 40 }, view(Article, { title: true }));
   * ```
   */
  findAndCount<T, V extends Typed>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Viewing<V, AsyncOptions>,
  ): Promise<[Output<V>[], number]>;
  /**
   * Gives the total, and what groups show of some rows, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const [listed, total] = await serializer.findAndCount(Article, { take: 20 }, 'list');
   * ```
   */
  findAndCount<T, const Given extends How<AsyncOptions>>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>>,
    how: Typing<Given, T>,
  ): Promise<[Found<T, Given>[], number]>;
  /**
   * Gives the result of `find`, and how many rows match in all.
   *
   * @example
   * ```ts
   * const [items, total] = await serializer.findAndCount(Article, { take: 20, skip: 40 }, 'list');
   * ```
   */
  findAndCount<T, const Given extends How<AsyncOptions> | undefined = How<AsyncOptions>>(
    type: FindTarget<T>,
    options?: FindOptions<NoInfer<T>>,
    ...how: Asking<Given, AsyncOptions>
  ): Promise<[Json[], number]>;
  async findAndCount(type: FindTarget, options: unknown = {}, how?: unknown): Promise<unknown> {
    const { items, total } = await find(
      ...this.setup.resolveFor(type as EntityType, how, 'serializeAsync'),
      options,
      true,
    );
    return [items, total];
  }

  /**
   * Gives one page of what a view describes, with its exact type.
   * @example
   * ```ts
   * const { items } = await serializer.findPage(Article, {}, { view: view(Article, { id: true }), page: { size: 5 } });
   * ```
   */
  findPage<T, V extends Typed, const Total extends boolean = false>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>> & { take?: never; skip?: never },
    how: Viewing<V, PageOptions<Total>>,
  ): Promise<Page<Output<V>, NoInfer<Total>>>;
  /**
   * Gives one page of what groups show, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const { items } = await serializer.findPage(Article, {}, 'list');
   * ```
   */
  findPage<T, const Given extends How<PageOptions>, const Total extends boolean = false>(
    type: FindTarget<T>,
    options: FindOptions<NoInfer<T>> & { take?: never; skip?: never },
    how: TypingForPage<Given, T, Total>,
  ): Promise<Page<Found<T, Given>, NoInfer<Total>>>;
  /**
   * Gives one page of a list, filtered, searched and sorted as a client asks and as far as the server allows.
   * @example
   * ```ts
   * const query = 'filter[title][contains]=fjord&sort=-id&page[size]=10';
   * const { items, next } = await serializer.findPage(Article, {}, { query, filterable: ['title'], sortable: ['id'] });
   * ```
   */
  findPage<
    T,
    const Total extends boolean = false,
    const Given extends How<PageOptions> | undefined = How<PageOptions<Total>>,
  >(
    type: FindTarget<T>,
    options?: FindOptions<NoInfer<T>> & { take?: never; skip?: never },
    ...how: AskingForPage<Given, Total>
  ): Promise<Page<Json, NoInfer<Total>>>;
  /**
   * Gives one page of what a view describes of a query builder's rows, with its exact type.
   * @example
   * ```ts
   * const { items } = await serializer.findPage(dataSource.createQueryBuilder(Article, 'a'), view(Article, { id: true }));
   * ```
   */
  findPage<T extends ObjectLiteral, V extends Typed, const Total extends boolean = false>(
    query: SelectQueryBuilder<T>,
    how: Viewing<V, PageOptions<Total>>,
  ): Promise<Page<Output<V>, NoInfer<Total>>>;
  /**
   * Gives one page of what groups show of a query builder's rows, with its exact type, once `typeorm-serializer types` has written that.
   * @example
   * ```ts
   * const { items } = await serializer.findPage(dataSource.createQueryBuilder(Article, 'a'), 'list');
   * ```
   */
  findPage<
    T extends ObjectLiteral,
    const Given extends How<PageOptions>,
    const Total extends boolean = false,
  >(
    query: SelectQueryBuilder<T>,
    how: TypingForPage<Given, T, Total>,
  ): Promise<Page<Found<T, Given>, NoInfer<Total>>>;
  /**
   * Gives one page of a query builder's rows.
   * @example
   * ```ts
   * const { items, total } = await serializer.findPage(dataSource.createQueryBuilder(Article, 'a'), { total: true });
   * ```
   */
  findPage<
    T extends ObjectLiteral,
    const Total extends boolean = false,
    const Given extends How<PageOptions> | undefined = How<PageOptions<Total>>,
  >(query: SelectQueryBuilder<T>, ...how: AskingForPage<Given, Total>): Promise<Page<Json, NoInfer<Total>>>;
  async findPage(source: unknown, second?: unknown, how?: unknown): Promise<unknown> {
    if (!isBuilder(source))
      return await findPage(...this.setup.resolveFor(source as EntityType, how, 'findPage'), second ?? {});
    if (how !== undefined)
      throw invalidOption('A query builder takes no find options: write findPage(query, how).');
    return await findPageOfBuilder(source, this.setup.resolveAsync(source, second, 'findPage'));
  }

  /**
   * A copy of a query builder whose roots pass their class's `@Visible`, for code that needs entities or pages by
   * itself. No `where` or `orWhere` that is added later can undo that. What is joined to it is not judged.
   * @example
   * ```ts
   * const query = serializer.restrict(dataSource.createQueryBuilder(Article, 'article'), { data: { userId: 7 } });
   * const article = await query.where('article.id = :id', { id: 1 }).getOne();
   * ```
   */
  restrict<T extends ObjectLiteral>(
    query: SelectQueryBuilder<T>,
    options: Pick<SerializeOptions, 'data' | 'groups' | 'version'>,
  ): SelectQueryBuilder<T> {
    if (!isBuilder(query)) throw invalidOption('restrict needs a SelectQueryBuilder.');
    const call = this.setup.resolveAsync(query, options, 'restrict');
    modelOfQuery(query, call.planner.world.models);
    return restricted(query, new RowRulesOfCall(call).viewer) as SelectQueryBuilder<T>;
  }

  /**
   * Reads a body into a new entity and saves it, in one transaction and under the rules of its class.
   * @returns The saved entity, read afresh. Under `many: true` the body and the result are lists.
   * @example
   * ```ts
   * const created = await serializer.create(Article, { title: 'Fjord walks' }, { set: { author: 7 } });
   * ```
   */
  async create<T extends object, const Many extends boolean = false>(
    type: FindTarget<T>,
    body: unknown,
    options: WriteOptions<NoInfer<T>, undefined> & { many?: Many } = {},
  ): Promise<NoInfer<Many> extends true ? T[] : T> {
    return (await writeCall(this.setup, type as EntityType, { body }, options as never)) as never;
  }

  /**
   * Finds the one row that matches `where` among those that the caller may see, applies a body to it and saves it, in
   * one transaction and under the rules of its class.
   * @returns The saved entity, read afresh.
   * @example
   * ```ts
   * const updated = await serializer.update(Article, { id: 1 }, { title: 'Coast walks' });
   * ```
   */
  async update<T extends object>(
    type: FindTarget<T>,
    where: RowWhere<NoInfer<T>> | readonly RowWhere<NoInfer<T>>[],
    body: unknown,
    options: WriteOptions<NoInfer<T>, NoInfer<T>> = {},
  ): Promise<T> {
    return (await writeCall(this.setup, type as EntityType, { body, row: { where } }, options as never)) as T;
  }

  /**
   * Reads parsed data, JSON or XML as text or bytes, or a form into a new entity or `into`. Only `@Writable` members are
   * written, and nothing is saved.
   * @throws InputError with every fault of the input.
   * @example
   * ```ts
   * const created = serializer.deserialize(Article, { title: 'Fjord walks' });
   * serializer.deserialize(Article, { title: 'Coast walks' }, { into: article });
   * ```
   */
  deserialize<T extends object, Input, const Many extends boolean | undefined = undefined>(
    type: EntityType<T>,
    input: Input,
    options: DeserializeOptions<T> & { many?: Many } = {},
  ): Deserialized<T, Input, NoInfer<Many>> {
    return deserialize(input, inputCallOf(this.setup, type, options)) as Deserialized<T, Input, Many>;
  }

  /**
   * Does what `deserialize` does, and also checks that the related rows exist and puts them in.
   * @example
   * ```ts
   * const created = await serializer.deserializeAsync(Article, { title: 'Fjord walks', author: 7 });
   * await dataSource.manager.save(created);
   * ```
   */
  async deserializeAsync<T extends object, Input, const Many extends boolean | undefined = undefined>(
    type: EntityType<T>,
    input: Input,
    options: DeserializeOptions<T> & { many?: Many } = {},
  ): Promise<Deserialized<T, Input, NoInfer<Many>>> {
    const call = inputCallOf(this.setup, type, options);
    await warnIfHidden(call, () => loaderForInput(call));
    return (await deserializeAsync(input, call, loaderForInput(call))) as Deserialized<T, Input, Many>;
  }

  /**
   * A Standard Schema whose `validate` is `deserializeAsync` with these options. It takes one object, unless `many` is true.
   * @example
   * ```ts
   * const result = await serializer.standardSchema(Article)['~standard'].validate({ title: 'Fjord walks' });
   * ```
   */
  standardSchema<T extends object, const Many extends boolean = false>(
    type: EntityType<T>,
    options: DeserializeOptions<T> & { many?: Many } = {},
  ): StandardSchema<Deserialized<T, unknown, NoInfer<Many>>> {
    checkOptions(options, 'deserialize');
    const { groups, version, many = false } = options;
    return standardSchemaOf(
      (value) => this.deserializeAsync(type, value, { ...options, many }) as Promise<never>,
      {
        input: () => inputSchemaOf(inputCallOf(this.setup, type, options)),
        output: () => {
          const { root, definitions } = outputSchemaOf(...this.setup.resolveFor(type, { groups, version }));
          return { root: many ? listOf(root) : root, definitions };
        },
      },
    );
  }

  /**
   * The OpenAPI 3.0 schema of what `how` writes for one object of a class, or of what a body or a query may hold.
   * @example
   * ```ts
   * const schema = serializer.schema(Article, { groups: 'detail', dialect: 'openapi-3.0' });
   * ```
   */
  schema(
    type: EntityType,
    how: (DescribeOptions | QuerySchemaOptions) & { dialect: 'openapi-3.0' },
  ): OpenApiSchema;
  /**
   * The JSON Schema 2020-12 of what `how` writes for one object of a class. It names nothing hidden.
   * @example
   * ```ts
   * const schema = serializer.schema(Article, 'detail');
   * const body = serializer.schema(Article, { direction: 'input', groups: 'detail' });
   * const query = serializer.schema(Article, { direction: 'query', filterable: ['title'], sortable: ['id'] });
   * ```
   */
  schema(
    type: EntityType,
    how?: How<(DescribeOptions | QuerySchemaOptions) & { dialect?: '2020-12' }>,
  ): JsonSchema;
  schema(type: EntityType, how?: unknown): JsonSchema | OpenApiSchema {
    if (isForInput(how))
      return inDialect(bodySchemaOf(this.setup, type, how), how.dialect ?? this.setup.settings.dialect);
    if (isForQuery(how)) {
      const root = listQuerySchemaOf(this.setup, type, { ...how, direction: undefined });
      return inDialect({ root, definitions: new Map() }, how.dialect ?? this.setup.settings.dialect);
    }
    const [model, call] = this.setup.resolveFor(type, how);
    return inDialect(outputSchemaOf(model, call), call.options.dialect);
  }

  /**
   * Says for each member of a class whether `how` shows it, or lets a body write it, and why. It names hidden
   * members: keep it from clients.
   * @example
   * ```ts
   * console.table(serializer.explain(Article, 'list'));
   * ```
   */
  explain(type: EntityType, how?: How<DescribeOptions>): Explanations {
    if (isForInput(how))
      return inputExplanationOf(inputCallOf(this.setup, type, how, 'describeInput'), how.partial);
    return explanationOf(...this.setup.resolveFor(type, how));
  }

  /**
   * Every group that a class, or one that it reaches, uses. Without a class, those of all entities.
   * @example
   * ```ts
   * const groups = serializer.groupsOf(Article);
   * ```
   */
  groupsOf(type?: EntityType): string[] {
    const model = type === undefined ? undefined : this.setup.modelOf(type);
    const { models } = this.setup.calls.world;
    return groupsReachedFrom(model ? [model.target] : models.catalog.entities(), models);
  }

  /**
   * Says how to write text.
   * @example
   * ```ts
   * serializer.registerHandler(String, (text) => text.trim());
   * ```
   */
  registerHandler(type: StringConstructor, handler: Compute<string>): this;
  /**
   * Says how to write numbers.
   * @example
   * ```ts
   * serializer.registerHandler(Number, (number) => Math.round(number * 100) / 100);
   * ```
   */
  registerHandler(type: NumberConstructor, handler: Compute<number>): this;
  /**
   * Says how to write booleans.
   * @example
   * ```ts
   * serializer.registerHandler(Boolean, (flag) => (flag ? 1 : 0));
   * ```
   */
  registerHandler(type: BooleanConstructor, handler: Compute<boolean>): this;
  /**
   * Says how to write bigints.
   * @example
   * ```ts
   * serializer.registerHandler(BigInt, (big) => Number(big));
   * ```
   */
  registerHandler(type: BigIntConstructor, handler: Compute<bigint>): this;
  /**
   * Says how to write a class and its subclasses. Return the value itself to have it written as usual, or `SKIP` to
   * drop it.
   * @example
   * ```ts
   * serializer.registerHandler(Date, (date) => date.getTime());
   * ```
   */
  registerHandler<T>(type: Class<T>, handler: Compute<T>): this;
  registerHandler(type: { prototype: unknown }, handler: Compute): this {
    addHandler(this.setup, type, handler);
    return this;
  }

  /**
   * Writes every relation to a class as an id: its primary key, or what `toId` gives. A root stays an object.
   * @example
   * ```ts
   * serializer.registerRelationHandler(User, (user) => `/users/${user.id}`);
   * ```
   */
  registerRelationHandler<T = Untyped>(type: EntityType<T>, ids: Compute<T> | IdOptions<T> = {}): this {
    addRelationHandler(this.setup, type, ids);
    return this;
  }

  /**
   * Names a transformer, for `@Transform(name)` and for views. On a to-many relation it gets each item.
   * @example
   * ```ts
   * serializer.registerTransformer('excerpt', (text: string) => text.slice(0, 80));
   * const teaser = view(Article, { title: 'excerpt' });
   * ```
   */
  registerTransformer(name: string, transformer: Transformer): this {
    addTransformer(this.setup, name, transformer);
    return this;
  }

  /**
   * Names a view of a class. With `{ view: name }`, each object is written by the view that its class has under
   * that name. A view named `'default'` is used by calls that ask for no groups.
   * @example
   * ```ts
   * serializer.registerView('short', view(Article, { id: true, title: true }));
   * serializer.serialize(articles, { view: 'short' });
   * ```
   */
  registerView(name: string, view: AnyView): this {
    addView(this.setup, name, view);
    return this;
  }

  /**
   * Adds a format for `stringify`, and for `stream` if its visitor has `streamItem`. `makeVisitor` is called once per
   * result. `mediaType` is the content type of such a stream in NestJS.
   * @example
   * ```ts
   * serializer.registerFormat('words', () => ({
   *   scalar: (value) => String(value),
   *   list: (items) => items.join(' '),
   *   object: (members) => members.join(' '),
   *   finish: (root) => root,
   * }));
   * serializer.stringify(article, { format: 'words' });
   * ```
   */
  registerFormat<Node = string>(
    name: string,
    makeVisitor: () => Visitor<Node>,
    options: { mediaType?: string } = {},
  ): this {
    this.formats.register(name, makeVisitor, options);
    return this;
  }

  /**
   * Calls `listener` before an object of a class, or of a subclass, is written.
   * @example
   * ```ts
   * serializer.on('preSerialize', Article, (article) => console.log('Writing', article.id));
   * ```
   */
  on<T = Untyped>(event: 'preSerialize', type: EntityType<T>, listener: PreSerializeListener<T>): this;
  /**
   * Calls `listener` once such an object is written. It may add, change and remove keys.
   * @example
   * ```ts
   * serializer.on('postSerialize', Article, (output, article) => {
   *   output.url = `/articles/${article.id}`;
   * });
   * ```
   */
  on<T = Untyped>(event: 'postSerialize', type: EntityType<T>, listener: PostSerializeListener<T>): this;
  on(
    event: 'preSerialize' | 'postSerialize',
    type: EntityType,
    listener: PreSerializeListener | PostSerializeListener,
  ): this {
    addListener(this.setup, event, type, listener);
    return this;
  }
}

/** @internal For the integrations, which need more of a serializer than its public methods. */
export function setupOf(serializer: Serializer): Setup {
  return serializer['setup'];
}

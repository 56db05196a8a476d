import type { Readable } from 'node:stream';
import { asideOptionsOf, walkAside } from './calls/aside';
import type { ResolvedCall } from './calls/calls';
import { checkAhead } from './calls/check-ahead';
import { anEntityType } from './calls/check-options';
import type { Method } from './calls/check-options';
import { explanationOf, schemaOf } from './calls/describe';
import { targetOfType } from './calls/read-options';
import { addHandler, addListener, addRelationHandler, addTransformer, addView } from './calls/registrations';
import { streamCall, walkLoading, withOptionsOfQuery } from './calls/run-async';
import { Setup } from './calls/setup';
import { stripHidden } from './calls/strip-hidden';
import { textCallOf } from './calls/write-text';
import type {
  AnyView,
  AsyncOptions,
  Compute,
  DeserializeOptions,
  FormatOptions,
  How,
  SerializeOptions,
  StreamOptions,
  Transformer,
} from './contract/context';
import { isPlainObject } from './contract/objects';
import type { SerializerSettings } from './contract/settings';
import type { Class, EntityType, Json, Untyped } from './contract/types';
import type { IdOptions } from './decorators/rules';
import { invalidOption } from './errors/serializer-error';
import type { PostSerializeListener, PreSerializeListener } from './handlers/registry';
import { deserialize, deserializeAsync } from './input/deserialize';
import type { Deserialized, InputCall } from './input/deserialize';
import { loaderFor } from './loading/relation-loader';
import type { StreamSource } from './loading/stream';
import { groupsReachedFrom } from './metadata/groups';
import type { ClassModel } from './metadata/model';
import { walk } from './navigator/walk';
import { shapeOf } from './plan/views/shape';
import { Run } from './runtime/run';
import type { Explanation } from './schema/explain';
import type { JsonSchema, OpenApiSchema } from './schema/json-schema';
import type { Viewed, Viewing } from './views/result-types';
import type { Typed } from './views/view-types';
import { Formats } from './visitors/formats';
import type { Visitor } from './visitors/visitor';

/** Turns entities into API responses. Make one and share it: it keeps its plans between calls. */
export class Serializer {
  private readonly setup: Setup;
  private readonly formats = new Formats();
  private readonly viewTypes = new Map<string, EntityType[]>();

  constructor(settings: SerializerSettings = {}) {
    this.setup = new Setup(settings);
  }

  /** Gives the data that a view describes, with its exact type. It never sends a query. */
  serialize<Value, V extends Typed>(value: Value, how: Viewing<V, SerializeOptions>): Viewed<Value, V>;
  /** Gives JSON-ready data that shares no object with `value`. It never sends a query. */
  serialize(value: unknown, how?: How): Json;
  serialize(value: unknown, how?: unknown): unknown {
    return walk(new Run(this.resolve(how, 'serialize')), value);
  }

  /** Gives what `serialize` does, as text. */
  stringify(value: unknown, how?: How<SerializeOptions & FormatOptions>): string {
    const { run, textOf } = textCallOf(this.resolve(how, 'stringify'), this.formats);
    return textOf(walk(run, value));
  }

  /** Gives the data that a view describes, with its exact type, after loading what the view names. */
  serializeAsync<Value, V extends Typed>(
    value: Value,
    how: Viewing<V, AsyncOptions>,
  ): Promise<Viewed<Awaited<Value>, V>>;
  /** Gives what `serialize` does, after loading the shown relations in batches and awaiting promises. */
  serializeAsync(value: unknown, how?: How<AsyncOptions>): Promise<Json>;
  async serializeAsync(value: unknown, how?: unknown): Promise<unknown> {
    return await walkLoading(new Run(this.resolve(how, 'serializeAsync')), value);
  }

  /** Gives what `serializeAsync` does, as text. */
  async stringifyAsync(value: unknown, how?: How<AsyncOptions & FormatOptions>): Promise<string> {
    const { run, textOf } = textCallOf(this.resolve(how, 'stringifyAsync'), this.formats);
    return textOf(await walkLoading(run, value));
  }

  /** Writes a large result batch by batch, as one JSON array or as NDJSON. A query is paged by key. */
  stream<T>(source: StreamSource<T>, how?: How<StreamOptions>): Readable {
    return streamCall(source, this.resolve(withOptionsOfQuery(source, how), 'stream'));
  }

  /**
   * Reads parsed data, or JSON as text or bytes, into a new entity or `into`. Only `@Writable` members are
   * written, and nothing is saved.
   * @throws InputError with every fault of the input.
   */
  deserialize<T extends object, Input>(
    type: EntityType<T>,
    input: Input,
    options: DeserializeOptions<T> = {},
  ): Deserialized<T, Input> {
    return deserialize(input, this.resolveInput(type, options)) as Deserialized<T, Input>;
  }

  /** Does what `deserialize` does, and also checks that the related rows exist and puts them in. */
  async deserializeAsync<T extends object, Input>(
    type: EntityType<T>,
    input: Input,
    options: DeserializeOptions<T> = {},
  ): Promise<Deserialized<T, Input>> {
    const call = this.resolveInput(type, options);
    return (await deserializeAsync(
      input,
      call,
      loaderFor(call, call.call.limits.loadedRows),
    )) as Deserialized<T, Input>;
  }

  /** The OpenAPI 3.0 schema of what `how` writes for one object of a class. */
  schema(type: EntityType, how: AsyncOptions & { dialect: 'openapi-3.0' }): OpenApiSchema;
  /** The JSON Schema 2020-12 of what `how` writes for one object of a class. It names nothing hidden. */
  schema(type: EntityType, how?: How<AsyncOptions & { dialect?: '2020-12' }>): JsonSchema;
  schema(type: EntityType, how?: unknown): JsonSchema | OpenApiSchema {
    return schemaOf(...this.resolveFor(type, how));
  }

  /** Says for each member of a class whether `how` shows it, and why. It names hidden members: keep it from clients. */
  explain(type: EntityType, how?: How<AsyncOptions>): Explanation[] {
    return explanationOf(...this.resolveFor(type, how));
  }

  /** Every group that a class, or one that it reaches, uses. Without a class, those of all entities. */
  groupsOf(type?: EntityType): string[] {
    const model = type === undefined ? undefined : this.modelOf(type);
    const { models } = this.setup.calls.world;
    return groupsReachedFrom(model ? [model.target] : models.catalog.entities(), models);
  }

  /** Says how to write text. */
  registerHandler(type: StringConstructor, handler: Compute<string>): this;
  /** Says how to write numbers. */
  registerHandler(type: NumberConstructor, handler: Compute<number>): this;
  /** Says how to write booleans. */
  registerHandler(type: BooleanConstructor, handler: Compute<boolean>): this;
  /** Says how to write bigints. */
  registerHandler(type: BigIntConstructor, handler: Compute<bigint>): this;
  /** Says how to write a class and its subclasses. Return the input for "as usual", or `SKIP` to drop it. */
  registerHandler<T>(type: Class<T>, handler: Compute<T>): this;
  registerHandler(type: { prototype: unknown }, handler: Compute): this {
    addHandler(this.setup, type, handler);
    return this;
  }

  /** Writes every relation to a class as an id: its primary key, or what `toId` gives. A root stays an object. */
  registerRelationHandler<T = Untyped>(type: EntityType<T>, ids: Compute<T> | IdOptions<T> = {}): this {
    addRelationHandler(this.setup, type, ids);
    return this;
  }

  /** Names a transformer, for `@Transform(name)` and for views. On a to-many relation it gets each item. */
  registerTransformer(name: string, transformer: Transformer): this {
    addTransformer(this.setup, name, transformer);
    return this;
  }

  /** Names a view of a class. `{ view: name }` looks it up for each class met; `'default'` serves calls without groups. */
  registerView(name: string, view: AnyView): this {
    addView(this.setup, name, view);
    const types = shapeOf(view)?.cases.flatMap(({ target }) => target ?? []) ?? [];
    this.viewTypes.set(name, [...(this.viewTypes.get(name) ?? []), ...types]);
    return this;
  }

  /** Adds a format for `stringify`. `makeVisitor` is called once per result. */
  registerFormat<Node = string>(name: string, makeVisitor: () => Visitor<Node>): this {
    this.formats.register(name, makeVisitor);
    return this;
  }

  /** Calls `listener` before an object of a class, or of a subclass, is written. */
  on<T = Untyped>(event: 'preSerialize', type: EntityType<T>, listener: PreSerializeListener<T>): this;
  /** Calls `listener` once such an object is written. It may add, change and remove keys. */
  on<T = Untyped>(event: 'postSerialize', type: EntityType<T>, listener: PostSerializeListener<T>): this;
  on(
    event: 'preSerialize' | 'postSerialize',
    type: EntityType,
    listener: PreSerializeListener | PostSerializeListener,
  ): this {
    addListener(this.setup, event, type, listener);
    return this;
  }

  /** @internal Refuses the `fields` and `omit` that a later `serializeAsync` is sure to refuse. */
  checkAhead(how: unknown): void {
    checkAhead(how, {
      resolve: (options) => this.resolve(options, 'serializeAsync'),
      viewTypes: this.viewTypes,
    });
  }

  /** @internal Writes a value that `how` was not meant for, such as an error's body, for the same reader. */
  async serializeAside(value: unknown, how: unknown): Promise<Json | undefined> {
    return await walkAside(value, this.resolve(asideOptionsOf(how), 'serializeAsync'));
  }

  /** @internal Takes what the rules of `source` hide out of a DTO that was made from it. False if they drop it. */
  strip(dto: object, source: object, how: unknown): boolean {
    return stripHidden(dto, source, this.resolve(how, 'serializeAsync'));
  }

  /** @internal Whether an object's class is mapped or decorated. */
  hasRulesFor(object: object): boolean {
    return this.setup.calls.world.resolver.ownModel(object).described;
  }

  /** Both may teach the setup a schema, so the model is taken once the call has been resolved. */
  private resolveFor(type: EntityType, how: unknown): [ClassModel, ResolvedCall] {
    this.setup.learn(type);
    const call = this.resolve(how, 'describe');
    return [this.modelOf(type), call];
  }

  private resolveInput(type: EntityType, options: DeserializeOptions): InputCall {
    const model = this.modelOf(type);
    const call = this.setup.calls.resolveInput(options);
    const { settings } = this.setup;
    const { into, unknownKeys = settings.unknownKeys, manager = settings.manager } = options;
    return { call, model, into, unknownKeys, manager, dataSource: settings.dataSource };
  }

  private modelOf(type: EntityType): ClassModel {
    if (!anEntityType.accepts(type))
      throw invalidOption(`The first argument must be ${anEntityType.expected}.`);
    this.setup.learn(type);
    const { models } = this.setup.calls.world;
    return models.of(targetOfType(type, models.catalog));
  }

  private resolve(how: unknown, method: Method): ResolvedCall {
    if (isPlainObject(how) && how.type !== undefined) this.setup.learn(how.type);
    return this.setup.calls.resolve(how, method);
  }
}

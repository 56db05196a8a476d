import type { ClassSerializerContextOptions, ExecutionContext } from '@nestjs/common';
import { writeOutsideResult } from '../../calls/methods/outside-result';
import { optionsOf } from '../../calls/options/read-options';
import type { AsyncOptions, How } from '../../contract/context';
import { isList, isObject, isPlainObject, isScalarObject } from '../../contract/objects';
import { type Serializer, setupOf } from '../../serializer';
import { warnOfCopiedResults } from './copied-results';
import { answerTo } from './exceptions';
import { isGraphql, subscriptionFieldOf, withDates } from './graphql';
import { SERIALIZE_OPTIONS, writeAsNestDid } from './nest-options';
import { howOf, nearestMetadata, progressOf, sendsEvents } from './route';
import { asFile, isFileOrStream, mapItems, needsSending } from './streams';

type Write = (value: unknown) => Promise<unknown>;

/** Writes what one request's handler gives or throws, for one interceptor. */
export class Responder {
  /** Whether an inner `SerializerInterceptor` has already written the response. Decided once, at the first result. */
  private followsAnother: boolean | undefined;

  constructor(
    private readonly serializer: Serializer,
    private readonly defaults: ClassSerializerContextOptions,
    private readonly context: ExecutionContext,
  ) {}

  async respond(response: unknown): Promise<unknown> {
    if (!isObject(response)) return response;
    if (needsSending(response, this.context)) return asFile(response, this.context);
    if (isFileOrStream(response)) return response;

    const progress = progressOf(this.context);
    this.followsAnother ??= progress.written === true;
    progress.written = true;
    if (!(Symbol.asyncIterator in response)) return (await this.writer())(response);

    // A GraphQL subscription, or a response that Nest 12 sends item by item.
    return mapItems(response as AsyncIterable<unknown>, this.writer(), (error) => this.fail(error));
  }

  async fail(error: unknown): Promise<never> {
    const progress = progressOf(this.context);
    if (error !== progress.answer)
      progress.answer = await answerTo(error, this.context, (body) => this.writeErrorBody(body));
    throw progress.answer;
  }

  private async writer(): Promise<Write> {
    const how = await howOf(this.context);
    const write: Write = (value) =>
      how === undefined ? this.writeUndecorated(value) : this.write(value, how);
    return isGraphql(this.context) ? async (value) => withDates(await write(value), this.context) : write;
  }

  /** Writes the result of a route without `@Serialize`. */
  private async writeUndecorated(value: unknown): Promise<unknown> {
    const options = this.nestOptions();
    const written = await writeAsNestDid(value, options, this.serializer);
    // With a type or groups, the route has said what to leave out.
    if (!options.type && !options.groups?.length)
      warnOfCopiedResults(value, written, this.serializer, this.context);
    return written;
  }

  private async write(value: unknown, how: How<AsyncOptions>): Promise<unknown> {
    // Another interceptor, between the inner one and this, may have added entities to the written result.
    if (this.followsAnother)
      return isPlainData(value) ? value : writeOutsideResult(setupOf(this.serializer), value, how);

    const key = this.payloadKeyOf(value, how);
    if (key === undefined) return this.serializer.serializeAsync(value, how);
    const { [key]: payload, ...rest } = value as Record<string, unknown>;
    return {
      ...((await writeOutsideResult(setupOf(this.serializer), rest, how)) as object),
      ...(payload !== undefined && { [key]: await this.serializer.serializeAsync(payload, how) }),
    };
  }

  /**
   * Some transports want the result inside a message: `{ data, id }` for a server-sent event, `{ event, data }`
   * from a gateway, `{ userAdded }` in a subscription. A route's class or view describes what is under that key.
   */
  private payloadKeyOf(value: unknown, how: How<AsyncOptions>): string | undefined {
    const { type, view } = optionsOf(how);
    if ((type ?? view) === undefined || isPlainObject(type)) return undefined;
    if (
      !isObject(value) ||
      isList(value) ||
      setupOf(this.serializer).calls.world.resolver.ownModel(value).hasRules
    )
      return undefined;
    if (sendsEvents(this.context)) return 'data';
    if (this.context.getType() === 'ws') return 'event' in value && 'data' in value ? 'data' : undefined;
    const field = subscriptionFieldOf(this.context);
    return field !== undefined && field in value ? field : undefined;
  }

  private async writeErrorBody(body: object): Promise<unknown> {
    // A function given to `@Serialize` may fail here, if it reads something that the failed handler never set.
    const how = await howOf(this.context).catch(() => ({}));
    if (how !== undefined) return writeOutsideResult(setupOf(this.serializer), body, how);

    const options = { ...this.nestOptions(), type: undefined };
    const { strategy, excludePrefixes, ...others } = options;
    // `strategy` and `excludePrefixes` would remove keys such as `message` from the body itself, so they are
    // applied only to the class instances inside it.
    const rest =
      strategy === 'excludeAll' || excludePrefixes?.length
        ? await mapInstances(body, (each) => writeAsNestDid(each, options, this.serializer))
        : body;
    return writeAsNestDid(rest, others, this.serializer);
  }

  private nestOptions(): ClassSerializerContextOptions {
    return { ...this.defaults, ...(nearestMetadata(SERIALIZE_OPTIONS, this.context) as object | undefined) };
  }
}

function isPlainData(value: unknown): boolean {
  if (!isObject(value) || isScalarObject(value)) return true;
  return (isList(value) || isPlainObject(value)) && Object.values(value).every(isPlainData);
}

async function mapInstances(value: unknown, write: Write): Promise<unknown> {
  if (isList(value)) return Promise.all(value.map((item) => mapInstances(item, write)));
  if (!isPlainObject(value)) return isObject(value) ? write(value) : value;
  const entries = Object.entries(value).map(async ([key, inner]) => [key, await mapInstances(inner, write)]);
  return Object.fromEntries(await Promise.all(entries));
}

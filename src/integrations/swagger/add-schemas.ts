import type { OpenAPIObject } from '@nestjs/swagger';
import { STATUS_CODES } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { bodySchemaOf, listQuerySchemaOf, responseSchemaOf } from '../../calls/methods/describe';
import { inputCallOf } from '../../calls/methods/input-call';
import { optionsOf } from '../../calls/options/read-options';
import { type JsonSchema, listOf } from '../../contract/json-schema';
import type { Dictionary } from '../../contract/objects';
import { DefinitionError } from '../../errors/serializer-error';
import { referencesIn } from '../../schema/dialects';
import { Serializer, setupOf } from '../../serializer';
import { Components, type Use } from './components';
import {
  type ApiDeserializedOptions,
  type ApiSerializedOptions,
  type Described,
  described,
} from './decorators';
import { formEncodingOf } from './form-encoding';
import { pageOf, parametersOf } from './pages';
import { Refusals, refusalsOfBody } from './refusals';
import { schemasWithout } from './replaced-components';

/** The schemas of a response or a body, by media type. */
type Content = Dictionary<{ schema?: object }>;

interface Operation {
  responses?: Dictionary<{ description?: string; content?: Content }>;
  requestBody?: { required?: boolean; content?: Content };
  parameters?: { name?: string; in?: string }[];
}

/** The place in the document that was cleared for one mark's schema. */
interface Place {
  /** What stood there. */
  readonly replaced: unknown;
  readonly fill: (components: Components) => void;
}

/** One decorator's mark on one operation. */
interface Mark extends Use {
  readonly method: string;
  readonly operation: Operation & Dictionary;
  readonly extension: string;
  readonly description: Described;
  /** The parameters of a route that gives a page. */
  readonly query?: JsonSchema;
  /** The statuses with which the route refuses a request. */
  readonly refuses?: readonly number[];
}

/**
 * Fills in what `@ApiSerialized` and `@ApiDeserialized` describe. Decorators run before the serializer exists, so this
 * is a step of its own. It changes the document, and returns it.
 * @example
 * ```ts
 * const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
 * SwaggerModule.setup('docs', app, addSchemas(document, app.get(Serializer)));
 * ```
 */
export function addSchemas<Document extends OpenAPIObject>(
  document: Document,
  serializer: Serializer,
): Document {
  const marks = marksIn(document, serializer);
  const places = marks.flatMap(placesOf);
  // Nest's CLI plugin describes a route by its declared class, with every member, and under the class's name.
  const schemas = schemasWithout(
    places.map(({ replaced }) => replaced),
    document,
    marks.map(envelopeOf),
  );
  const components = new Components(marks, schemas, document.openapi);
  document.components = { ...document.components, schemas };
  for (const { fill } of places) fill(components);
  const refusals = new Refusals(schemas);
  for (const { operation, refuses } of marks) if (refuses) refusals.addTo(operation, refuses);
  for (const { operation, extension } of marks) delete operation[extension];
  return document;
}

function marksIn({ paths }: OpenAPIObject, serializer: Serializer): Mark[] {
  const operations = Object.values(paths).flatMap((item) => Object.entries(item as Dictionary<Dictionary>));
  return operations.flatMap(([method, operation]) =>
    Object.keys(operation).flatMap((extension) => {
      const description = described.get(extension);
      return description
        ? { method, operation, extension, description, ...useOf(description, method, serializer) }
        : [];
    }),
  );
}

function useOf(
  description: Described,
  method: string,
  serializer: Serializer,
): Use & Pick<Mark, 'query' | 'refuses'> {
  if (description.kind === 'body') {
    const {
      name,
      saves,
      partial = saves ? saves === 'update' : method === 'patch',
      ...options
    } = description.options;
    const [setup, { type }] = [setupOf(serializer), description];
    return {
      name,
      parts: bodySchemaOf(setup, type, { ...options, partial }, options.format === 'xml'),
      suffix: inPascalCase(options.groups) + (partial ? 'Update' : 'Input'),
      ...((saves || method !== 'get') && {
        refuses: refusalsOfBody(inputCallOf(setup, type, options, 'describeInput'), saves),
      }),
    };
  }
  const { type, how, options } = description;
  const { groups, view } = optionsOf(how);
  const suffix = inPascalCase(groups) + (typeof view === 'string' ? inPascalCase(view) : view ? 'View' : '');
  return {
    name: options.name,
    parts: responseSchemaOf(setupOf(serializer), type, how, options.joined),
    suffix,
    ...(options.page && { query: listQuerySchemaOf(setupOf(serializer), type, how), refuses: [400] }),
  };
}

function inPascalCase(names: string | readonly string[] = []): string {
  const words = [names].flat().flatMap((name) => name.match(/[a-z\d]+/gi) ?? []);
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

function placesOf(mark: Mark): Place[] {
  const { description, method, query } = mark;
  if (description.kind === 'body')
    return method === 'get'
      ? [placeOfQuery(mark)]
      : formatsOf(description.options).map((format) => placeOfBody(mark, format));
  return [placeOfResponse(mark, description.options), ...(query ? [placeOfPaging(mark, query)] : [])];
}

/** What the route gives, without its envelope. */
function resultOf({ description, parts: { root } }: Mark): JsonSchema {
  if (description.kind !== 'response') return root;
  const { list, page } = description.options;
  return page ? pageOf(root, optionsOf(description.how).total === true) : list ? listOf(root) : root;
}

/** What a mark's `envelope` adds, which may refer to the document's own components. */
function envelopeOf(mark: Mark): object | undefined {
  return mark.description.kind === 'response'
    ? mark.description.options.envelope?.(resultOf(mark))
    : undefined;
}

function placeOfResponse(mark: Mark, { envelope, status }: ApiSerializedOptions): Place {
  const responses = (mark.operation.responses ??= {});
  const usual =
    Object.keys(responses).find((code) => code.startsWith('2')) ?? (mark.method === 'post' ? 201 : 200);
  const code = status ?? usual;
  const content = { ...responses[code]?.content };
  responses[code] = {
    ...responses[code],
    description: responses[code]?.description || STATUS_CODES[code],
    content,
  };
  return placeIn(content, MEDIA_TYPES.json, (components) => {
    const value = components.write(mark, resultOf(mark));
    return envelope ? envelope(value) : value;
  });
}

/** Adds the parameters of a page. Those that the route describes by itself stay. */
function placeOfPaging(mark: Mark, query: JsonSchema): Place {
  const { operation } = mark;
  const fill = (components: Components): void => {
    const write = (schema: JsonSchema): object => components.write(mark, schema);
    const own = operation.parameters ?? [];
    const added = parametersOf(query, write).filter(
      ({ name }) => !own.some((each) => each.in === 'query' && each.name === name),
    );
    operation.parameters = [...own, ...added];
  };
  return { replaced: undefined, fill };
}

const MEDIA_TYPES = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  xml: 'application/xml',
};

/** `'auto'` leaves XML out, since an app takes that only once it has a body parser for it. */
function formatsOf({ format = 'json' }: ApiDeserializedOptions): (keyof typeof MEDIA_TYPES)[] {
  return format === 'auto' ? ['json', 'form'] : [format];
}

function placeOfBody(mark: Mark, format: keyof typeof MEDIA_TYPES): Place {
  const content = { ...mark.operation.requestBody?.content };
  mark.operation.requestBody = { ...mark.operation.requestBody, required: true, content };
  const place = placeIn(content, MEDIA_TYPES[format], (components) =>
    components.write(mark, mark.parts.root),
  );
  if (format === 'form') Object.assign(content[MEDIA_TYPES.form] ?? {}, formEncodingOf(mark.parts));
  return place;
}

/** Nest repeats one schema for each type in `@ApiProduces` or `@ApiConsumes`, so its repeats are replaced too. */
function placeIn(content: Content, mediaType: string, schemaOf: (components: Components) => object): Place {
  const replaced = content[mediaType]?.schema;
  const repeats = Object.keys(content).filter(
    (each) => replaced && isDeepStrictEqual(content[each]?.schema, replaced),
  );
  const cleared = [...new Set([mediaType, ...repeats])].map((each) => (content[each] = {}));
  return {
    replaced,
    fill: (components) => cleared.forEach((each) => Object.assign(each, { schema: schemaOf(components) })),
  };
}

/** A GET has no body, so each writable key becomes a query parameter. */
function placeOfQuery(mark: Mark): Place {
  const { operation } = mark;
  const { root, definitions } = mark.parts;
  if (root.type === 'array')
    throw new DefinitionError('@ApiDeserialized: A query string cannot be described with "many".');
  const { properties = {}, required = [] } = definitions.get(String(referencesIn(root)[0])) as JsonSchema;
  const fill = (components: Components): void => {
    const parameters = Object.entries(properties)
      .filter(([, { readOnly }]) => !readOnly)
      .map(([name, schema]) => ({
        name,
        in: 'query',
        required: required.includes(name),
        schema: components.write(mark, schema),
        ...(schema.$ref !== undefined && { style: 'deepObject' }),
      }));
    operation.parameters = [...(operation.parameters ?? []), ...parameters];
  };
  return { replaced: undefined, fill };
}

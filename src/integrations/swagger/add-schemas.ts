import type { OpenAPIObject } from '@nestjs/swagger';
import { STATUS_CODES } from 'node:http';
import { optionsOf } from '../../calls/read-options';
import { type JsonSchema, listOf } from '../../contract/json-schema';
import type { Dictionary } from '../../contract/objects';
import { referencesIn } from '../../schema/dialects';
import { Serializer } from '../../serializer';
import { Components, type Use } from './components';
import {
  type ApiDeserializedOptions,
  type ApiSerializedOptions,
  type Described,
  described,
} from './decorators';
import { DefinitionError } from '../../errors/serializer-error';

interface Operation {
  responses?: Dictionary<{ description?: string; content?: object }>;
  requestBody?: object;
  parameters?: object[];
}

/** One decorator's mark on one operation. */
interface Mark extends Use {
  readonly method: string;
  readonly operation: Operation & Dictionary;
  readonly extension: string;
  readonly description: Described;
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
  const schemas = { ...document.components?.schemas } as Dictionary<object>;
  const components = new Components(marks, schemas, document.openapi);
  document.components = { ...document.components, schemas };
  for (const mark of marks) {
    const { description, operation, extension } = mark;
    if (description.kind === 'response') addResponse(mark, description.options, components);
    else if (mark.method === 'get') addQuery(mark, components);
    else addBody(mark, description.options, components);
    delete operation[extension];
  }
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

function useOf(description: Described, method: string, serializer: Serializer): Use {
  if (description.kind === 'body') {
    const { name, partial = method === 'patch', ...options } = description.options;
    const parts = serializer.bodySchema(description.type, { ...options, partial });
    return { name, parts, suffix: inPascalCase(options.groups) + (partial ? 'Update' : 'Input') };
  }
  const { type, how, options } = description;
  const { groups, view } = optionsOf(how);
  const suffix = inPascalCase(groups) + (typeof view === 'string' ? inPascalCase(view) : view ? 'View' : '');
  return { name: options.name, parts: serializer.responseSchema(type, how, options.joined), suffix };
}

function inPascalCase(names: string | readonly string[] = []): string {
  const words = [names].flat().flatMap((name) => name.match(/[a-z\d]+/gi) ?? []);
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('');
}

function addResponse(
  mark: Mark,
  { list, envelope, status }: ApiSerializedOptions,
  components: Components,
): void {
  const responses = (mark.operation.responses ??= {});
  const usual =
    Object.keys(responses).find((code) => code.startsWith('2')) ?? (mark.method === 'post' ? 201 : 200);
  const code = status ?? usual;
  const value = components.write(mark, list ? listOf(mark.parts.root) : mark.parts.root);
  responses[code] = {
    ...responses[code],
    description: responses[code]?.description || STATUS_CODES[code],
    content: {
      ...responses[code]?.content,
      'application/json': { schema: envelope ? envelope(value) : value },
    },
  };
}

const MEDIA_TYPES = {
  json: 'application/json',
  form: 'application/x-www-form-urlencoded',
  xml: 'application/xml',
};

function addBody(mark: Mark, { format = 'json' }: ApiDeserializedOptions, components: Components): void {
  const mediaType = MEDIA_TYPES[format];
  const { content, ...rest } = (mark.operation.requestBody ?? {}) as { content?: object };
  const schema = components.write(mark, mark.parts.root);
  mark.operation.requestBody = { ...rest, required: true, content: { ...content, [mediaType]: { schema } } };
}

/** A GET has no body, so each writable key becomes a query parameter. */
function addQuery(mark: Mark, components: Components): void {
  const { root, definitions } = mark.parts;
  if (root.type === 'array')
    throw new DefinitionError('@ApiDeserialized: A query string cannot be described with "many".');
  const { properties = {}, required = [] } = definitions.get(String(referencesIn(root)[0])) as JsonSchema;
  const parameters = Object.entries(properties)
    .filter(([, { readOnly }]) => !readOnly)
    .map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema: components.write(mark, schema),
      ...(schema.$ref !== undefined && { style: 'deepObject' }),
    }));
  mark.operation.parameters = [...(mark.operation.parameters ?? []), ...parameters];
}

import { type JsonSchema, listOf, NULL, union } from '../../contract/json-schema';

const TEXT: JsonSchema = { type: 'string' };

/** What `findPage` gives. */
export function pageOf(item: JsonSchema, hasTotal: boolean): JsonSchema {
  return objectWith({
    items: listOf(item),
    hasMore: { type: 'boolean' },
    next: union(TEXT, NULL),
    previous: union(TEXT, NULL),
    ...(hasTotal && { total: { type: 'integer' } }),
  });
}

/** Each property of a query's schema as a parameter. `write` puts a schema into the document's dialect. */
export function parametersOf(
  { properties = {} }: JsonSchema,
  write: (schema: JsonSchema) => object,
): { name: string }[] {
  return Object.entries(properties).map(([name, { description, ...schema }]) => ({
    name,
    in: 'query',
    required: false,
    ...(description && { description }),
    schema: write(schema),
    // A comma parts the names in `sort` and the like, but never the values of a filter.
    ...(schema.type === 'array' && { style: 'form', explode: name.startsWith('filter[') }),
  }));
}

function objectWith(properties: Record<string, JsonSchema>): JsonSchema {
  return { type: 'object', properties, required: Object.keys(properties) };
}

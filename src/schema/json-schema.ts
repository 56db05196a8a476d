import type { Json } from '../contract/types';

/** The part of JSON Schema 2020-12 that this library writes. Its keywords mean what that standard says. */
export interface JsonSchema {
  $schema?: string;
  $ref?: string;
  $defs?: Record<string, JsonSchema>;
  title?: string;
  type?: string | string[];
  properties?: Record<string, JsonSchema>;
  required?: string[];
  additionalProperties?: boolean;
  items?: JsonSchema;
  anyOf?: JsonSchema[];
  enum?: Json[];
  format?: string;
  pattern?: string;
  contentEncoding?: string;
}

/** A Schema Object of OpenAPI 3.0. */
export interface OpenApiSchema extends Pick<
  JsonSchema,
  'title' | 'required' | 'additionalProperties' | 'enum' | 'format' | 'pattern'
> {
  type?: string;
  nullable?: boolean;
  properties?: Record<string, OpenApiSchema>;
  items?: OpenApiSchema;
  anyOf?: OpenApiSchema[];
}

export const ANY: JsonSchema = {};
export const NULL: JsonSchema = { type: 'null' };

export function listOf(items: JsonSchema): JsonSchema {
  return { type: 'array', items };
}

/** The simplest schema that takes what any of these takes. With none, nothing is ever written, so any will do. */
export function union(...schemas: readonly JsonSchema[]): JsonSchema {
  const flat = schemas.flatMap((schema) => schema.anyOf ?? [schema]);
  const branches = [...new Map(flat.map((schema) => [JSON.stringify(schema), schema])).values()];
  if (branches.length === 0 || branches.includes(ANY)) return ANY;
  return branches.length === 1 ? (branches[0] as JsonSchema) : { anyOf: branches };
}

/** A copy in which each schema directly inside is replaced. */
export function mapInner<Inner>(
  schema: JsonSchema,
  map: (inner: JsonSchema) => Inner,
): Omit<JsonSchema, 'properties' | 'items' | 'anyOf'> & {
  properties?: Record<string, Inner>;
  items?: Inner;
  anyOf?: Inner[];
} {
  const { properties, items, anyOf, ...rest } = schema;
  return {
    ...(JSON.parse(JSON.stringify(rest)) as typeof rest),
    ...(properties && {
      properties: Object.fromEntries(Object.entries(properties).map(([key, inner]) => [key, map(inner)])),
    }),
    ...(items && { items: map(items) }),
    ...(anyOf && { anyOf: anyOf.map(map) }),
  };
}

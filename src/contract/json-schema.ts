import type { Json } from './types';

/** The part of JSON Schema 2020-12 that this library writes. */
export interface JsonSchema {
  /** The dialect. Only the root has it. */
  $schema?: string;
  /** Points into the root's `$defs`. */
  $ref?: string;
  /** The objects that are used more than once. Only the root has them. */
  $defs?: Record<string, JsonSchema>;
  /** The name of the class. */
  title?: string;
  /** What a query parameter is for. */
  description?: string;
  /** What a query parameter is if it is not sent. */
  default?: Json;
  /** A JSON type, or a list of one and `'null'`. */
  type?: string | string[];
  /** The shown members, by output key. */
  properties?: Record<string, JsonSchema>;
  /** The keys that are always there, for an entity that was loaded with all its columns. */
  required?: string[];
  /** True where the object or a hook may add keys. */
  additionalProperties?: boolean;
  /** The items of a list. */
  items?: JsonSchema;
  /** The forms that the value may take. */
  anyOf?: JsonSchema[];
  /** For input: the keys of which one must be sent, such as a relation or its foreign key. */
  allOf?: { anyOf: { required: string[] }[] }[];
  /** The values of an enum column or of a discriminator. */
  enum?: Json[];
  /** Such as `'date-time'` or `'uuid'`. */
  format?: string;
  /** The digits of a bigint. */
  pattern?: string;
  /** The most characters that input may have. */
  maxLength?: number;
  /** The least number that input may be. */
  minimum?: number;
  /** The greatest number that input may be. */
  maximum?: number;
  /** Input may have this key, since the output has it, but it is ignored. */
  readOnly?: boolean;
  /** `'base64'` for bytes. */
  contentEncoding?: string;
}

/** A Schema Object of OpenAPI 3.0. */
export interface OpenApiSchema extends Pick<
  JsonSchema,
  | 'title'
  | 'description'
  | 'default'
  | 'required'
  | 'allOf'
  | 'additionalProperties'
  | 'enum'
  | 'format'
  | 'pattern'
  | 'maxLength'
  | 'minimum'
  | 'maximum'
  | 'readOnly'
> {
  /** A JSON type other than `'null'`. */
  type?: string;
  /** The value may also be `null`. */
  nullable?: boolean;
  /** The shown members, by output key. */
  properties?: Record<string, OpenApiSchema>;
  /** The items of a list. */
  items?: OpenApiSchema;
  /** The forms that the value may take. */
  anyOf?: OpenApiSchema[];
}

/** A schema in which each kind of object has a definition. A `$ref` in it is just the name of one. */
export interface SchemaParts {
  readonly root: JsonSchema;
  readonly definitions: ReadonlyMap<string, JsonSchema>;
}

export const ANY: JsonSchema = {};
export const NULL: JsonSchema = { type: 'null' };

export function listOf(items: JsonSchema): JsonSchema {
  return { type: 'array', items };
}

/**
 * The simplest schema that accepts what any of these accepts. With none, the value is never written, so `ANY` will
 * do.
 */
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

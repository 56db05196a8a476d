import type { JsonSchema, OpenApiSchema, SchemaParts } from '../contract/json-schema';
import { mapInner } from '../contract/json-schema';

/**
 * Limits the size of an OpenAPI schema. Where many entities refer to each other, writing all in place would
 * explode.
 */
const MOST_INLINED_OBJECTS = 500;

const DRAFTS = {
  '2020-12': { uri: 'https://json-schema.org/draft/2020-12/schema', definitionsKey: '$defs' },
  '07': { uri: 'http://json-schema.org/draft-07/schema#', definitionsKey: 'definitions' },
};

/** One JSON Schema. What is used once is written in its place, and the rest under `$defs`. */
export function asJsonSchema(
  { root, definitions }: SchemaParts,
  draft: keyof typeof DRAFTS = '2020-12',
): JsonSchema {
  const { uri, definitionsKey } = DRAFTS[draft];
  const uses = [root, ...definitions.values()].flatMap(referencesIn);
  const isShared = (name: string): boolean => uses.indexOf(name) !== uses.lastIndexOf(name);
  const write = (schema: JsonSchema): JsonSchema => {
    const name = schema.$ref;
    if (name !== undefined)
      return isShared(name)
        ? { $ref: `#/${definitionsKey}/${name}` }
        : write(definitions.get(name) as JsonSchema);
    return withNullAsType(mapInner(schema, write));
  };
  const shared = [...definitions]
    .filter(([name]) => isShared(name))
    .map(([name, schema]) => [name, write(schema)] as const);
  return {
    $schema: uri,
    ...write(root),
    ...(shared.length > 0 && { [definitionsKey]: Object.fromEntries(shared) }),
  };
}

/**
 * An OpenAPI 3.0 schema. A `$ref` there would have to point into the user's document, so nested objects are written
 * in place. One that would repeat an ancestor, or make the schema too large, is just `{ type: 'object' }` with its
 * title.
 */
export function asOpenApi({ root, definitions }: SchemaParts): OpenApiSchema {
  const toDepth = (depth: number): { schema: OpenApiSchema; objects: number } => {
    let objects = 0;
    const write = (schema: JsonSchema, above: readonly string[]): OpenApiSchema => {
      const name = schema.$ref;
      if (name === undefined) return convert(mapInner(schema, (inner) => write(inner, above)));
      const definition = definitions.get(name) as JsonSchema;
      if (above.includes(name) || above.length > depth) return { type: 'object', title: definition.title };
      objects++;
      return write(definition, [...above, name]);
    };
    return { schema: write(root, []), objects };
  };

  let best = toDepth(0);
  for (let depth = 1; ; depth++) {
    const deeper = toDepth(depth);
    if (deeper.objects === best.objects || deeper.objects > MOST_INLINED_OBJECTS) return best.schema;
    best = deeper;
  }
}

/** A schema for an OpenAPI document of this version, in which each definition is a component. */
export function withComponents(
  schema: JsonSchema,
  version: string,
  nameOf: (definition: string) => string,
): object {
  if (schema.$ref !== undefined) return { $ref: `#/components/schemas/${nameOf(schema.$ref)}` };
  const written = mapInner(schema, (inner) => withComponents(inner, version, nameOf));
  return version.startsWith('3.0') ? convert(written) : withNullAsType(written);
}

/** Writes "a text or null" as `type: ['string', 'null']`. */
function withNullAsType(schema: JsonSchema): JsonSchema {
  const [value, other, ...more] = schema.anyOf ?? [];
  if (typeof value?.type !== 'string' || other?.type !== 'null' || more.length > 0) return schema;
  return { ...value, type: [value.type, 'null'], ...(value.enum && { enum: [...value.enum, null] }) };
}

/** OpenAPI 3.0 has no type `null`, only `nullable` beside another type. */
function convert({
  contentEncoding,
  type,
  ...rest
}: ReturnType<typeof mapInner<OpenApiSchema>>): OpenApiSchema {
  if (type === 'null') return { type: 'object', nullable: true, enum: [null] };
  const schema: OpenApiSchema = {
    ...(typeof type === 'string' && { type }),
    ...rest,
    ...(contentEncoding && { format: 'byte' }),
  };
  const isNull = (branch: OpenApiSchema): boolean => branch.enum?.length === 1 && branch.enum[0] === null;
  const [first, ...others] = schema.anyOf?.filter((branch) => !isNull(branch)) ?? [];
  if (!first?.type || !schema.anyOf?.some(isNull)) return schema;
  const nullable = { ...first, nullable: true, ...(first.enum && { enum: [...first.enum, null] }) };
  return others.length === 0 ? nullable : { anyOf: [nullable, ...others] };
}

export function referencesIn({ $ref, properties = {}, items, anyOf = [] }: JsonSchema): string[] {
  return $ref === undefined
    ? [...Object.values(properties), ...(items ? [items] : []), ...anyOf].flatMap(referencesIn)
    : [$ref];
}

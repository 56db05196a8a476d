import type { JsonSchema, SchemaParts } from '../../contract/json-schema';
import type { Dictionary } from '../../contract/objects';
import { referencesIn } from '../../schema/dialects';

const REPEATED_KEY = { style: 'form', explode: true };
const JSON_TEXT = { contentType: 'application/json' };

/** Says how a form sends its lists and objects. Without it, Swagger UI joins the items of a list with commas. */
export function formEncodingOf({ root, definitions }: SchemaParts): { encoding?: Dictionary<object> } {
  const entries = referencesIn(root)
    .flatMap((name) => Object.entries(definitions.get(name)?.properties ?? {}))
    .flatMap(([key, schema]) => {
      const encoding = encodingOf(schema);
      return encoding ? [[key, { ...encoding }] as const] : [];
    });
  return entries.length > 0 ? { encoding: Object.fromEntries(entries) } : {};
}

/** Tools offer the first of a member's forms. */
function encodingOf(schema: JsonSchema): object | undefined {
  const { type, $ref } = schema.anyOf?.[0] ?? schema;
  if (type === 'array') return REPEATED_KEY;
  return type === 'object' || $ref !== undefined ? JSON_TEXT : undefined;
}

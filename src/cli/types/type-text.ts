import type { JsonSchema } from '../../contract/json-schema';

// TypeScript's syntax. A user's name or value gets into it only through `literalOf`.

export function literalOf(value: unknown): string {
  return JSON.stringify(value).replace(/[\u2028\u2029]/g, (end) => `\\u${end.charCodeAt(0).toString(16)}`);
}

export function keyOf(name: string): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : literalOf(name);
}

export function unionOf(types: Iterable<string>): string {
  const all = new Set(types);
  all.delete('never');
  return all.has('Json') ? 'Json' : [...all].join(' | ') || 'never';
}

/** The type of what a schema accepts. Its `$ref` is a type already. */
export function typeOf(schema: JsonSchema): string {
  return unionOf(branchesOf(schema));
}

export function branchesOf({ $ref, anyOf, enum: choices, type, items, properties }: JsonSchema): string[] {
  if ($ref) return [$ref];
  if (anyOf) return anyOf.flatMap(branchesOf);
  if (choices) return choices.map(literalOf);
  if (items) return [/^\w+$/.test(typeOf(items)) ? `${typeOf(items)}[]` : `Array<${typeOf(items)}>`];
  if (properties)
    return [
      `{ ${Object.entries(properties)
        .map(([key, inner]) => `${keyOf(key)}: ${typeOf(inner)}`)
        .join('; ')} }`,
    ];
  return [type ?? 'Json'].flat().map((name) => ({ integer: 'number', object: 'JsonObject' })[name] ?? name);
}

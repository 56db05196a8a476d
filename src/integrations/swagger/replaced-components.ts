import type { OpenAPIObject } from '@nestjs/swagger';
import type { Dictionary } from '../../contract/objects';

/**
 * A document's schemas, without those that only served what has been taken out of it.
 * @param replaced What has been taken out.
 * @param added What will be put in, and may refer to these schemas.
 */
export function schemasWithout(
  replaced: unknown,
  document: OpenAPIObject,
  added: unknown,
): Dictionary<object> {
  const { schemas = {}, ...otherComponents } = document.components ?? {};
  const entries = Object.entries<object>(schemas);
  const orphans = reachedFrom(replaced, schemas);
  const others = entries.filter(([name]) => !orphans.has(name));
  const used = reachedFrom([{ ...document, components: otherComponents }, others, added], schemas);
  return Object.fromEntries(entries.filter(([name]) => !orphans.has(name) || used.has(name)));
}

/** The names of the schemas that a part of a document refers to, directly or through other schemas. */
function reachedFrom(part: unknown, schemas: Dictionary<object>): Set<string> {
  const names = new Set(namesIn(part));
  // A set's iterator also visits what is added on the way.
  for (const name of names) for (const next of namesIn(schemas[name])) names.add(next);
  return names;
}

/** It searches the text, since a reference may also stand in a discriminator's `mapping`. */
function namesIn(part: unknown): string[] {
  return JSON.stringify(part ?? null).match(/(?<="#\/components\/schemas\/)[^"/]+/g) ?? [];
}

import type { Naming } from '../contract/settings';

/**
 * A naming function: `createdAt` becomes `created_at`, and `HTMLBody` becomes `html_body`.
 * @example
 * ```ts
 * const serializer = new Serializer({ naming: snakeCase });
 * ```
 */
export function snakeCase(name: string): string {
  return separate(name, '_');
}

/**
 * A naming function: `createdAt` becomes `created-at`, and `HTMLBody` becomes `html-body`.
 * @example
 * ```ts
 * const serializer = new Serializer({ naming: kebabCase });
 * ```
 */
export function kebabCase(name: string): string {
  return separate(name, '-');
}

export function namingOf(naming: Naming | 'snakeCase' | 'kebabCase' | undefined): Naming {
  return typeof naming === 'string' ? { snakeCase, kebabCase }[naming] : (naming ?? ((name): string => name));
}

/** `getFullName` gives `fullName` and `getURL` gives `url`. `getaway` stays. */
export function nameOfGetter(method: string): string {
  const [, capitals, rest] = /^get(\p{Lu}+(?!\p{Ll})|\p{Lu})(.*)$/u.exec(method) ?? [];
  return capitals === undefined ? method : `${capitals.toLowerCase()}${rest ?? ''}`;
}

function separate(name: string, separator: string): string {
  return name
    .replace(
      /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})|(?<=[\p{L}\d])[_-](?=[\p{L}\d])/gu,
      separator,
    )
    .toLowerCase();
}

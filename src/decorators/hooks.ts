import { decorator } from './decorator';
import type { MemberDecorator } from './decorator';

/**
 * Calls this method with `(context)` before the object is written.
 * @example
 * ```ts
 * class Cart {
 *   items: string[] = [];
 *   @PreSerialize() sortItems() {
 *     this.items.sort();
 *   }
 * }
 * ```
 */
export function PreSerialize(): MemberDecorator {
  return decorator({ name: 'PreSerialize', on: 'member', rules: { hook: 'preSerialize' } });
}

/**
 * Calls this method with `(output, context)` once the object is written. It may add, change and remove keys.
 * @example
 * ```ts
 * class Article {
 *   @PrimaryColumn() id!: number;
 *   @PostSerialize() addLink(output: JsonObject) {
 *     output.url = `/articles/${this.id}`;
 *   }
 * }
 * ```
 */
export function PostSerialize(): MemberDecorator {
  return decorator({ name: 'PostSerialize', on: 'member', rules: { hook: 'postSerialize' } });
}

/**
 * Calls this method with `(context)` once input has been assigned to the object.
 * @example
 * ```ts
 * class User {
 *   @Column() @Writable() email!: string;
 *   @PostDeserialize() normalize() {
 *     this.email = this.email.toLowerCase();
 *   }
 * }
 * ```
 */
export function PostDeserialize(): MemberDecorator {
  return decorator({ name: 'PostDeserialize', on: 'member', rules: { hook: 'postDeserialize' } });
}

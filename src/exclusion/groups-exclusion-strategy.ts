import type { ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import { aName, either, names, problemsOf } from '../errors/checks';
import { demand } from '../errors/serializer-error';

export const DEFAULT_GROUP = 'Default';

/**
 * Hides the members that are in none of the given groups. A member without groups is in `Default`.
 * @example
 * ```ts
 * // Shows only the members that are in both groups.
 * serializer.serialize(article, { groups: 'detail', exclusion: [new GroupsExclusionStrategy('public')] });
 * ```
 */
export class GroupsExclusionStrategy implements ExclusionStrategy {
  /** Lets the serializer cache its answers, rather than ask for each object. */
  readonly cacheKey: string;
  /** The groups asked for: `['Default']` if none were given. */
  readonly groups: readonly string[];
  private readonly keepsUngrouped: boolean;

  /**
   * @param groups `'*'` asks for every group.
   * @param options `ungrouped: 'always'` keeps the members without groups.
   */
  constructor(groups: string | readonly string[], options: { ungrouped?: 'default' | 'always' } = {}) {
    demand(problemsOf('The groups', groups, either(aName, names)));
    this.groups = Object.freeze(groups.length === 0 ? [DEFAULT_GROUP] : [groups].flat());
    this.keepsUngrouped = options.ungrouped === 'always';
    this.cacheKey = JSON.stringify([this.groups, this.keepsUngrouped]);
  }

  /** Whether the member is hidden. */
  shouldSkipProperty(property: PropertyMetadata): boolean {
    const { groups } = property;
    return groups.length > 0 ? !this.asksFor(groups) : !this.keepsUngrouped && !this.asksFor([DEFAULT_GROUP]);
  }

  /** @internal */
  asksFor(groups: readonly string[]): boolean {
    return this.groups.some((asked) => asked === '*' || groups.includes(asked));
  }
}

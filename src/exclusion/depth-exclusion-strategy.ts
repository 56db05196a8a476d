import type { Context, ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import { aCount, problemsOf } from '../errors/checks';
import { demand } from '../errors/serializer-error';
import { isHop } from '../metadata/model';
import type { MemberModel } from '../metadata/model';

/**
 * Hides the relations that lie more than `maxDepth` hops from the root.
 * @example
 * ```ts
 * serializer.serialize(article, { exclusion: [new DepthExclusionStrategy(1)] });
 * ```
 */
export class DepthExclusionStrategy implements ExclusionStrategy {
  /** Lets the serializer cache its answers, rather than ask for each object. */
  readonly cacheKey: string;

  constructor(
    /** The most relation hops from the root. */
    readonly maxDepth: number,
  ) {
    demand(problemsOf('maxDepth', maxDepth, aCount));
    this.cacheKey = String(maxDepth);
  }

  /** Whether the member is hidden. */
  shouldSkipProperty(property: PropertyMetadata, context: Context): boolean {
    // `this` may be a subclass with a `cuts` of its own.
    return (
      property.relation !== undefined &&
      DepthExclusionStrategy.prototype.cuts.call(this, property as MemberModel, context.depth)
    );
  }

  /**
   * Whether the objects of a member lie beyond this limit, or beyond its own `@MaxDepth`.
   * @param depth How many hops from the root the member's owner is.
   * @internal
   */
  cuts(member: MemberModel, depth = 0): boolean {
    return (
      isHop(member) && (depth >= this.maxDepth || (member as Partial<MemberModel>).rules?.maxDepth === 0)
    );
  }

  /**
   * The limit that is left for the objects of a member. Its `@MaxDepth` can only tighten it.
   * @internal
   */
  below(member: MemberModel): DepthExclusionStrategy {
    const limit = new DepthExclusionStrategy(Math.min(this.maxDepth, member.rules.maxDepth ?? Infinity));
    return isHop(member) ? limit.afterHop() : limit;
  }

  /** @internal */
  afterHop(): DepthExclusionStrategy {
    return new DepthExclusionStrategy(Math.max(this.maxDepth - 1, 0));
  }
}

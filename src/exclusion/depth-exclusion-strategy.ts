import type { Context, ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import { aCount, problemsOf } from '../errors/checks';
import { demand } from '../errors/serializer-error';

/** Hides the relations that lie more than `maxDepth` hops from the root. */
export class DepthExclusionStrategy implements ExclusionStrategy {
  /** Lets the strategy be asked once per plan. */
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
    return property.relation !== undefined && !this.allowsHopFrom(context.depth);
  }

  /** @internal */
  allowsHopFrom(depth: number): boolean {
    return depth < this.maxDepth;
  }

  /**
   * The limit that is left `hops` further down.
   * @internal
   */
  after(hops: number): DepthExclusionStrategy {
    return new DepthExclusionStrategy(Math.max(this.maxDepth - hops, 0));
  }

  /**
   * The tighter of this limit and another.
   * @internal
   */
  atMost(maxDepth = Infinity): DepthExclusionStrategy {
    return maxDepth < this.maxDepth ? new DepthExclusionStrategy(maxDepth) : this;
  }
}

import type { ExclusionStrategy } from '../contract/context';
import type { Class } from '../contract/types';
import { DepthExclusionStrategy } from './depth-exclusion-strategy';
import { FieldsExclusionStrategy } from './fields-exclusion-strategy';

// The options `maxDepth` and `fields` each become one of these strategies, which the planner keeps in the scope and
// narrows at every level. An instance passed in `exclusion` is merged with the option's, so both ways give the same
// result. So is an instance of a subclass, unless it overrides `shouldSkipProperty` or has no `cacheKey`.

export function isDepthStrategy(strategy: ExclusionStrategy): strategy is DepthExclusionStrategy {
  return answersAs(strategy, DepthExclusionStrategy);
}

export function isFieldsStrategy(strategy: ExclusionStrategy): strategy is FieldsExclusionStrategy {
  return answersAs(strategy, FieldsExclusionStrategy);
}

/**
 * Whether the planner applies this strategy through the scope, so that its `shouldSkipProperty` need not be called.
 */
export function isPartOfScope(strategy: ExclusionStrategy): boolean {
  return isDepthStrategy(strategy) || isFieldsStrategy(strategy);
}

function answersAs(strategy: ExclusionStrategy, builtIn: Class<ExclusionStrategy>): boolean {
  const isInherited =
    strategy.shouldSkipProperty === (builtIn.prototype as ExclusionStrategy).shouldSkipProperty;
  return strategy.cacheKey !== undefined && isInherited && strategy instanceof builtIn;
}

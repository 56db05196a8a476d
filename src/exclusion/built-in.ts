import type { ExclusionStrategy } from '../contract/context';
import type { Class } from '../contract/types';
import { DepthExclusionStrategy } from './depth-exclusion-strategy';
import { FieldsExclusionStrategy } from './fields-exclusion-strategy';

// The options `maxDepth` and `fields` make one of these strategies, and each scope carries it along. One that is
// passed in `exclusion` joins the option's, so both give the same result. A subclass does too, unless it answers
// in its own way.

export function isDepthStrategy(strategy: ExclusionStrategy): strategy is DepthExclusionStrategy {
  return answersAs(strategy, DepthExclusionStrategy);
}

export function isFieldsStrategy(strategy: ExclusionStrategy): strategy is FieldsExclusionStrategy {
  return answersAs(strategy, FieldsExclusionStrategy);
}

/** Whether the scopes carry this strategy, so that nobody need ask its `shouldSkipProperty`. */
export function isPartOfScope(strategy: ExclusionStrategy): boolean {
  return isDepthStrategy(strategy) || isFieldsStrategy(strategy);
}

function answersAs(strategy: ExclusionStrategy, builtIn: Class<ExclusionStrategy>): boolean {
  const isInherited =
    strategy.shouldSkipProperty === (builtIn.prototype as ExclusionStrategy).shouldSkipProperty;
  return strategy.cacheKey !== undefined && isInherited && strategy instanceof builtIn;
}

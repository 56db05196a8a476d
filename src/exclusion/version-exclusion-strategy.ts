import type { ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { Version } from '../contract/types';
import { compareVersions } from '../contract/version';
import { aVersion, problemsOf } from '../errors/checks';
import { demand } from '../errors/serializer-error';

/**
 * Hides the members whose `@Since` and `@Until` leave out this version. Both are inclusive.
 * @example
 * ```ts
 * serializer.serialize(article, { exclusion: [new VersionExclusionStrategy('2.1')] });
 * ```
 */
export class VersionExclusionStrategy implements ExclusionStrategy {
  /** Lets the serializer cache its answers, rather than ask for each object. */
  readonly cacheKey: string;

  constructor(
    /** The version to write. */
    readonly version: Version,
  ) {
    demand(problemsOf('version', version, aVersion));
    this.cacheKey = String(version);
  }

  /** Whether the member is hidden. */
  shouldSkipProperty(property: PropertyMetadata): boolean {
    const { since, until } = property;
    if (since !== undefined && compareVersions(this.version, since) < 0) return true;
    return until !== undefined && compareVersions(this.version, until) > 0;
  }
}

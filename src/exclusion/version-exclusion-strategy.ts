import type { ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { Version } from '../contract/types';
import { compareVersions } from '../contract/version';
import { aVersion, problemsOf } from '../errors/checks';
import { demand } from '../errors/serializer-error';

/** Hides the members whose `@Since` and `@Until` leave out this version. Both are inclusive. */
export class VersionExclusionStrategy implements ExclusionStrategy {
  /** Lets the strategy be asked once per plan. */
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

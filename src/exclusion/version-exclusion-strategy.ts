import type { ExclusionStrategy } from '../contract/context';
import type { PropertyMetadata } from '../contract/metadata';
import type { Version } from '../contract/types';
import { compareVersions } from '../contract/version';
import { aVersion, problemsOf } from '../errors/checks';
import { invalidOption } from '../errors/serializer-error';

/** Hides the members whose `@Since` and `@Until` leave out this version. Both are inclusive. */
export class VersionExclusionStrategy implements ExclusionStrategy {
  readonly cacheKey: string;

  constructor(readonly version: Version) {
    const [problem] = problemsOf('version', version, aVersion);
    if (problem) throw invalidOption(problem);
    this.cacheKey = String(version);
  }

  shouldSkipProperty({ since, until }: PropertyMetadata): boolean {
    if (since !== undefined && compareVersions(this.version, since) < 0) return true;
    return until !== undefined && compareVersions(this.version, until) > 0;
  }
}

import type { ClassSerializerContextOptions } from '@nestjs/common';
import { FOREIGN } from '../../calls/plan-options';
import type { Options } from '../../calls/plan-options';
import { isVersion } from '../../contract/version';
import { invalidOption } from '../../errors/serializer-error';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';

/** Where Nest's `@SerializeOptions` keeps its argument. */
export const SERIALIZE_OPTIONS = 'class_serializer:options';

/** Our options for a route that was written for `ClassSerializerInterceptor`. They add no field and no query. */
export function fromNestOptions(options: ClassSerializerContextOptions): Options {
  const {
    groups,
    version,
    type,
    strategy,
    excludeExtraneousValues,
    excludePrefixes = [],
    targetMaps,
  } = options;
  if (targetMaps?.length) {
    throw invalidOption(
      'The targetMaps of @SerializeOptions may hide members, and are not supported. Use @Type.',
    );
  }
  return {
    // Naming a group keeps the settings' groups and default views out.
    groups: groups?.length ? groups : [DEFAULT_GROUP],
    version: isVersion(version) ? version : undefined,
    type,
    load: false,
    [FOREIGN]: {
      version,
      excludePrefixes,
      excludeAll: strategy === 'excludeAll',
      excludeExtraneous: excludeExtraneousValues === true,
    },
  };
}

import type { ClassSerializerContextOptions } from '@nestjs/common';
import { plainToInstance } from 'class-transformer';
import { FOREIGN } from '../../calls/plan-options';
import type { Options } from '../../calls/plan-options';
import { isList, isObject, isPlainObject } from '../../contract/objects';
import type { Class } from '../../contract/types';
import { isVersion } from '../../contract/version';
import { invalidOption } from '../../errors/serializer-error';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import type { Serializer } from '../../serializer';

/** Where Nest's `@SerializeOptions` keeps its argument. */
export const SERIALIZE_OPTIONS = 'class_serializer:options';

/** Writes a response of a route that was made for `ClassSerializerInterceptor`. It adds no field and no query. */
export function writeAsNestDid(
  response: unknown,
  options: ClassSerializerContextOptions,
  serializer: Serializer,
): Promise<unknown> {
  const convert = (item: unknown): unknown => asType(item, options, serializer);
  return serializer.serializeAsync(
    isList(response) ? response.map(convert) : convert(response),
    optionsOf(options),
  );
}

function optionsOf(options: ClassSerializerContextOptions): Options {
  const { groups, version, strategy, excludeExtraneousValues, excludePrefixes = [], targetMaps } = options;
  if (targetMaps?.length) {
    throw invalidOption(
      'The targetMaps of @SerializeOptions may hide members, and are not supported. Use @Type.',
    );
  }
  return {
    // Naming a group keeps the settings' groups and default views out.
    groups: groups?.length ? groups : [DEFAULT_GROUP],
    version: isVersion(version) ? version : undefined,
    load: false,
    [FOREIGN]: {
      version,
      excludePrefixes,
      excludeAll: strategy === 'excludeAll',
      excludeExtraneous: excludeExtraneousValues === true,
    },
  };
}

/** Nest first makes an instance of `type`, and that step can hide and mask too. What the source's class hides stays out. */
function asType(source: unknown, options: ClassSerializerContextOptions, serializer: Serializer): unknown {
  const { type, groups, version } = options;
  if (!type || !isObject(source) || source instanceof type) return source;
  const instance = plainToInstance(type, source, options) as object;
  const members = isPlainObject(source)
    ? []
    : serializer.explain((source as object).constructor as Class, optionsOf({ groups, version }));
  for (const { property, shown } of members) if (!shown) Reflect.deleteProperty(instance, property);
  return instance;
}

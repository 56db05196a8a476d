import type { ClassSerializerContextOptions, ClassSerializerInterceptorOptions } from '@nestjs/common';
import { classToPlain, plainToInstance } from 'class-transformer';
import { runForStripping, stripHidden } from '../../calls/methods/strip-hidden';
import { CLASS_TRANSFORMER_OPTIONS } from '../../calls/options/read-options';
import type { Options } from '../../calls/options/read-options';
import { identityOf } from '../../contract/memo';
import { isList, isObject } from '../../contract/objects';
import { SKIP } from '../../contract/types';
import { isVersion } from '../../contract/version';
import { warn } from '../../errors/failures';
import { invalidOption } from '../../errors/serializer-error';
import { DEFAULT_GROUP } from '../../exclusion/groups-exclusion-strategy';
import { isBuilder } from '../../orm/typeorm/builder';
import { withoutHiddenKeys } from '../../plan/class-transformer/hiding';
import type { Run } from '../../runtime/run';
import { type Serializer, setupOf } from '../../serializer';

/** Where Nest's `@SerializeOptions` keeps its argument. */
export const SERIALIZE_OPTIONS = 'class_serializer:options';

/**
 * Writes the response of a route without `@Serialize` as Nest's `ClassSerializerInterceptor` would. It shows no
 * more fields than that, and loads nothing.
 */
export async function writeAsNestDid(
  response: unknown,
  options: ClassSerializerContextOptions,
  serializer: Serializer,
): Promise<unknown> {
  checkSupport(options);
  const ours = optionsOf(options);
  const { type, groups, version } = options;
  const run =
    type && isObject(response)
      ? await runForStripping(
          response,
          setupOf(serializer).resolve(optionsOf({ groups, version }), 'serializeAsync'),
        )
      : undefined;
  const convert = (item: unknown): unknown =>
    withoutHiddenKeys(run ? asType(item, options, run) : item, ours[CLASS_TRANSFORMER_OPTIONS]);
  return serializer.serializeAsync(isList(response) ? response.map(convert) : convert(response), {
    ...ours,
    ...(options.enableCircularCheck && { onCycle: 'omit' }),
  });
}

function checkSupport(options: ClassSerializerInterceptorOptions): void {
  const { targetMaps, ignoreDecorators, transformerPackage } = options;
  if (targetMaps?.length) {
    throw invalidOption(
      'The targetMaps of @SerializeOptions may hide members, and are not supported. Use @Type.',
    );
  }
  if (ignoreDecorators) {
    warnOnce(
      'The ignoreDecorators of @SerializeOptions would show what @Exclude hides, and is not applied. ' +
        'Give those members a group, and ask for it.',
    );
  }
  if (transformerPackage && transformerPackage.classToPlain !== classToPlain) {
    warnOnce(
      'The transformerPackage is not used, so what only its own decorators hide is shown. ' +
        "Use class-transformer's decorators, and remove the option.",
    );
  }
}

const warned = new Set<string>();

function warnOnce(message: string): void {
  if (!warned.has(message)) warn(message);
  warned.add(message);
}

function optionsOf(options: ClassSerializerContextOptions): Options {
  const { groups, version, strategy, excludeExtraneousValues, excludePrefixes = [] } = options;
  return {
    // Naming a group keeps the settings' groups and default views out.
    groups: groups?.length ? groups : [DEFAULT_GROUP],
    version: isVersion(version) ? version : undefined,
    load: false,
    [CLASS_TRANSFORMER_OPTIONS]: {
      // class-transformer compares a null as version 0.
      version: version === null ? 0 : version,
      excludePrefixes,
      excludeAll: strategy === 'excludeAll',
      excludeExtraneous: Boolean(excludeExtraneousValues),
      given: () => options,
      givenKey: JSON.stringify(Object.entries(options).map(keyOf)),
    },
  };
}

/**
 * An option's value as a part of a cache key. An application may add options of any type, so objects go by
 * identity.
 */
function keyOf(value: unknown): unknown {
  if (isList(value)) return value.map(keyOf);
  return isObject(value) || typeof value === 'function'
    ? identityOf(value)
    : `${typeof value} ${String(value)}`;
}

/**
 * Applies the `type` of `@SerializeOptions`. Like Nest, it first converts the value to that class, whose decorators
 * may hide or change members. It then removes what the value's original class hides.
 */
function asType(source: unknown, options: ClassSerializerContextOptions, run: Run): unknown {
  const { type } = options;
  if (!type || !isObject(source) || source instanceof type) return source;
  if (isBuilder(source))
    throw invalidOption(
      'The type of @SerializeOptions cannot be applied to a query builder. Use @Serialize({ type }).',
    );
  const instance = plainToInstance(type, source, options) as object;
  return stripHidden(instance, source, run) ? instance : SKIP;
}

import type { ExecutionContext } from '@nestjs/common';
import { isList, isObject, isPlainObject, ownValueOf } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { warn } from '../../errors/failures';
import { type Serializer, setupOf } from '../../serializer';

const warnedHandlers = new WeakSet<object>();

/**
 * Strict mode knows the serializer's own results, but takes a spread or a cached one for a copy of the entity. A
 * route without `@Serialize` has no groups, so such a result may end up as `{}`. This says so, once per route.
 */
export function warnOfCopiedResults(
  given: unknown,
  written: unknown,
  serializer: Serializer,
  context: ExecutionContext,
): void {
  const handler = context.getHandler();
  if (warnedHandlers.has(handler)) return;
  const { copyDetector } = setupOf(serializer).calls.world;
  const entity = findTrimmedCopy(given, written, (object) => copyDetector.entityOfCopiedResult(object)?.name);
  if (entity === undefined) return;
  warnedHandlers.add(handler);
  warn(
    `${context.getClass().name}.${handler.name} returns plain objects that look like ${entity}, and a part of ` +
      `them was left out. A result that was spread or cached counts as a copy of ${entity}, and a route without ` +
      '@Serialize writes copies with no groups and no data. Give the route @Serialize with the groups and data ' +
      'that the result was made with, or return the very objects that the serializer gave.',
  );
}

type EntityOf = (object: Dictionary) => string | undefined;

/** The name of the entity of the first plain copy that was not written in full. */
function findTrimmedCopy(given: unknown, written: unknown, entityOf: EntityOf): string | undefined {
  if (!isData(given) || isWhole(given, written)) return undefined;
  const own = isList(given) ? undefined : entityOf(given);
  // The children of a dropped object are not searched, since they may form a cycle.
  if (own !== undefined || !isObject(written)) return own;
  for (const key of Object.keys(given)) {
    const inner = isAligned(given, written) ? ownValueOf(written, key) : undefined;
    const entity = findTrimmedCopy(ownValueOf(given, key), inner, entityOf);
    if (entity !== undefined) return entity;
  }
  return undefined;
}

/** Whether every key of the plain data in a value was written. */
function isWhole(given: unknown, written: unknown): boolean {
  if (!isData(given)) return given === undefined || given === null || written !== undefined;
  if (!isObject(written) || !isAligned(given, written)) return false;
  return Object.keys(given).every((key) => isWhole(ownValueOf(given, key), ownValueOf(written, key)));
}

/** False for a list that has lost an item, so that its positions have shifted. */
function isAligned(given: Dictionary, written: Dictionary): boolean {
  return !isList(given) || given.length === written.length;
}

function isData(value: unknown): value is Dictionary {
  return isList(value) || isPlainObject(value);
}

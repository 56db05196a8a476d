import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../contract/objects';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { sameNumber } from './digits';
import { Fault } from './fault';
import type { Reader } from './fault';
import { NO_ZONE, SKIPPED } from './read-date';
import { readJson } from './read-json';

/**
 * Reads a column that has a value transformer. The column's type then describes the stored value, and the type that
 * the entity holds is unknown. So two readings are tried:
 * 1. The input is a stored value, such as text for a `Decimal`. `from` converts it, and the result must serialize
 * to the input again.
 * 2. The input is what the entity holds. `to` must turn it into a valid stored value, and `from` must give the same
 * type back.
 */
export function transformedReader(
  readStored: Reader,
  { transformer, kind }: ColumnMapping,
  dialect: DatabaseKind,
): Reader {
  const { from, to: convert } = transformer as NonNullable<ColumnMapping['transformer']>;
  // Only PostgreSQL refuses a boolean for an integer. The others store 1 or 0.
  const storesBooleans = kind === 'integer' && dialect !== 'postgres';
  const to = (held: unknown): unknown => {
    const stored = convert(held);
    return storesBooleans && typeof stored === 'boolean' ? Number(stored) : stored;
  };
  const isSame = (held: unknown, input: unknown): boolean => {
    const written = jsonOf(held);
    return (
      isDeepStrictEqual(written, jsonOf(input)) ||
      ((kind === 'decimal' || kind === 'bigint') && sameNumber(written, input))
    );
  };
  return (value, timeZone) => {
    const stored = readStored(value, timeZone);
    if (stored === SKIPPED) return stored;
    const hydrated = stored instanceof Fault ? undefined : tryOut(() => from(stored));
    if (hydrated !== undefined && isSame(hydrated, kind === 'datetime' ? stored : value)) {
      const restored = tryOut(() => to(hydrated));
      return (isObject(restored) ? undefined : asFault(readStored(restored ?? stored))) ?? hydrated;
    }

    const given = readJson(value);
    const persisted = given instanceof Fault ? given : readStored(tryOut(() => to(given)));
    const back = persisted instanceof Fault ? undefined : tryOut(() => from(persisted));
    // A transformer may normalise a value, as by lower-casing it, but the type must come back.
    if (back !== undefined && typeof back === typeof given && (!isObject(given) || isSame(back, given)))
      return given;
    if (stored === NO_ZONE) return stored;
    return (
      asFault(persisted) ?? asFault(stored) ?? new Fault('TYPE', 'Is not a value that this member can hold.')
    );
  };
}

function asFault(value: unknown): Fault | undefined {
  return value instanceof Fault ? value : undefined;
}

/** A transformer that is given the wrong kind of value may throw, which only rules that candidate out. */
function tryOut(transform: () => unknown): unknown {
  try {
    return transform();
  } catch {
    return undefined;
  }
}

function jsonOf(value: unknown): unknown {
  const text = JSON.stringify(value, (_, inner: unknown) =>
    typeof inner === 'bigint' ? String(inner) : inner,
  ) as string | undefined;
  return text === undefined ? undefined : JSON.parse(text);
}

import { isDeepStrictEqual, types } from 'node:util';
import { isList, isObject, isPlainObject, setKey } from '../contract/objects';
import type { Dictionary } from '../contract/objects';
import type { Dialect } from '../orm/dialect';
import type { ColumnMapping, Target } from '../orm/mapping';
import { Fault, wrongType } from './fault';
import type { Reader } from './fault';
import { readDateTime, readDay, readTime } from './read-date';
import {
  bigintReader,
  decimalReader,
  integerReader,
  readAnyNumber,
  readFloat,
  sameNumber,
} from './read-number';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const MYSQL_TEXT_BYTES: Readonly<Record<string, number>> = {
  tinytext: 255,
  text: 65_535,
  mediumtext: 16_777_215,
};
const LONE_SURROGATE = /\p{Cs}/u;

/** Checks a value against a column, and gives it in the form that TypeORM expects there. */
export function columnReader(column: ColumnMapping, dialect: Dialect): Reader {
  const one = column.choices ? choiceReader(column.choices) : kindReader(column, dialect);
  const stored = column.list ? listReader(one) : one;
  const read = column.transformer ? transformedReader(stored, column) : stored;
  return (value) => (value !== null ? read(value) : column.nullable ? null : wrongType('', null));
}

/** For a member that has no column: by its `@Type`, or else any JSON. */
export function typeReader(type: Target | undefined): Reader {
  const readBigint = (value: unknown): unknown => {
    const text = bigintReader(false)(value);
    return text instanceof Fault ? text : BigInt(text as string);
  };
  const readers = new Map<unknown, Reader>([
    [String, readText],
    [Number, readAnyNumber],
    [Boolean, readBoolean],
    [Date, readDateTime],
    [BigInt, readBigint],
  ]);
  return readers.get(type) ?? readJson;
}

function kindReader(column: ColumnMapping, dialect: Dialect): Reader {
  switch (column.kind) {
    case 'text':
      return textReader(column, dialect);
    case 'uuid':
      return (value) =>
        typeof value !== 'string'
          ? wrongType('text', value)
          : UUID.test(value)
            ? value.toLowerCase()
            : new Fault('FORMAT', 'Must be a UUID.');
    case 'integer':
      return integerReader(column, dialect === 'postgres' || dialect === 'mysql');
    case 'float':
      return readFloat;
    case 'decimal':
      // MySQL gives a bare decimal ten digits and no decimal places.
      return decimalReader(dialect === 'mysql' ? { ...column, precision: column.precision ?? 10 } : column);
    case 'bigint':
      return bigintReader(column.unsigned);
    case 'boolean':
      return readBoolean;
    case 'date':
      return readDay;
    case 'time':
      return (value) => readTime(value, /tz|with time/.test(column.type));
    case 'datetime':
      return readDateTime;
    case 'bytes':
      return (value) => readBytes(value, column.length ?? Infinity);
    case 'json':
    case 'unknown':
      return readJson;
  }
}

function textReader({ type, length }: ColumnMapping, dialect: Dialect): Reader {
  const longest = length ?? (dialect === 'mysql' && type === 'varchar' ? 255 : Infinity);
  const mostBytes = (dialect === 'mysql' ? MYSQL_TEXT_BYTES[type] : undefined) ?? Infinity;
  return (value) => {
    const text = readText(value);
    if (typeof text !== 'string') return text;
    // Databases count characters, and some characters take two units of a JavaScript string.
    if (text.length > longest && (text.length > 2 * longest || [...text].length > longest)) {
      return new Fault('LENGTH', `Must have at most ${longest} characters.`);
    }
    if (text.length * 3 > mostBytes && Buffer.byteLength(text) > mostBytes)
      return new Fault('LENGTH', `Must have at most ${mostBytes} bytes.`);
    if (dialect === 'postgres' && text.includes('\0'))
      return new Fault('FORMAT', 'Must not hold a NUL character.');
    return type === 'simple-array' && text.includes(',')
      ? new Fault('FORMAT', 'Must not hold a comma.')
      : text;
  };
}

function readText(value: unknown): string | Fault {
  if (typeof value !== 'string') return wrongType('text', value);
  return LONE_SURROGATE.test(value) ? new Fault('ENCODING', 'Holds half of a Unicode character.') : value;
}

function readBoolean(value: unknown): boolean | Fault {
  return typeof value === 'boolean' ? value : wrongType('true or false', value);
}

function readBytes(value: unknown, longest: number): Buffer | Fault {
  if (typeof value !== 'string' && !types.isUint8Array(value)) return wrongType('base64 text', value);
  const bytes = typeof value === 'string' ? Buffer.from(value, 'base64') : Buffer.from(value);
  // Node skips what it cannot decode, so only text that comes back the same is base64.
  if (
    typeof value === 'string' &&
    bytes.toString('base64').replace(/={1,2}$/, '') !== value.replace(/={1,2}$/, '')
  ) {
    return new Fault('FORMAT', 'Must be base64.');
  }
  return bytes.length > longest ? new Fault('LENGTH', `Must have at most ${longest} bytes.`) : bytes;
}

/** A copy, so that the entity shares nothing with the input. A key named `__proto__` stays data. */
function readJson(value: unknown): unknown {
  if (typeof value === 'number') return readAnyNumber(value);
  if (typeof value === 'string') return readText(value);
  if (typeof value === 'boolean' || value === null) return value;
  if (isList(value)) return readJsonList(value);
  if (!isPlainObject(value)) return wrongType('JSON', value);
  const copy: Dictionary = {};
  for (const [key, inner] of Object.entries(value)) {
    const read = inner === undefined ? undefined : readJson(inner);
    if (read instanceof Fault) return new Fault(read.code, read.message);
    if (read !== undefined) setKey(copy, key, read);
  }
  return copy;
}

const readJsonList = listReader(readJson);

function listReader(readItem: Reader): Reader {
  return (value) => {
    if (!isList(value)) return wrongType('a list', value);
    const items = Array.from(value, (item) => readItem(item));
    const index = items.findIndex((item) => item instanceof Fault);
    const fault = items[index];
    return fault instanceof Fault ? new Fault(fault.code, fault.message, [index, ...fault.below]) : items;
  };
}

function choiceReader(choices: readonly unknown[]): Reader {
  const fault = new Fault(
    'ENUM',
    `Must be one of: ${choices.map((choice) => JSON.stringify(choice)).join(', ')}.`,
  );
  return (value) => (choices.includes(value) ? value : fault);
}

/**
 * A value transformer hides what the entity holds. There are two candidates: the input read as a stored value,
 * and the input as it is. One counts only if it would be written as the input again.
 */
function transformedReader(readStored: Reader, { transformer, kind }: ColumnMapping): Reader {
  const { from, to } = transformer as NonNullable<ColumnMapping['transformer']>;
  const isSame = (held: unknown, input: unknown): boolean => {
    const written = jsonOf(held);
    return (
      isDeepStrictEqual(written, jsonOf(input)) ||
      ((kind === 'decimal' || kind === 'bigint') && sameNumber(written, input))
    );
  };
  return (value) => {
    const stored = readStored(value);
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

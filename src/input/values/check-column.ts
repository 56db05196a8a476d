import { types } from 'node:util';
import type { Dialect } from '../../orm/mapping/dialect';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import type { Target } from '../../orm/mapping/target';
import { Fault, wrongType } from './fault';
import type { Reader } from './fault';
import { readDateTime, readDay, readTime } from './read-date';
import { readInterval, readIntervalItem } from './read-interval';
import { listReader, readJson, readText } from './read-json';
import { bigintReader, decimalReader, integerReader, readAnyNumber, readFloat } from './read-number';
import { transformedReader } from './read-transformed';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const MYSQL_TEXT_BYTES: Readonly<Record<string, number>> = {
  tinytext: 255,
  text: 65_535,
  mediumtext: 16_777_215,
};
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
      return readJson;
    case 'unknown':
      return driverTypeReader(column, dialect);
  }
}

/**
 * For a column type that has no `kind` of its own. Most take their JSON as it is, but intervals and MySQL's bits do
 * not.
 */
function driverTypeReader({ type, list }: ColumnMapping, dialect: Dialect): Reader {
  if (type === 'interval') return list ? readIntervalItem : readInterval;
  // MySQL gives bits as bytes, and would store the characters of their base64. It also takes a number.
  if (type === 'bit' && dialect === 'mysql')
    return (value) => (typeof value === 'string' ? readBytes(value, Infinity) : readJson(value));
  return readJson;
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

function choiceReader(choices: readonly unknown[]): Reader {
  const fault = new Fault(
    'ENUM',
    `Must be one of: ${choices.map((choice) => JSON.stringify(choice)).join(', ')}.`,
  );
  return (value) => (choices.includes(value) ? value : fault);
}

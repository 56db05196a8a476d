import { type JsonSchema, listOf, union } from '../../contract/json-schema';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, outOfRange, type ValueType, wrongType } from './fault';
import { DAY, NO_SUCH_TIME, parseTime, readDateTime, readDay } from './read-date';

const DAY_TEXT: JsonSchema = { type: 'string', format: 'date' };
const INSTANT_TEXT: JsonSchema = { type: 'string', format: 'date-time' };
const LOCAL_TIME_TEXT: JsonSchema = {
  type: 'string',
  pattern: '^\\d{4}-\\d\\d-\\d\\d[Tt ]\\d\\d(:\\d\\d){0,2}([.,]\\d+)?$',
};
const YEAR_10000 = Date.UTC(10_000, 0);
const TOO_LATE = new Fault('RANGE', 'Must not be after the year 9999.');
const HAS_ZONE = new Fault('FORMAT', 'Must be a time without a zone.');
const FAR_ZONE = new Fault('RANGE', 'Its zone must be less than 16 hours from UTC.');
const FRACTION = '(\\.\\d+)?';

/** MySQL's `time` is also a duration. */
const DURATION = /^-?(\d{2,3}):[0-5]\d:[0-5]\d(?:\.\d{1,6})?$/;

export function dateTimeType({ type, server }: ColumnMapping, dialect: DatabaseKind): ValueType {
  // A timestamp of MySQL is 32 bits of seconds, which MariaDB 11.5 made unsigned.
  const isTimestamp = dialect === 'mysql' && type === 'timestamp';
  const [first, last] = [1000, 2 ** (server.isMariaDb && server.isAtLeast(11, 5) ? 32 : 31) * 1000 - 1];
  const outside = outOfRange(new Date(first).toJSON(), new Date(last).toJSON());
  return {
    schema: union(INSTANT_TEXT, DAY_TEXT),
    read: (value, timeZone) => {
      const date = readDateTime(value, timeZone);
      if (date instanceof Fault) return date;
      if (isTimestamp) return date.getTime() < first || date.getTime() > last ? outside : date;
      // MySQL gets the local time.
      return date.getTime() >= YEAR_10000 || (dialect === 'mysql' && date.getFullYear() > 9999)
        ? TOO_LATE
        : date;
    },
  };
}

/** Widens the schema of a timestamp, or of a list of them, to what it takes under a `timeZone`. */
export function withLocalTimes(schema: JsonSchema): JsonSchema {
  if (schema.anyOf) return union(...schema.anyOf.map(withLocalTimes));
  if (schema.items) return listOf(withLocalTimes(schema.items));
  return schema.format === INSTANT_TEXT.format ? union(schema, DAY_TEXT, LOCAL_TIME_TEXT) : schema;
}

/** In an array, `pg` gives a day as its local midnight, so the output has that instant. */
export function dayType({ list }: ColumnMapping): ValueType {
  if (!list) return { schema: DAY_TEXT, read: readDay };
  return { schema: union(DAY_TEXT, INSTANT_TEXT), read: (value) => localDayOf(value) ?? readDay(value) };
}

function localDayOf(value: unknown): string | undefined {
  const date = typeof value === 'string' && /T.*Z$/.test(value) ? readDateTime(value) : undefined;
  if (!(date instanceof Date) || new Date(date).setHours(0, 0, 0, 0) !== date.getTime()) return undefined;
  return new Date(Date.UTC(date.getFullYear(), date.getMonth(), date.getDate())).toJSON().slice(0, 10);
}

/** A time of day, as text. */
export function timeType({ type }: ColumnMapping, dialect: DatabaseKind): ValueType {
  const takesZone = /tz|with time/.test(type);
  const isDuration = dialect === 'mysql';
  const hours = isDuration ? '-?\\d{2,3}' : '([01]\\d|2[0-4])';
  const zone = takesZone ? '(Z|[+-]\\d\\d(:?\\d\\d)?)?' : '';
  return {
    schema: { type: 'string', pattern: `^${hours}:[0-5]\\d(:[0-5]\\d${FRACTION})?${zone}$` },
    read: (value) => {
      if (typeof value !== 'string') return wrongType('a time as text', value);
      const duration = isDuration ? DURATION.exec(value) : null;
      if (duration) return Number(duration[1]) > 838 ? outOfRange('-838:59:59', '838:59:59') : value;
      const time = /^\d\d:\d\d(?![.,])/.test(value) ? parseTime(value) : undefined;
      if (!time || (time.sinceMidnight === DAY && /[.,]0*[1-9]/.test(value))) return NO_SUCH_TIME;
      if (time.offset !== undefined && !takesZone) return HAS_ZONE;
      return Math.abs(time.offset ?? 0) >= 16 * 3_600_000 ? FAR_ZONE : asDatabasesRead(value);
    },
  };
}

function asDatabasesRead(time: string): string {
  return time
    .replace(/^(\d\d:\d\d)(?=\d)/, '$1:')
    .replace(/[.,](\d{1,9})\d*/, '.$1')
    .replace('\u2212', '-')
    .trimEnd();
}

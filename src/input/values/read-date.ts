import { types } from 'node:util';
import { Fault, wrongType } from './fault';
import { instantIn, startOfDayIn } from './time-zone';

export const DAY = 86_400_000;

/** ISO 8601's calendar, week and ordinal dates, each with or without separators. */
const DATE =
  /^(?<year>\d{4})(?:(?<dash>-?)(?<month>\d\d)\k<dash>(?<day>\d\d)|-?W(?<week>\d\d)-?(?<weekday>[1-7])|-?(?<ordinal>\d{3}))(?:[T ](?<time>.+))?$/i;
const TIME =
  /^(?<hour>\d\d)(?::?(?<minute>\d\d)(?::?(?<second>\d\d))?)?(?:[.,](?<fraction>\d+))? ?(?<zone>Z|[+\u2212-]\d\d(?::?\d\d)?)?$/i;

const NOT_ISO = new Fault('FORMAT', 'Must be an ISO 8601 date, such as 2024-12-31 or 2024-12-31T18:00:00Z.');
const AMBIGUOUS = new Fault(
  'FORMAT',
  'Is ambiguous: day and month can be read either way. Write it as 2024-12-31.',
);
export const NO_ZONE = new Fault(
  'FORMAT',
  'Is ambiguous: it has no time zone. End it with Z or an offset such as +01:00, or have the server set the option "timeZone".',
);
const LOST_PLUS = new Fault(
  'FORMAT',
  'Has a space where the + of its offset belongs. In a URL or a form, write a + as %2B.',
);
export const SKIPPED = new Fault('FORMAT', 'Is a time that the clocks skip in this time zone.');
const NO_SUCH_DAY = new Fault('FORMAT', 'Is not a day of the calendar.');
// Drivers read a year such as 0099 back as 1999.
const TOO_EARLY = new Fault('RANGE', 'Must not be before the year 100.');
export const NO_SUCH_TIME = new Fault('FORMAT', 'Is not a time of day, such as 18:00:00.');

export interface Time {
  readonly sinceMidnight: number;
  /** In milliseconds. Absent if the text names no zone. */
  readonly offset: number | undefined;
}

/**
 * An instant. A date alone is the start of that day.
 * @param timeZone Where a date alone, or a time without an offset, is read. Without it, a date is one in UTC.
 */
export function readDateTime(value: unknown, timeZone?: string): Date | Fault {
  if (types.isDate(value)) return Number.isNaN(value.getTime()) ? NO_SUCH_DAY : new Date(value);
  const parsed = parseDate(value);
  if (parsed instanceof Fault) return parsed;
  const { midnight, time } = parsed;
  if (!time) return new Date(timeZone ? startOfDayIn(timeZone, midnight) : midnight);
  const shown = midnight + time.sinceMidnight;
  if (time.offset !== undefined) return new Date(shown - time.offset);
  const instant = timeZone ? instantIn(timeZone, shown) : undefined;
  return instant === undefined ? (timeZone ? SKIPPED : NO_ZONE) : new Date(instant);
}

/** For a date without a time, the start of the day after it. */
export function endOfDay(value: unknown, timeZone = 'UTC'): Date | undefined {
  const parsed = parseDate(value);
  return parsed instanceof Fault || parsed.time
    ? undefined
    : new Date(startOfDayIn(timeZone, parsed.midnight + DAY));
}

/** A day, as the `YYYY-MM-DD` text that TypeORM keeps for it. */
export function readDay(value: unknown): string | Fault {
  const parsed = parseDate(types.isDate(value) ? value.toJSON() : value);
  if (parsed instanceof Fault) return parsed;
  if (parsed.time?.sinceMidnight)
    return new Fault('FORMAT', 'Must be a day without a time, such as 2024-12-31.');
  return new Date(parsed.midnight).toISOString().slice(0, 10);
}

function parseDate(value: unknown): { midnight: number; time?: Time } | Fault {
  if (typeof value !== 'string') return wrongType('an ISO 8601 date as text', value);
  const parts = DATE.exec(value.trim())?.groups;
  if (!parts) return /^\s*\d\d?[/.-]\d\d?[/.-]\d{2,4}\b/.test(value) ? AMBIGUOUS : NOT_ISO;
  const midnight = midnightOf(parts);
  if (midnight === undefined) return NO_SUCH_DAY;
  if (Number(parts.year) < 100) return TOO_EARLY;
  if (parts.time === undefined) return { midnight };
  const time = parseTime(parts.time);
  if (time) return { midnight, time };
  return parseTime(parts.time.replace(' ', '+')) ? LOST_PLUS : NO_SUCH_TIME;
}

/** `undefined` where the calendar would roll over, as from 30 February into March. */
function midnightOf(parts: Record<string, string | undefined>): number | undefined {
  const year = Number(parts.year);
  const utc = (month: number, day: number): Date =>
    new Date(new Date(0).setUTCFullYear(year, month - 1, day));
  if (parts.week !== undefined) {
    // A week belongs to the year of its Thursday, and the first week holds 4 January.
    const firstMonday = 4 - ((utc(1, 4).getUTCDay() + 6) % 7);
    const thursday = utc(1, firstMonday + (Number(parts.week) - 1) * 7 + 3);
    return thursday.getUTCFullYear() === year
      ? thursday.getTime() + (Number(parts.weekday) - 4) * DAY
      : undefined;
  }
  const date = utc(Number(parts.month ?? 1), Number(parts.day ?? parts.ordinal));
  const isSameMonth = parts.month === undefined || date.getUTCMonth() + 1 === Number(parts.month);
  return isSameMonth && date.getUTCFullYear() === year ? date.getTime() : undefined;
}

export function parseTime(text: string): Time | undefined {
  const parts = TIME.exec(text)?.groups;
  if (!parts) return undefined;
  const [hour, minute, second] = [parts.hour, parts.minute, parts.second].map((part) =>
    Number(part ?? 0),
  ) as [number, number, number];
  // A fraction is of the last unit that is written. A `Date` holds no less than a millisecond.
  const unit = parts.second ? 1000 : parts.minute ? 60_000 : 3_600_000;
  const fraction = Math.floor((Number((parts.fraction ?? '').padEnd(9, '0').slice(0, 9)) * unit) / 1e9);
  const sinceMidnight = ((hour * 60 + minute) * 60 + second) * 1000 + fraction;
  const offset = parts.zone === undefined ? undefined : offsetOf(parts.zone);
  return minute > 59 || second > 59 || sinceMidnight > DAY || Number.isNaN(offset)
    ? undefined
    : { sinceMidnight, offset };
}

function offsetOf(zone: string): number {
  const [hours = 0, minutes = 0] = (zone.match(/\d\d/g) ?? []).map(Number);
  return hours > 23 || minutes > 59 ? NaN : (hours * 60 + minutes) * 60_000 * (zone.startsWith('+') ? 1 : -1);
}

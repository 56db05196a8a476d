import { Fault } from './fault';
import { DAY, SKIPPED } from './read-date';
import { instantIn, startOfDayIn } from './time-zone';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const DATES = [
  /^(?<year>\d{4,5})(?<mark>[-/.])(?<month>\d\d?)\k<mark>(?<day>\d\d?)(?<rest>.*)$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)(?<rest>.*)$/,
  /^(?:(?:mon|tue|wed|thu|fri|sat|sun),? )?(?<day>\d\d?)(?<mark>[ -])(?<month>[a-z]+)\k<mark>(?<year>\d{4})(?<rest>(?: .*)?)$/,
  /^(?:(?:mon|tue|wed|thu|fri|sat|sun),? )?(?<month>[a-z]+) (?<day>\d\d?),? (?<year>\d{4})(?<rest>(?: .*)?)$/,
];
const TIME =
  /^(?:(?:t| +)(?<hour>\d\d?(?=:)|\d\d)(?<colon>:?)(?<minute>\d\d)(?:\k<colon>(?<second>\d\d)(?<fraction>\.\d{1,9})?)?(?: ?(?<half>[ap])m)?(?: ?(?<zone>z|utc|gmt|[+-]\d\d?(?::\d\d){0,2}|[+-]\d{4})| (?<place>[a-z_]+(?:\/[a-z_]+)+|(?!bc|ad)[a-z]{2,5}))?)?(?<era> bc| ad)?$/;
const EARLIEST = new Date(0).setUTCFullYear(-4713, 10, 25);
const LONGEST = 100;
const NEEDS_OFFSET = new Fault(
  'RANGE',
  'A bound outside of the years 1 to 9999 needs an offset, such as +01:00.',
);

/**
 * A day or a time inside a range, as microseconds since 1970, or `undefined` if PostgreSQL would not read it. A time
 * without a zone is taken as UTC, which is enough to put two bounds in order. It is `NaN` for an instant in a zone such
 * as `IST`, whose meaning the server's settings decide.
 */
export function readMoment(
  written: string,
  meaning: 'day' | 'local time' | 'instant',
): bigint | number | undefined {
  const text = written.length > LONGEST ? '' : written.toLowerCase();
  const [midnight, microseconds, offset] = namedMoment(text) ?? writtenMoment(text) ?? [];
  if (midnight === undefined) return undefined;
  const time = meaning === 'day' ? 0 : (microseconds ?? 0) - (meaning === 'instant' ? (offset ?? 0) : 0);
  return Number.isNaN(time) ? NaN : BigInt(midnight) * 1000n + BigInt(time);
}

/** Writes a day or a time that names no zone as the instant that it is in `timeZone`. Other text gives `undefined`. */
export function momentIn(timeZone: string, written: string): string | Fault | undefined {
  const [midnight, microseconds, offset] =
    written.length > LONGEST ? [] : (writtenMoment(written.toLowerCase()) ?? []);
  if (midnight === undefined || offset !== undefined) return undefined;
  const instant =
    microseconds === undefined
      ? startOfDayIn(timeZone, midnight)
      : instantIn(timeZone, midnight + Math.floor(microseconds / 1000));
  if (instant === undefined) return SKIPPED;
  const text = new Date(instant).toISOString();
  if (!/^(?!0000)\d{4}-/.test(text)) return NEEDS_OFFSET;
  const rest = (microseconds ?? 0) % 1000;
  return rest === 0 ? text : text.replace('Z', `${String(rest).padStart(3, '0')}Z`);
}

/** A day's midnight in milliseconds, then the time of day and the zone's offset in microseconds, if they are written. */
type Moment = readonly [midnight: number, time?: number, offset?: number];

function namedMoment(text: string): Moment | undefined {
  const now = Date.now();
  const today = now - (now % DAY);
  if (text === 'now') return [today, (now - today) * 1000];
  if (text === 'epoch') return [0];
  const index = ['yesterday', 'today', 'tomorrow'].indexOf(text);
  return index < 0 ? undefined : [today + (index - 1) * DAY];
}

function writtenMoment(text: string): Moment | undefined {
  const date = DATES.map((pattern) => pattern.exec(text)?.groups).find(Boolean);
  const time = date && TIME.exec(date.rest ?? '')?.groups;
  if (!date || !time) return undefined;
  const month =
    Number(date.month) || MONTHS.findIndex((name) => [name, name.slice(0, 3)].includes(date.month ?? '')) + 1;
  const year = Number(date.year);
  const midnight = new Date(0).setUTCFullYear(
    time.era === ' bc' ? 1 - year : year,
    month - 1,
    Number(date.day),
  );
  if (year === 0 || midnight < EARLIEST || new Date(midnight).getUTCMonth() !== month - 1) return undefined;

  const [hour = 0, minute = 0, second = 0] = [time.hour, time.minute, time.second].map((part) =>
    Number(part ?? 0),
  );
  const hours = time.half ? (hour % 12) + (time.half === 'p' ? 12 : 0) : hour;
  const sinceMidnight = Math.round((hours * 3600 + minute * 60 + second + Number(time.fraction ?? 0)) * 1e6);
  const offset = time.place
    ? offsetIn(time.place, midnight + sinceMidnight / 1000)
    : offsetOf(time.zone ?? '');
  const isTime = minute < 60 && second <= 60 && sinceMidnight <= DAY * 1000 && !(time.half && hour > 12);
  if (!isTime || offset === undefined) return undefined;
  return time.hour ? [midnight, sinceMidnight, (time.place ?? time.zone) ? offset : undefined] : [midnight];
}

function offsetOf(zone: string): number | undefined {
  const [hours = 0, minutes = 0, seconds = 0] = (zone.match(/\d\d?/g) ?? []).map(Number);
  if (hours > 15 || minutes > 59 || seconds > 59) return undefined;
  return (hours * 3600 + minutes * 60 + seconds) * (zone.startsWith('-') ? -1e6 : 1e6);
}

/** The offset of a named zone at a local time, or `undefined` if there is no such zone. */
function offsetIn(timeZone: string, local: number): number | undefined {
  if (!timeZone.includes('/')) return NaN;
  try {
    const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
    const at = (instant: number): number => offsetOf(format.format(instant).replace(/.*GMT/, '')) ?? NaN;
    return at(local - at(local) / 1000);
  } catch {
    return undefined;
  }
}

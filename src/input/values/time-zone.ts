import { LRUCache } from 'lru-cache';
import { remember } from '../../contract/memo';

const DAY = 86_400_000;
const formats = new LRUCache<string, Intl.DateTimeFormat>({ max: 100 });

function formatOf(timeZone: string): Intl.DateTimeFormat {
  return remember<string, Intl.DateTimeFormat>(
    formats,
    timeZone,
    () => new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' }),
  );
}

export function isTimeZone(name: unknown): boolean {
  try {
    return typeof name === 'string' && formatOf(name) !== undefined;
  } catch {
    return false;
  }
}

/** How many milliseconds a zone's clocks are ahead of UTC at an instant. */
function offsetAt(instant: number, timeZone: string): number {
  const [, sign, hours, minutes, seconds] =
    /GMT(.)(\d+):(\d+)(?::(\d+))?/.exec(formatOf(timeZone).format(instant)) ?? [];
  return (
    (sign === '+' ? 1000 : -1000) *
    (Number(hours ?? 0) * 3600 + Number(minutes ?? 0) * 60 + Number(seconds ?? 0))
  );
}

/**
 * The instant at which a zone's clocks show a time. Of a time that comes twice it is the earlier, and it is
 * `undefined` for one that the clocks skip.
 * @param shown The time as if it were one in UTC.
 */
export function instantIn(timeZone: string, shown: number): number | undefined {
  const candidates = [shown - DAY, shown + DAY].map((near) => shown - offsetAt(near, timeZone));
  return candidates.sort((a, b) => a - b).find((instant) => instant + offsetAt(instant, timeZone) === shown);
}

/** When a day starts in a zone. Where the clocks skip midnight, that is the moment at which they jump. */
export function startOfDayIn(timeZone: string, midnight: number): number {
  return instantIn(timeZone, midnight) ?? midnight - offsetAt(midnight - DAY, timeZone);
}

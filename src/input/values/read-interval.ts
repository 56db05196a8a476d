import { union } from '../../contract/json-schema';
import { isPlainObject } from '../../contract/objects';
import { Fault, type ValueType, wrongType } from './fault';
import { type Amount, amountsOf, fitsInterval } from './interval-text';

const PARTS = ['years', 'months', 'days', 'hours', 'minutes', 'seconds', 'milliseconds'] as const;
type Parts = Partial<Record<(typeof PARTS)[number], number>>;

const NOT_PARTS = new Fault('FORMAT', `Must have only numbers, under the keys ${PARTS.join(', ')}.`);
const NOT_INTERVAL = new Fault('FORMAT', 'Must be an interval, such as "3 days 04:05:06" or "P3DT4H".');
const TOO_LONG = new Fault('RANGE', 'Is too long for an interval.');

/**
 * An interval with the same keys as the one that `pg` returns, so both serialize alike. A plain `{ days: 30 }`
 * would reach PostgreSQL as JSON text, which it takes for 30 seconds.
 */
class Interval {
  /**
   * `pg` calls this to get the text to send. Every part has a sign, since some interval styles apply a leading
   * minus to all.
   */
  toPostgres(this: Parts): string {
    const { years = 0, months = 0, days = 0, hours = 0, minutes = 0, seconds = 0, milliseconds = 0 } = this;
    return Object.entries({ years, months, days, hours, minutes, seconds: seconds + milliseconds / 1000 })
      .map(([unit, amount]) => `${amount < 0 ? '' : '+'}${amount.toFixed(6)} ${unit}`)
      .join(' ');
  }
}

/** A PostgreSQL `interval`: the object that the output has, or text or seconds for the database to read. */
export const INTERVAL: ValueType = {
  schema: union(
    {
      type: 'object',
      additionalProperties: false,
      properties: Object.fromEntries(PARTS.map((part) => [part, { type: 'number' }])),
    },
    { type: 'string' },
    { type: 'number' },
  ),
  read: (value) => {
    if (isPlainObject(value)) return readParts(value);
    if (typeof value !== 'string' && typeof value !== 'number') return wrongType('an interval', value);
    const amounts = amountsOf(String(value));
    if (!amounts) return NOT_INTERVAL;
    return fitsInterval(amounts) ? value : TOO_LONG;
  },
};

function readParts(value: object): Interval | Fault {
  const parts = Object.entries(value).filter(([, amount]) => amount !== undefined);
  if (!parts.every(([name, amount]) => PARTS.some((part) => part === name) && Number.isFinite(amount)))
    return NOT_PARTS;
  return fitsInterval(parts as Amount[])
    ? Object.assign(new Interval(), Object.fromEntries(parts))
    : TOO_LONG;
}

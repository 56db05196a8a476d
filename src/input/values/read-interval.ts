import { isList, isPlainObject } from '../../contract/objects';
import { Fault, wrongType } from './fault';
import { listReader, readJson } from './read-json';
import { readAnyNumber } from './read-number';

const PARTS = ['years', 'months', 'days', 'hours', 'minutes', 'seconds', 'milliseconds'] as const;
type Parts = Partial<Record<(typeof PARTS)[number], number>>;

const NOT_PARTS = new Fault('FORMAT', `Must have only numbers, under the keys ${PARTS.join(', ')}.`);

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
export function readInterval(value: unknown): unknown {
  if (isList(value)) return wrongType('an interval', value);
  if (!isPlainObject(value)) return readJson(value);
  const isPart = ([name, amount]: [string, unknown]): boolean =>
    PARTS.some((part) => part === name) && typeof readAnyNumber(amount) === 'number';
  const parts = Object.entries(value).filter(([, amount]) => amount !== undefined);
  return parts.every(isPart) ? Object.assign(new Interval(), Object.fromEntries(parts)) : NOT_PARTS;
}

/** An item of an array of intervals, which may have several dimensions. */
export function readIntervalItem(value: unknown): unknown {
  return isList(value) ? listReader(readIntervalItem)(value) : readInterval(value);
}

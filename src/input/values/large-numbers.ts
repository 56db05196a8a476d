import { isObject } from '../../contract/objects';
import { digitsOf, sameNumber } from './digits';

/** For each list or object that was parsed here and holds a large number: the numbers that parsing rounded. */
const roundedIn = new WeakMap<object, ReadonlySet<number>>();

/** Beyond 2^53, not every whole number has a JavaScript number of its own. */
export function isLarge(value: unknown): value is number {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
}

/** Notes which large numbers of parsed JSON differ from how its text wrote them. */
export function noteLargeNumbers(data: unknown, numerals: Iterable<string>): void {
  const rounded = new Set<number>();
  for (const numeral of numerals) {
    const number = Number(numeral);
    if (isLarge(number) && !sameNumber(numeral, number)) rounded.add(number);
  }
  const holders = [data].filter(isObject);
  for (const holder of holders) {
    for (const inner of Object.values(holder)) {
      if (isObject(inner)) holders.push(inner);
      else if (isLarge(inner)) roundedIn.set(holder, rounded);
    }
  }
}

/**
 * Whether a large number has all the digits that the client wrote. Without the text, only few digits show that, since
 * rounding leaves 16 or 17. The limit is lower where the number may be a 64-bit id, which can end in zeros by chance.
 */
export function keptItsDigits(large: number, holder?: object): boolean {
  const rounded = holder && roundedIn.get(holder);
  if (rounded) return !rounded.has(large);
  const digits = digitsOf(String(large))?.significant.length ?? Infinity;
  return digits <= (Math.abs(large) > 2 ** 64 ? 15 : 9);
}

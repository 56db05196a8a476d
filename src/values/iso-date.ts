const DAY = 86_400_000;
const YEAR_0 = -62_167_219_200_000;
const YEAR_10000 = 253_402_300_800_000;
const [DASH, T, COLON, DOT, Z] = [45, 84, 58, 46, 90];

/** What `toISOString` gives, several times as fast, or `null` for an invalid date. */
export function writeDate(date: Date): string | null {
  const time = date.getTime();
  if (!(time >= YEAR_0 && time < YEAR_10000)) return Number.isNaN(time) ? null : date.toISOString();

  const days = Math.floor(time / DAY);
  const ofDay = (time - days * DAY) | 0;
  // Years are counted from March in 400-year cycles, so that a leap day is the last day of its year.
  const shifted = (days + 719_468 + 146_097) | 0;
  const ofCycle = shifted % 146_097;
  const yearOfCycle =
    ((ofCycle - ((ofCycle / 1460) | 0) + ((ofCycle / 36_524) | 0) - ((ofCycle / 146_096) | 0)) / 365) | 0;
  const ofYear = ofCycle - (365 * yearOfCycle + (yearOfCycle >> 2) - ((yearOfCycle / 100) | 0));
  const sinceMarch = ((5 * ofYear + 2) / 153) | 0;
  const day = ofYear - (((153 * sinceMarch + 2) / 5) | 0) + 1;
  const month = sinceMarch < 10 ? sinceMarch + 3 : sinceMarch - 9;
  const year = yearOfCycle + (((shifted / 146_097) | 0) - 1) * 400 + (month <= 2 ? 1 : 0);

  const century = (year / 100) | 0;
  const hour = (ofDay / 3_600_000) | 0;
  const minute = ((ofDay / 60_000) | 0) % 60;
  const second = ((ofDay / 1000) | 0) % 60;
  const milli = ofDay % 1000;
  // prettier-ignore
  return String.fromCharCode(
    tens(century), ones(century), tens(year % 100), ones(year), DASH, tens(month), ones(month), DASH, tens(day), ones(day),
    T, tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON, tens(second), ones(second),
    DOT, 48 + ((milli / 100) | 0), tens(milli % 100), ones(milli), Z,
  );
}

function tens(value: number): number {
  return 48 + ((value / 10) | 0);
}

function ones(value: number): number {
  return 48 + (value % 10);
}

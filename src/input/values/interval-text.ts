/** For each unit: the field of an interval that holds it, its size in that field, and its spellings. */
const UNITS = {
  millennia: ['months', 12_000, /^(mils?|millennia|millenniums?)$/],
  centuries: ['months', 1200, /^(c|cent|century|centuries)$/],
  decades: ['months', 120, /^(decs?|decades?)$/],
  years: ['months', 12, /^(y|yrs?|years?)$/],
  months: ['months', 1, /^(mons?|months?)$/],
  weeks: ['days', 7, /^(w|weeks?)$/],
  days: ['days', 1, /^(d|days?)$/],
  hours: ['microseconds', 3.6e9, /^(h|hrs?|hours?)$/],
  minutes: ['microseconds', 6e7, /^(m|mins?|minutes?)$/],
  seconds: ['microseconds', 1e6, /^(s|secs?|seconds?)$/],
  milliseconds: ['microseconds', 1000, /^(ms|msecs?|mseconds?|milliseconds?)$/],
  microseconds: ['microseconds', 1, /^(us|usecs?|useconds?|microseconds?)$/],
} as const;
type Unit = keyof typeof UNITS;
export type Amount = readonly [unit: Unit, count: number];

const FIELD_LIMITS = { months: 2 ** 31, days: 2 ** 31, microseconds: 2 ** 63 };
/** PostgreSQL's buffer for the text. */
const LONGEST = 200;

const NUMBER = String.raw`(?:\d+\.?\d*|\.\d+)`;
const isoParts = (letters: string): string =>
  [...letters].map((each) => `(?:(-?${NUMBER})${each})?`).join('');
const ISO = new RegExp(`^P(?=.)${isoParts('YMWD')}(?:T${isoParts('HMS')})?$`);
const ISO_AS_DATE = /^P(\d{4})(?:-(\d\d)-|(\d\d))()(\d\d)(?:T(\d\d):?(\d\d):?(\d\d))?$/;
const ISO_UNITS = ['years', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'] as const;

const FIELD = new RegExp(
  String.raw`(?<sign>[+-]?) *(?:(?<clock>\d+:\d\d?(?::\d\d?)?(?:\.\d+)?)(?![^ ,])|(?<years>\d+)-(?<months>\d\d?)(?![^ ,])|` +
    String.raw`(?<count>${NUMBER})(?: *(?<unit>[a-z]+)(?![a-z.+-])|(?![^ ,])))[ ,]*`,
  'gy',
);

/** The amounts in the text of an interval, in any of PostgreSQL's styles, or `undefined` if it is none. */
export function amountsOf(text: string): Amount[] | undefined {
  if (text.length > LONGEST) return undefined;
  const iso =
    ISO.exec(text)?.slice(1) ??
    ISO_AS_DATE.exec(text)
      ?.slice(1)
      .filter((each) => each !== undefined);
  if (iso) return ISO_UNITS.map((unit, index) => [unit, Number(iso[index] ?? 0)]);

  const plain = text
    .toLowerCase()
    .replace(/[\t-\r]/g, ' ')
    .replace(/^ *@? *| +ago *$/g, '');
  const fields = [...plain.matchAll(FIELD)];
  if (fields.length === 0 || fields.map(([written]) => written).join('') !== plain) return undefined;
  const amounts: Amount[] = [];
  // A number without a unit depends on what follows it, so the fields are read from the end.
  let unnamed: Unit | undefined = 'seconds';
  for (const { groups = {} } of fields.toReversed()) {
    const read = amountsOfField(groups, unnamed);
    if (!read) return undefined;
    amounts.push(...read.map(([unit, count]): Amount => [unit, groups.sign === '-' ? -count : count]));
    unnamed = read[0]?.[0] === 'hours' ? 'days' : undefined;
  }
  return new Set(amounts.map(([unit]) => unit)).size === amounts.length ? amounts : undefined;
}

/** A clock time and a fraction of a second also use up the smaller units, which may then not be named. */
function amountsOfField(
  parts: Record<string, string | undefined>,
  unnamed: Unit | undefined,
): Amount[] | undefined {
  const { clock, years, months, count, unit: word } = parts;
  const smaller: Amount[] = [
    ['milliseconds', 0],
    ['microseconds', 0],
  ];
  if (clock) {
    const numbers = clock.split(':').map(Number);
    const [hours = 0, minutes = 0, seconds = 0] =
      numbers.length < 3 && clock.includes('.') ? [0, ...numbers] : numbers;
    if (minutes > 59 || seconds >= 61) return undefined;
    return [['hours', hours], ['minutes', minutes], ['seconds', seconds], ...smaller];
  }
  if (years) return Number(months) < 12 ? [['months', Number(years) * 12 + Number(months)]] : undefined;
  const unit = word ? (Object.keys(UNITS) as Unit[]).find((each) => UNITS[each][2].test(word)) : unnamed;
  return unit && [[unit, Number(count)], ...(unit === 'seconds' && Number(count) % 1 ? smaller : [])];
}

/** Whether each amount, and each field's sum, is within that field. */
export function fitsInterval(amounts: readonly Amount[]): boolean {
  const sums = { months: 0, days: 0, microseconds: 0 };
  return amounts.every(([unit, count]) => {
    const [field, size] = UNITS[unit];
    sums[field] += count * size;
    return [count * size, sums[field]].every((each) => Math.ceil(Math.abs(each)) < FIELD_LIMITS[field]);
  });
}

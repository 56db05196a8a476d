import { Fault, textOfForm, type ValueType } from './fault';
import { momentIn } from './moment-text';
import { type Bound, BOUNDS, type Subtype } from './range-bounds';

const BOUND = String.raw`(?:[ ]*"[^"\\]*"[ ]*|[^",\\()[\]]*)`;
const RANGE = String.raw`[ \t-\r]*(?:empty|([[(])(${BOUND}),(${BOUND})([\])]))[ \t-\r]*`;
const ONE_RANGE = new RegExp(`^${RANGE}$`, 'i');
const RANGE_IN_LIST = new RegExp(`${RANGE}(?:,(?!$)|$)`, 'giy');

const BACKWARDS = new Fault('RANGE', 'Its lower bound must not be above its upper bound.');
const AT_THE_END = new Fault('RANGE', 'Its bound is too large for its type.');

/** A range or a multirange of PostgreSQL, as text, or `undefined` if the type is neither. */
export function rangeType(type: string): ValueType | undefined {
  const [, name = '', multi] = /^(.+?)(multi)?range$/.exec(type) ?? [];
  const subtype = BOUNDS.get(name);
  if (!subtype) return undefined;
  const example = multi ? `ranges such as {${subtype.example}}` : `a range such as ${subtype.example}`;
  const malformed = new Fault('FORMAT', `Must be ${example}.`);
  const rangesOf = (text: string): (RegExpMatchArray | null)[] =>
    multi ? rangesIn(text) : [ONE_RANGE.exec(text)];
  const checked = textOfForm((text) => {
    for (const range of rangesOf(text)) {
      const fault = range ? faultOf(range, subtype, malformed) : malformed;
      if (fault) return fault;
    }
    return undefined;
  });
  if (name !== 'tstz') return checked;
  return {
    schema: checked.schema,
    read: (value, timeZone) => {
      if (!timeZone || typeof value !== 'string') return checked.read(value);
      const ranges = rangesOf(value).map((range) => (range ? rangeIn(timeZone, range) : malformed));
      const fault = ranges.find((range) => range instanceof Fault);
      return fault ?? checked.read(multi ? `{${(ranges as string[]).join(',')}}` : ranges[0]);
    },
  };
}

/** PostgreSQL would read a bound without an offset in the zone of its connection. */
function rangeIn(
  timeZone: string,
  [written, opening, lower, upper, closing]: RegExpMatchArray,
): string | Fault {
  if (!opening) return written.replace(/,$/, '');
  const bounds = [lower, upper].map((text = '') => momentIn(timeZone, bare(text)) ?? text);
  return (
    bounds.find((bound) => bound instanceof Fault) ?? `${opening}${(bounds as string[]).join(',')}${closing}`
  );
}

function bare(bound: string): string {
  return bound
    .replaceAll('"', '')
    .replace(/^[ \t-\r]+/, '')
    .replace(/(?<! ) +$/, '');
}

/** `null` stands for a part that is no range. */
function rangesIn(text: string): (RegExpMatchArray | null)[] {
  const inner = /^[ \t-\r]*\{([^{}]*)\}[ \t-\r]*$/.exec(text)?.[1];
  if (inner === undefined) return [null];
  const ranges = [...inner.matchAll(RANGE_IN_LIST)];
  return /^ *$/.test(inner.slice(ranges.reduce((sum, [written]) => sum + written.length, 0))) &&
    !inner.trimEnd().endsWith(',')
    ? ranges
    : [null];
}

function faultOf(range: RegExpMatchArray, subtype: Subtype, malformed: Fault): Fault | undefined {
  const [, opening, lowerText, upperText, closing] = range;
  const boundOf = (text: string | undefined): Bound | null | undefined =>
    text ? subtype.read(bare(text)) : null;
  const [lower, upper] = [boundOf(lowerText), boundOf(upperText)];
  if (lower === undefined || upper === undefined) return malformed;
  if (lower !== null && upper !== null && lower > upper) return BACKWARDS;
  // PostgreSQL stores a range of whole numbers as `[a,b)`, and so adds 1 to a bound of the other kind.
  const overflows =
    (opening === '(' && lower === subtype.last) || (closing === ']' && upper === subtype.last);
  return overflows ? AT_THE_END : undefined;
}

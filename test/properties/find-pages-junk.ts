import fc from 'fast-check';
import { OPERATORS } from '../../src/lists/read-filter';
import { HIDDEN, outputNameOf, PATHS, SORTABLE, TYPES } from './find-pages-model';

// Generates what no client should send.

const ODD_NAMES = [
  '__proto__',
  'constructor',
  'toString',
  'length',
  '$or',
  '*',
  '',
  '0',
  '99999999999',
  '.',
  'place',
  'pages',
  '\0',
  '😀',
  'owner.',
];
const ODD_TEXTS = [
  ...[
    '',
    ' ',
    'x',
    'null',
    'true',
    'NaN',
    'Infinity',
    '-0',
    '1.5',
    '0x10',
    '1e39',
    '1e400',
    '1e-400',
    '1e-50',
    '1e200000',
  ],
  ...['2147483648', '9223372036854775808', '-9223372036854775809', '9'.repeat(400), `0.${'1'.repeat(400)}`],
  ...['\0', 'a\0b', '😀', 'ā', '\\', "'", '"', '?', '$1', ':p0', ':...p', '{1,2}', 'x'.repeat(5000)],
  ...[
    '0000-00-00',
    '0000-01-01',
    '0001-01-01',
    '9999-12-31',
    '2026-02-30',
    '2026-03-04T25:00:00Z',
    '2026-03-04T10:00',
  ],
  ...[
    '0001-01-01T00:00:00+14:00',
    '9999-12-31T23:59:59.999Z',
    '+275760-09-13T00:00:00Z',
    '-000001-01-01T00:00:00Z',
  ],
  ...['24:00:00', '25:61', '839:00:00', '10:00+01:00', 'ffffffff-ffff-ffff-0fff-ffffffffffff'],
];
const texts = fc.oneof(
  { weight: 3, arbitrary: fc.constantFrom(...ODD_TEXTS) },
  fc.constantFrom(...Object.values(TYPES).flatMap(({ values }) => values.map(String))),
);
const values = fc.oneof(
  { weight: 9, arbitrary: texts.map(encodeURIComponent) },
  fc.constantFrom('%', '%E0%A4%A', '%ff', '%ED%A0%80', '\ud83d', '=', '+'),
);
const goodNames = fc.constantFrom(...Object.keys(PATHS).map(outputNameOf));
const names = fc.oneof(goodNames, fc.constantFrom(...ODD_NAMES, ...HIDDEN, ...OPERATORS));
const inBrackets = (list) => list.map((name) => `[${name}]`).join('');
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''));
const operators = fc.constantFrom(...OPERATORS);
const options = fc.constantFrom(
  'filter',
  'filter[$or]',
  'filter[$or][0]',
  'search',
  'sort',
  'page',
  'fields',
  'omit',
  'include',
);

const pairs = fc.oneof(
  { weight: 8, arbitrary: joined('filter[', goodNames, '][', operators, ']=', values) },
  {
    weight: 2,
    arbitrary: fc
      .tuple(goodNames, values, values)
      .map(([name, ...both]) => both.map((value) => `filter[${name}]=${value}`).join('&')),
  },
  {
    weight: 2,
    arbitrary: joined(
      options,
      fc.array(names, { maxLength: 3 }).map(inBrackets),
      fc.constantFrom('=', '=', '[=', ']=', ''),
      values,
    ),
  },
  joined(options, '=', fc.array(names, { maxLength: 3 }).map(String)),
  joined('search=', values),
  joined('page[', fc.constantFrom('size', 'number', 'after', 'before'), ']=', values),
);

export const junkQueries = fc.array(pairs, { minLength: 1, maxLength: 2 }).map((all) => all.join('&'));

/** A value to put into a cursor, and the place where that cursor's text is damaged instead. */
export const junkCursors = fc.record({
  sort: fc.array(joined(fc.constantFrom('', '-'), fc.constantFrom(...SORTABLE.map(outputNameOf))), {
    maxLength: 2,
  }),
  side: fc.constantFrom('after', 'before'),
  at: fc.nat(3),
  value: fc.oneof(
    texts,
    fc.constantFrom(null, 1.5, -1, 1e308, Infinity, -Infinity, Buffer.from([0, 255]), true, [], {}, '\ud83d'),
  ),
  damage: fc.nat(200),
});

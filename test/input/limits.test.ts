import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { range, rejectionOf, thrownBy } from '../support';

@Entity()
@Writable()
class Place {
  @PrimaryGeneratedColumn() id;
  @Column('text', { nullable: true }) name;
  @Column('simple-json', { nullable: true }) shape;
  @Column('simple-array', { nullable: true }) words;
  @ManyToMany(() => Place, { cascade: true }) @JoinTable() @Writable({ nested: true }) near;
}

const limited = (limits) => new Serializer({ strict: true, limits });
const serializer = new Serializer({ strict: true });
const small = limited({ inputValues: 80 });
const brief = ({ code, statusCode, issues }) => `${code} ${statusCode} ${issues[0].message}`;

const objects = (count) => range(count, () => ({}));
const ids = (count) => range(count, (index) => index + 1);
const keys = (count) => Object.fromEntries(range(count, (index) => [`k${index}`, '']));
const joined = (count, partOf, separator = '&') => range(count, partOf).join(separator);

describe.each([
  ['as text', JSON.stringify],
  ['that is parsed already', (body) => body],
])('JSON %s', (_, send) => {
  it.each([
    ['rows', objects, 10, '10 objects and ids'],
    ['ids', (count) => ({ near: ids(count) }), 9, '10 objects and ids'],
    [
      'nested rows',
      (count) => ({ near: range(count, (index) => ({ name: `n${index}` })) }),
      9,
      '10 objects and ids',
    ],
    ['objects in a column', (count) => ({ shape: objects(count) }), 79, '80 values'],
    ['texts in a column', (count) => ({ words: range(count, () => 'a:[') }), 79, '80 values'],
    ['positions', (count) => ({ shape: range(count, () => [-1.5, 2, 3]) }), 79, '80 values'],
    ['different keys', (count) => ({ shape: [null, keys(count)] }), 10, '10 different keys'],
  ])('may have a limited number of %s', (_, bodyOf, most, limit) => {
    expect(small.deserialize(Place, send(bodyOf(most)))).toBeDefined();
    expect(brief(thrownBy(() => small.deserialize(Place, send(bodyOf(most + 1)))))).toBe(
      `LIMIT_INPUT 400 It has more than ${limit}.`,
    );
  });

  it('may have any number of numbers in a column', () => {
    expect(small.deserialize(Place, send({ shape: ids(500) }))).toEqual({ shape: ids(500) });
  });
});

it.each([
  ['numbers beyond 2^53', `{"shape":[${joined(20, () => '1e99', ',')}]}`],
  ['objects with a number as a key', `{"shape":[${joined(16, () => '{"34":0}', ',')}]}`],
  ['such keys, escaped', `{"shape":[${joined(16, () => '{"\\u00334":0}', ',')}]}`],
])('counts %s for more, since they cost more', (_, body) => {
  expect(thrownBy(() => small.deserialize(Place, body)).code).toBe('LIMIT_INPUT');
});

it('counts ids before it looks any up', async () => {
  expect((await rejectionOf(small.deserializeAsync(Place, { near: ids(10) }))).code).toBe('LIMIT_INPUT');
});

const FIELDS = '40 fields and values inside them';
const TAGS = '40 elements and attributes';

it.each([
  ['form', 'one key many times', 'a&'.repeat(41), FIELDS],
  ['form', 'nested keys', joined(2, (index) => `k${index}${'.a'.repeat(20)}=`), FIELDS],
  ['form', 'different keys', joined(20, (index) => `k${index}=`), '10 different keys'],
  [
    'form',
    'JSON in several fields',
    joined(4, (index) => `${index}.shape=${JSON.stringify(objects(9))}`),
    FIELDS,
  ],
  ['form', 'URLSearchParams', new URLSearchParams('a&'.repeat(41)), FIELDS],
  ['form', 'a parsed list', { words: range(41, String) }, FIELDS],
  ['form', 'a parsed list under a[]', { 'words[]': range(41, String) }, FIELDS],
  ['form', 'ids', joined(10, (index) => `near=${index + 1}`), '10 objects and ids'],
  ['xml', 'elements', `<place>${'<a/>'.repeat(40)}</place>`, TAGS],
  ['xml', 'attributes', `<place>${'<a b="" c="" d=""/>'.repeat(10)}</place>`, TAGS],
  [
    'xml',
    'different names',
    `<place>${joined(20, (index) => `<k${index}/>`, '')}</place>`,
    '10 different keys',
  ],
  ['xml', 'rows', `<result>${'<entry/>'.repeat(11)}</result>`, '10 objects and ids'],
] as const)('limits a body as %s with %s', (format, _, body, limit) => {
  expect(brief(thrownBy(() => small.deserialize(Place, body, { format })))).toBe(
    `LIMIT_INPUT 400 It has more than ${limit}.`,
  );
});

it('allows more values where more bytes are allowed', () => {
  const holes = { shape: new Array(2_500_000) };
  const messageWith = (limits) => thrownBy(() => limited(limits).deserialize(Place, holes)).issues[0].message;
  expect([{}, { inputBytes: 1000 }, { inputBytes: 18_000_000 }].map(messageWith)).toEqual([
    'It has more than 2000000 values.',
    'It has more than 2000000 values.',
    'It has more than 2250000 values.',
  ]);
});

it('answers 400 for a key of millions of names', () => {
  const body = `${'a.'.repeat(3 * 2 ** 20)}a=`;
  expect(brief(thrownBy(() => serializer.deserialize(Place, body, { format: 'form' })))).toBe(
    'LIMIT_DEPTH 400 It nests deeper than 512 levels.',
  );
});

it.each([
  ['json', `{"shape":${'['.repeat(50_000)}${']'.repeat(50_000)}}`],
  ['form', `shape${'.a'.repeat(50_000)}=`],
  ['xml', '<a>'.repeat(50_000)],
] as const)('answers 400 where %s fills the stack under a raised depth', (format, body) => {
  expect(thrownBy(() => limited({ depth: 100_000 }).deserialize(Place, body, { format }))).toMatchObject({
    code: 'LIMIT_DEPTH',
    statusCode: 400,
  });
});

it.each([
  ['form', `name=${'a+%C3%A9%'.repeat(3000)}`, 'a é%'],
  ['xml', `<place><name>${'a\r\r\n&amp;'.repeat(3000)}</name></place>`, 'a\n\n&'],
  ['xml', `<place name="${'a\t\r\n&#9;'.repeat(3000)}"/>`, 'a  \t'],
] as const)('reads thousands of escapes in one value of %s', (format, body, part) => {
  expect(serializer.deserialize(Place, body, { format })).toEqual({ name: part.repeat(3000) });
});

it('names a Markdown fence around JSON', () => {
  expect(thrownBy(() => serializer.deserialize(Place, '```json\n{}\n```')).message).toContain(
    'At column 1: This is a Markdown fence.',
  );
});

it('stops at the first bad item of a list', () => {
  let reads = 0;
  const words = Object.defineProperty([1, 'a'], 1, { get: () => (reads++, 'a') });
  expect(thrownBy(() => serializer.deserialize(Place, { words })).issues).toHaveLength(1);
  // The one read is that which counts the values.
  expect(reads).toBe(1);
});

it('keeps keys that are numbers with gaps between them', () => {
  const shape = { 7: 'a', 1000: 'b', 4294967294: 'c', '1st': 'd' };
  const form = 'shape.4294967294=c&shape.1000=b&shape.7=a&shape.1st=d';
  expect([
    serializer.deserialize(Place, { shape }),
    serializer.deserialize(Place, form, { format: 'form' }),
  ]).toEqual([{ shape }, { shape }]);
});

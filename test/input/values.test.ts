import { Column, DataSource, Entity } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { issuesOf, range, thrownBy } from '../support';

const serializer = new Serializer({ dataSource: new DataSource({ type: 'postgres' }) });

function classWith(type, options = {}) {
  @Entity()
  @Writable()
  class Row {
    @Column(type, options) value;
  }
  return Row;
}
const read = (type, options, value) => serializer.deserialize(classWith(type, options), { value }).value;

class Money {
  constructor(text) {
    this.text = text;
  }
  toJSON() {
    return this.text;
  }
}
const money = { transformer: { from: (text) => new Money(text), to: (value) => value.text } };
const cents = { transformer: { from: (value) => value / 100, to: (value) => Math.round(value * 100) } };
const native = { transformer: { from: BigInt, to: String } };
const sealed = { transformer: { from: atob, to: btoa } };
enum Size {
  Small,
  Large,
}

it.each([
  ['varchar', { length: 2 }, '😀😀', '😀😀'],
  ['varchar', { nullable: true }, null, null],
  ['bigint', {}, '9007199254740993', '9007199254740993'],
  ['bigint', {}, 5, '5'],
  ['decimal', { precision: 4, scale: 2 }, '12.500', '12.500'],
  ['uuid', {}, 'AAAAAAAA-0000-0000-0000-000000000000', 'aaaaaaaa-0000-0000-0000-000000000000'],
  ['bytea', {}, 'Af8', Buffer.from([1, 255])],
  ['time', {}, '23:59:59.5', '23:59:59.5'],
  ['date', {}, '2024W094', '2024-02-29'],
  ['date', {}, '2024-02-29T00:00:00.000Z', '2024-02-29'],
  ['enum', { enum: Size }, 1, Size.Large],
  ['int', { array: true }, [1, 2], [1, 2]],
  ['decimal', money, '1.10', new Money('1.10')],
  ['int', cents, 1.5, 1.5],
  ['int', cents, 2, 2],
  ['bigint', native, '9007199254740993', 9007199254740993n],
  ['varchar', sealed, 'abcd', 'abcd'],
])('reads a %s column with %j from %j', (type, options, value, expected) => {
  expect(read(type, options, value)).toEqual(expected);
});

it.each([
  ['varchar', {}, 5, 'TYPE'],
  ['varchar', {}, null, 'NULL'],
  ['varchar', {}, undefined, 'REQUIRED'],
  ['varchar', { length: 2 }, 'abc', 'LENGTH'],
  ['varchar', {}, 'a\0', 'FORMAT'],
  ['varchar', {}, '\ud800', 'ENCODING'],
  ['boolean', {}, 1, 'TYPE'],
  ['int', {}, '1', 'TYPE'],
  ['int', {}, 1.5, 'TYPE'],
  ['int', {}, 2 ** 31, 'RANGE'],
  ['bigint', {}, 2 ** 53, 'RANGE'],
  ['bigint', {}, '9223372036854775808', 'RANGE'],
  ['bigint', {}, '1e3', 'TYPE'],
  ['float', {}, Infinity, 'RANGE'],
  ['decimal', {}, 0.1 + 0.2, 'RANGE'],
  ['decimal', {}, 1e21, 'RANGE'],
  ['decimal', {}, '1,5', 'FORMAT'],
  ['decimal', { precision: 4, scale: 2 }, '1.005', 'RANGE'],
  ['decimal', { precision: 4, scale: 2 }, 100, 'RANGE'],
  ['jsonb', {}, { id: 2 ** 53 }, 'RANGE'],
  ['uuid', {}, 'x', 'FORMAT'],
  ['bytea', {}, 'not base64!', 'FORMAT'],
  ['time', {}, '25:00', 'FORMAT'],
  ['date', {}, '2023-02-30', 'FORMAT'],
  ['date', {}, '2023-366', 'FORMAT'],
  ['date', {}, '2023-W53-1', 'FORMAT'],
  ['date', {}, '2023-01-01T10:00:00Z', 'FORMAT'],
  ['timestamptz', {}, 0, 'TYPE'],
  ['timestamptz', {}, '2023-01-01T10:60:00Z', 'FORMAT'],
  ['enum', { enum: Size }, 'Small', 'ENUM'],
  ['int', cents, 'x', 'TYPE'],
  ['decimal', money, true, 'TYPE'],
])('refuses for a %s column with %j the value %j', (type, options, value, code) => {
  expect(issuesOf(() => read(type, options, value))).toEqual([`value ${code}`]);
});

it("knows MySQL's own bounds", () => {
  const mysql = new Serializer({ dataSource: new DataSource({ type: 'mysql' }) });
  const values = { decimal: '1.5', varchar: 'x'.repeat(256), text: 'é'.repeat(40_000), date: '0099-01-01' };
  const issues = Object.entries(values).flatMap(([type, value]) =>
    issuesOf(() => mysql.deserialize(classWith(type), { value })),
  );
  expect(issues).toEqual(['value RANGE', 'value LENGTH', 'value LENGTH', 'value RANGE']);
});

it('names the item of a list that it refuses', () => {
  expect(issuesOf(() => read('simple-array', {}, ['a', 'b,c']))).toEqual(['value.1 FORMAT']);
});

it.each([
  '2024-02-29T10:30:00Z',
  '2024-02-29t10:30z',
  '2024-02-29 10:30:00.000000+00:00',
  '20240229T113000+0100',
  '2024-060T05:00:00,0-05:30',
  '2024-W09-4T10.5Z',
  '2024-02-28T24:00−10:30',
])('reads %s as the same instant', (text) => {
  expect(read('timestamptz', {}, text)).toEqual(new Date('2024-02-29T10:30:00Z'));
});

it.each([
  ['01/02/2024', 'day and month can be read either way'],
  ['2024-02-01T10:00:00', 'it has no time zone'],
  ['2024-02-30T10:00:00Z', 'not a day of the calendar'],
])('says why it refuses %s', (text, cause) => {
  expect(() => read('timestamptz', {}, text)).toThrow(cause);
});

describe('JSON as text and bytes', () => {
  const Row = classWith('jsonb');
  const text = '{\r\n"value": ["é😀[", {"__proto__": 1}]\r\n}';
  const utf16 = (source) => Buffer.from(source, 'utf16le');

  it.each([
    ['text', text],
    ['text with a byte-order mark', `\uFEFF${text}`],
    ['UTF-8 with one', Buffer.from(`\uFEFF${text}`)],
    ['an ArrayBuffer', new TextEncoder().encode(text).buffer],
    ['UTF-16LE', utf16(text)],
    ['UTF-16LE with a mark', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(text).swap16()],
    ['UTF-16BE with a mark', utf16(`\uFEFF${text}`).swap16()],
  ])('is read from %s', (_, input) => {
    expect(JSON.stringify(serializer.deserialize(Row, input))).toBe('{"value":["é😀[",{"__proto__":1}]}');
  });

  it.each([
    [Buffer.from('{"value":"é"}', 'latin1'), 'Its bytes are not valid UTF-8 text.'],
    [Buffer.from([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0]), 'It is in UTF-32.'],
    ['{\n"value": "hunter2",\n}', 'It is not valid JSON. Look at line 3.'],
    ['', 'It is empty'],
    ['5', 'Must be an object, but it is a number.'],
  ])('names the cause for %p', (input, cause) => {
    const { message } = thrownBy(() => serializer.deserialize(Row, input));
    expect(message).toContain(cause);
    expect(message).not.toContain('hunter2');
  });

  it('is refused when too large or too deep', () => {
    const cyclic = {};
    cyclic.value = cyclic;
    const errors = [' '.repeat(17 * 2 ** 20), '['.repeat(1_000_000), cyclic].map((input) =>
      thrownBy(() => serializer.deserialize(Row, input)),
    );
    expect(errors.map(({ code, statusCode }) => `${code} ${statusCode}`)).toEqual([
      'LIMIT_INPUT 400',
      'LIMIT_DEPTH 400',
      'LIMIT_DEPTH 400',
    ]);
    expect(
      issuesOf(() =>
        serializer.deserialize(
          Row,
          range(5000, () => ({})),
        ),
      ),
    ).toHaveLength(1000);
  });
});

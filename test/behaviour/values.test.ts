import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer } from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();

class Decimal {
  digits = [1, 10];
  toJSON() {
    return '1.10';
  }
}

@Entity()
class Cell {
  @Column('text') value;
}

@Entity()
class Secretive {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Exclude() secret = 's';
  *[Symbol.iterator]() {
    yield this.secret;
  }
}

describe.each([
  ['a date', new Date(0), '1970-01-01T00:00:00.000Z'],
  ['a date of a far year', new Date(8e15), '+255479-11-28T14:13:20.000Z'],
  ['an invalid date', new Date(NaN), null],
  ['a bigint above 2^53', 2n ** 53n + 1n, '9007199254740993'],
  ['a Buffer', Buffer.from([1, 255]), 'Af8='],
  ['a part of a Uint8Array', new Uint8Array([0, 1, 255]).subarray(1), 'Af8='],
  [
    'a Map',
    new Map([
      [1, new Date(0)],
      ['__proto__', 2],
    ]),
    JSON.parse('{"1":"1970-01-01T00:00:00.000Z","__proto__":2}'),
  ],
  ['a Set', new Set([1n, new Secretive()]), ['1', { id: 1 }]],
  ['an iterable entity', new Secretive(), { id: 1 }],
  ['a Decimal', new Decimal(), '1.10'],
  ['a URL', new URL('https://example.com/a'), 'https://example.com/a'],
  ['an entity behind toJSON', { toJSON: () => [new Secretive()] }, [{ id: 1 }]],
  ['NaN', NaN, null],
  ['an infinity', -Infinity, null],
  ['negative zero', -0, 0],
  ['a boxed string', Object('a'), 'a'],
  ['a function', () => 1, undefined],
  ['a symbol', Symbol('s'), undefined],
  ['a list with holes', [1, undefined, () => 1, null], [1, null]],
  [
    'a key named __proto__',
    JSON.parse('{"__proto__":{"a":1},"constructor":1}'),
    JSON.parse('{"__proto__":{"a":1},"constructor":1}'),
  ],
  ['an object without a prototype', Object.assign(Object.create(null), { a: 1 }), { a: 1 }],
])('%s', (_, value, expected) => {
  it('is written alike in a column, in an envelope and at the root', () => {
    const wrapped = JSON.stringify({ value: expected });
    expect(serializer.stringify(make(Cell, { value }))).toBe(wrapped);
    expect(serializer.stringify({ value })).toBe(wrapped);
    expect(serializer.serialize(make(Cell, { value }))).toEqual(JSON.parse(wrapped));
    expect(serializer.serialize(value)).toEqual(expected ?? null);
  });
});

it('writes a generator as a list', () => {
  expect(serializer.serialize(new Set([1, 2]).values())).toStrictEqual([1, 2]);
});

it('refuses a promise, and names the async method', () => {
  const error = thrownBy(() =>
    serializer.serialize(make(Cell, { value: Promise.reject(new Error('late')) })),
  );
  expect(error).toMatchObject({
    code: 'ASYNC_REQUIRED',
    path: 'value',
    message: expect.stringMatching(/Cell.value.*serializeAsync/),
  });
});

it('refuses a Map whose keys would be lost', () => {
  expect(thrownBy(() => serializer.serialize(new Map([[new Secretive(), 1]]))).code).toBe('INVALID_VALUE');
  expect(
    thrownBy(() =>
      serializer.serialize(
        new Map([
          [1, 'a'],
          ['1', 'b'],
        ]),
      ),
    ).code,
  ).toBe('INVALID_VALUE');
});

import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer } from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';

@Entity()
@Exclude({ if: ({ id }) => id <= 2, reads: [] })
class Row {
  @PrimaryColumn('int') id;
  @Column('simple-array') tags;
}
const rowOf = (id) => make(Row, { id, tags: ['a'] });

const words = () => ({
  scalar: (value) => String(value),
  list: (items) => items.join(),
  object: (members) => members.join(':'),
  finish: (root) => `<${root}>`,
});
const framed = () => ({
  ...words(),
  streamStart: () => '<',
  streamItem: (item, index) => (index === 0 ? '' : ',') + item,
  streamEnd: () => '>',
});
const serializer = new Serializer({ strict: true })
  .registerFormat('words', words)
  .registerFormat('framed', framed);

describe.each([
  { format: 'json' },
  { format: 'json', indent: 2 },
  { format: 'ndjson' },
  { format: 'xml' },
  { format: 'xml', indent: 2 },
  { format: 'csv', csv: { bom: true } },
  { format: 'framed' },
])('a stream of %j', (options) => {
  const how = { ...options, type: Row };

  it.each([0, 2, 5])('is the text of stringify, for %d rows', async (count) => {
    const chunks = await serializer.stream(range(count, rowOf), { ...how, batchSize: 2 }).toArray();
    expect(chunks.join('')).toBe(serializer.stringify(range(count, rowOf), how));
  });

  it('ends in an error, without its closing text, if its source fails', async () => {
    const cause = new Error('Gone.');
    async function* failing() {
      yield* range(5, rowOf);
      await setImmediate();
      throw cause;
    }
    const chunks = [];
    const stream = serializer
      .stream(failing(), { ...how, batchSize: 2 })
      .on('data', (chunk) => chunks.push(chunk));
    expect((await once(stream, 'error'))[0]).toMatchObject({ code: 'CALLBACK_FAILED', cause });
    expect(chunks.join('')).toBe(
      serializer.stringify(range(4, rowOf), how).replace(/\n?(]|<\/result>|>)$/, ''),
    );
  });
});

it.each(['xml', 'csv', 'framed', 'objects'])(
  'reads its source only as fast as %s is read',
  async (format) => {
    let made = 0;
    function* endless() {
      for (;;) yield rowOf(++made);
    }
    const stream = serializer.stream(endless(), { format });
    await once(stream, 'readable');
    for (let turn = 0; turn < 50; turn++) await setImmediate();
    stream.destroy();
    expect(made).toBeLessThan(20_000);
  },
);

it('gives objects, and refuses the null that would end them', async () => {
  const rows = range(5, rowOf);
  expect(await serializer.stream(rows, { format: 'objects', batchSize: 2 }).toArray()).toEqual(
    serializer.serialize(rows),
  );
  expect((await rejectionOf(serializer.stream([1, null, 2], { format: 'objects' }).toArray())).code).toBe(
    'INVALID_VALUE',
  );
  expect(() => serializer.stringify(rows, { format: 'objects' })).toThrow('It is only for stream.');
});

it('refuses a visitor that cannot frame a list, and reports one that fails', async () => {
  expect(thrownBy(() => serializer.stream([], { format: 'words' })).message).toContain('has no streamItem');
  const broken = new Serializer().registerFormat('broken', () => ({
    ...words(),
    streamItem: () => undefined,
  }));
  expect((await rejectionOf(text(broken.stream([1], { format: 'broken' })))).message).toContain(
    'The format "broken"',
  );
});

it("lets a user's format keep its name, and takes no format from the settings", async () => {
  const own = new Serializer({ format: 'xml' })
    .registerFormat('csv', framed)
    .registerFormat('objects', framed)
    .registerFormat('ndjson', words);
  const streamed = (format) => text(own.stream([1, 2], { format }));
  expect(own.stringify([1, 2], { format: 'csv' })).toBe('<1,2>');
  expect(await Promise.all(['csv', 'objects', 'ndjson', undefined].map(streamed))).toEqual([
    '<1,2>',
    '<1,2>',
    '1\n2\n',
    '[1,2]',
  ]);
});

import assert from 'node:assert/strict';
import { Column, Entity, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { Serializer, SerializerError } from 'typeorm-serializer';
import { songRow } from './data';
import { Song } from './entities';
import { mapSong } from './hand';
import { median, peakHeap, printTable, ratio } from './measure';

// Run by `npm run bench -- limits` under a 1 GB heap. It fails on a wrong outcome, never on a time.

@Entity()
class Link {
  @PrimaryColumn() id!: number;
  @ManyToOne(() => Link) next?: Link;
  @ManyToMany(() => Link) peers?: Link[];
}

@Entity()
class Wide {}
const COLUMNS = Array.from({ length: 16 }, (_, index) => `column${index}`);
for (const name of COLUMNS) Column('int')(Wide.prototype, name);

const serializer = new Serializer();
const range = <T>(length: number, item: (id: number) => T): T[] =>
  Array.from({ length }, (_, index) => item(index + 1));
const links = (count: number): Link[] => range(count, (id) => Object.assign(new Link(), { id }));
const chain = (length: number): Link => links(length).reduce((next, link) => Object.assign(link, { next }));

function timed(work: () => unknown): number {
  const start = performance.now();
  work();
  return performance.now() - start;
}

function refuses(code: string, work: () => unknown): void {
  assert.throws(work, (error) => error instanceof SerializerError && error.code === code);
}

/** @returns How much of the heap the field lists still hold, in megabytes. */
function serveFieldLists(from: number, to: number): number {
  const wide = Object.assign(new Wide(), Object.fromEntries(COLUMNS.map((name) => [name, 1])));
  for (let mask = from; mask <= to; mask++) {
    const fields = COLUMNS.filter((_, bit) => mask & (1 << bit));
    assert.deepEqual(Object.keys(serializer.serialize(wide, { fields }) as object), fields);
  }
  gc?.();
  return process.memoryUsage().heapUsed / 2 ** 20;
}

const songs = range(1_000_000, (id) => Object.assign(new Song(), songRow(id)));
const unit = timed(() => assert.equal((serializer.serialize(songs) as unknown[]).length, 1_000_000));
// Ten different slices, so that the smaller calls do not find their rows in the processor's cache.
const tenths = range(10, (n) => songs.slice((n - 1) * 100_000, n * 100_000));
const growthOf = (write: (rows: Song[]) => unknown): number =>
  (10 * timed(() => write(songs))) / timed(() => tenths.forEach((tenth) => write(tenth)));
const growths = range(15, () => ({
  ours: growthOf((rows) => serializer.serialize(rows)),
  hand: growthOf((rows) => rows.map(mapSong)),
}));
const heapGrowth =
  peakHeap(() => serializer.serialize(songs)) / peakHeap(() => serializer.serialize(tenths[0]));
songs.length = tenths.length = 0;

const graph = links(14);
for (const link of graph) link.peers = graph;
const [long, lists, body] = [
  chain(100_000),
  range(5000, Number).reduce<unknown[]>((inner) => [inner], []),
  ' '.repeat(2 ** 25),
];

const works: [string, string, () => unknown][] = [
  ['A chain of 100,000', '`LIMIT_DEPTH`', () => refuses('LIMIT_DEPTH', () => serializer.serialize(long))],
  [
    'A complete graph of 14',
    '`LIMIT_OBJECTS`',
    () => refuses('LIMIT_OBJECTS', () => serializer.serialize(graph)),
  ],
  [
    'Arrays nested 5,000 deep',
    '`LIMIT_DEPTH`',
    () => refuses('LIMIT_DEPTH', () => serializer.serialize(lists)),
  ],
  [
    'A body of 32 MiB',
    '`LIMIT_INPUT`',
    () => refuses('LIMIT_INPUT', () => serializer.deserialize(Song, body)),
  ],
  [
    'A chain of 500',
    'served',
    () => assert.equal(serializer.stringify(chain(500)).match(/id/g)?.length, 500),
  ],
];
const rows = works.map(([Input, Outcome, work]) => ({
  Input,
  Outcome,
  'Time, against a million flat rows': ratio(timed(work), unit),
}));
printTable('limits', rows);

let compilations = 0;
globalThis.Function = new Proxy(Function, {
  construct: (target, args) => (compilations++, Reflect.construct(target, args) as object),
});
const [afterFew, afterAll] = [serveFieldLists(1, 5000), serveFieldLists(5001, 50_000)];
assert.equal(compilations, 0);
assert.ok(afterAll < afterFew * 1.25);
printTable('growth', [
  {
    Work: 'Time for a million flat rows, against 100,000',
    Result: ratio(median(growths.map(({ ours }) => ours)), 1),
  },
  { Work: 'The same for the hand mapper', Result: ratio(median(growths.map(({ hand }) => hand)), 1) },
  { Work: 'Peak heap for a million flat rows, against 100,000', Result: ratio(heapGrowth, 1) },
  { Work: 'Heap kept after 50,000 distinct field lists, against 5,000', Result: ratio(afterAll, afterFew) },
  { Work: 'Compilations for those lists', Result: String(compilations) },
]);

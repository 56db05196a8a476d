import assert from 'node:assert/strict';
import { Column, Entity } from 'typeorm';
import { Serializer, SerializerError } from 'typeorm-serializer';
import { chainOf, linksOf, range, songsOf } from './data';
import { Song } from './entities';
import { printTable, ratio } from './measure';

// Run by `npm run bench -- limits` under a 1 GB heap. It fails on a wrong outcome, never on a time.

@Entity()
class Wide {}
const COLUMNS = Array.from({ length: 16 }, (_, index) => `column${index}`);
for (const name of COLUMNS) Column('int')(Wide.prototype, name);

const serializer = new Serializer();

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

const songs = songsOf(1_000_000);
const unit = timed(() => assert.equal((serializer.serialize(songs) as unknown[]).length, 1_000_000));
songs.length = 0;

const graph = linksOf(14);
for (const link of graph) link.peers = graph;
const [long, lists, body] = [
  chainOf(100_000),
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
    () => assert.equal(serializer.stringify(chainOf(500)).match(/id/g)?.length, 500),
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
printTable('field lists', [
  { Work: 'Heap kept after 50,000 distinct field lists, against 5,000', Result: ratio(afterAll, afterFew) },
  { Work: 'Compilations for those lists', Result: String(compilations) },
]);

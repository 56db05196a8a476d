import assert from 'node:assert/strict';
import { text } from 'node:stream/consumers';
import { type AsyncOptions, Serializer, SerializerError } from 'typeorm-serializer';
import { COLUMNS, connectedModel, RELATIONS, type Row } from './connected-model';
import { random, range } from './data';
import { heapMegabytes, median, medians, printTable, ratio } from './measure';

// Run by `npm run bench -- limits` under a 512 MB heap. It fails on a wrong outcome or a growing heap, never on a time.

type Lists = Pick<AsyncOptions, 'fields' | 'omit' | 'include'>;
type Method = (lists: Lists) => Promise<Row>;

const MOST_MEGABYTES = 150;

/** The ways to write the one row of a connected model of this size. */
async function methodsOn(
  size: number,
): Promise<Record<'serialize' | 'serializeAsync' | 'find' | 'stream', Method>> {
  const { Root, dataSource } = await connectedModel(size);
  const serializer = new Serializer({
    dataSource,
    strict: true,
    includable: '*.*.*.*.*.*.*.*',
    sortable: 'c1',
  });
  const query = dataSource.manager.createQueryBuilder(Root, 'root');
  const bare = await query.getOneOrFail();
  const joined = Object.assign(await query.getOneOrFail(), { r0: null, r1: null, r2: null });
  return {
    serialize: (lists) => Promise.resolve().then(() => serializer.serialize(joined, lists) as Row),
    serializeAsync: async (lists) => (await serializer.serializeAsync(bare, lists)) as Row,
    find: async (lists) => (await serializer.find(Root, {}, { ...lists, sort: '-c1' }))[0] as Row,
    stream: async (lists) => (JSON.parse(await text(serializer.stream(query, lists))) as Row[])[0] as Row,
  };
}

const KEYS = ['id', ...COLUMNS, ...RELATIONS];

/** Another valid list for each number below 512 times 81, with the keys that it leaves. */
function listOf(number: number): [Lists, string[]] {
  const picked = COLUMNS.filter((_, bit) => number & (1 << bit));
  const route = range(4, (step) => RELATIONS[Math.floor((number >> 9) / 3 ** (step - 1)) % 3]).join('.');
  const rest = KEYS.filter((key) => !picked.includes(key));
  if (number % 3 === 0) return [{ omit: [...picked, `${route}.id`] }, rest];
  return number % 3 === 1 ? [{ fields: [...rest, route] }, rest] : [{ omit: picked, include: route }, rest];
}

/** 60 paths of about 7 KB in all. A `mixed` list has names between its wildcards, so that its paths share few steps. */
function wildcardsOf(seed: number, kind: 'plain' | 'mixed'): string[] {
  const nameAt = (path: number, step: number): string =>
    kind === 'mixed' && random((seed * 4096 + path * 64 + step) ** 2 % 99_991, 3) === 0
      ? `r${step % 3}`
      : '*';
  return range(60, (path) =>
    [
      ...range(62 - (path % 10), (step) => nameAt(path, step)),
      `r${path % 3}`,
      COLUMNS[(seed + path) % 9],
    ].join('.'),
  );
}

async function serveLists(methods: readonly Method[], from: number, to: number): Promise<number> {
  for (let number = from; number < to; number++) {
    const [lists, keys] = listOf(number);
    assert.deepEqual(Object.keys(await (methods[number % methods.length] as Method)(lists)), keys);
  }
  return heapMegabytes();
}

/** @returns The milliseconds until there was a result or a 400. */
async function serveWildcards(method: Method, omit: string[]): Promise<number> {
  const start = performance.now();
  await method({ omit }).then(
    (row) => assert.deepEqual(Object.keys(row), KEYS),
    (error: unknown) =>
      assert.ok(error instanceof SerializerError && error.code === 'LIMIT_FIELDS', String(error)),
  );
  return performance.now() - start;
}

async function main(): Promise<void> {
  const [small, large] = [await methodsOn(30), await methodsOn(300)];
  const methods = Object.values(large);
  const [afterFew, afterAll] = [await serveLists(methods, 0, 600), await serveLists(methods, 600, 1800)];
  assert.ok(afterAll < afterFew * 1.25 && afterAll < MOST_MEGABYTES, `${afterFew} MB became ${afterAll} MB`);

  const rows = [];
  let seed = 0;
  for (const name of ['serialize', 'serializeAsync', 'find'] as const) {
    const withNewLists =
      (method: Method, number = 3000): (() => unknown) =>
      () =>
        method(listOf(number++)[0]);
    const times = await medians(
      {
        none: () => large[name]({}),
        same: () => large[name]({ omit: 'c1' }),
        small: withNewLists(small[name]),
        large: withNewLists(large[name]),
      },
      9,
      8,
    );
    const wildcards = async (kind: 'plain' | 'mixed'): Promise<string> => {
      const samples = [];
      while (samples.length < 3) samples.push(await serveWildcards(large[name], wildcardsOf(seed++, kind)));
      return ratio(median(samples), times.large);
    };
    rows.push({
      Method: `\`${name}\``,
      'The same `omit`, against none': ratio(times.same, times.none),
      'A new list on 300 entities, against 30': ratio(times.large, times.small),
      '7 KB of wildcards, against a new list': await wildcards('plain'),
      'The same, mixed with names': await wildcards('mixed'),
    });
  }
  const atEnd = heapMegabytes();
  assert.ok(atEnd < MOST_MEGABYTES, `The heap has ${atEnd} MB`);

  printTable("clients' lists", rows);
  printTable("heap under clients' lists", [
    { Work: 'Heap kept after 1,800 distinct lists, against 600', Result: ratio(afterAll, afterFew) },
    { Work: 'Heap kept at the end, with both models', Result: `${atEnd.toFixed(0)} MB` },
  ]);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});

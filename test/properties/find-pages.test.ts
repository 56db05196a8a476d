import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { Serializer } from 'typeorm-serializer';
import { Cursors } from '../../src/lists/cursors';
import { driver, useDatabase } from '../support/database';
import { junkCursors, junkQueries } from './find-pages-junk';
import { ENTITIES, HIDDEN, HOW, Item, STATEMENTS, TYPES } from './find-pages-model';
import { compareBy, filters, keysAmong, matches, queryOf, sorts, sortValueOf } from './find-pages-queries';
import { databases, insertRows, items, linked, store, visibleItems, withoutHidden } from './find-pages-rows';

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);

const { dataSource, manager } = useDatabase(ENTITIES, {}, STATEMENTS);
const plain = new Serializer({ dataSource });
const encrypting = new Serializer({ dataSource, cursorSecret: 's'.repeat(32), prepare: true });
const idsOf = (rows) => rows.map(({ id }) => id);

/** Stores generated databases, and calls `check(database, cases)` with ten cases for each. */
function holds(name, share, arbitrary, check) {
  const property = fc.asyncProperty(
    databases,
    fc.array(arbitrary, { minLength: 10, maxLength: 10 }),
    async (database, cases) => {
      await store(manager, database);
      await check(database, cases);
    },
  );
  const run = async () => {
    const numRuns = Math.ceil((CASES * share) / 10);
    const { failed, errorInstance } = await fc.check(property, {
      seed: SEED,
      numRuns,
      endOnFailure: true,
      unbiased: true,
    });
    if (failed) throw errorInstance;
  };
  it(name, run, 60_000 + CASES * 100);
}

/** A check of each case, whose failure names that case. */
const each = (check) => async (database, cases) => {
  for (const given of cases)
    await check(database, given).catch((error) => {
      error.message = `${fc.stringify(given)}\n${error.cause ?? ''}\n${error.message}`;
      throw error;
    });
};

const sources = fc.constantFrom('class', 'class', 'builder', 'builder with joins');

/** The first arguments of `findPage` for all items, in the server's order. */
function rowsFrom(source, keys = []) {
  const wayOf = ({ descending }) => (descending ? 'DESC' : 'ASC');
  if (source === 'class') {
    const orderOf = (key) =>
      key.path
        .split('.')
        .reduceRight((inner, name) => ({ [name]: inner }), { direction: wayOf(key), nulls: key.nulls });
    return [Item, { order: Object.assign({}, ...keys.map(orderOf)) }];
  }
  const builder = manager.createQueryBuilder(Item, 'item');
  if (source === 'builder with joins') builder.leftJoinAndSelect('item.tags', 'tag');
  if (keys.some(({ path }) => path.startsWith('owner'))) builder.leftJoin('item.owner', 'owner');
  for (const key of keys)
    builder.addOrderBy(
      key.path.startsWith('owner') ? key.path : `item.${key.path}`,
      wayOf(key),
      key.nulls && `NULLS ${key.nulls.toUpperCase()}`,
    );
  return [builder];
}

holds(
  'a filter, a search and their total give the visible rows that match',
  0.6,
  fc.record({ filter: filters, source: sources }),
  each(async (database, { filter, source }) => {
    const expected = idsOf(visibleItems(database).filter((item) => matches(item, filter)));
    const how = { ...HOW, fields: 'id', query: queryOf(filter), total: true };
    const all = await plain.findPage(...rowsFrom(source), how);
    // A total is counted by a query of its own only where the page does not tell it.
    const beyond = await plain.findPage(...rowsFrom(source), { ...how, page: { number: 2 } });
    expect([idsOf(all.items), all.total, beyond.total]).toEqual([expected, expected.length, expected.length]);
  }),
);

const nulls = fc.constantFrom(undefined, 'first', 'last');
const serverOrders = fc
  .tuple(
    keysAmong([...Object.keys(TYPES), 'rank', 'place.city', 'secret', 'owner.name'], 2),
    driver === 'mariadb' ? fc.constant(undefined) : nulls,
  )
  .map(([keys, nulls]) => keys.map((key) => ({ ...key, nulls })));

const walks = fc.record({
  sort: sorts,
  order: serverOrders,
  nulls,
  source: sources,
  size: fc.integer({ min: 1, max: 4 }),
  encrypts: fc.boolean(),
  // After each of the first pages, the row of its cursor and one other go, and one comes.
  changes: fc.array(fc.record({ goes: fc.integer({ min: 1, max: 14 }), comes: items }), { maxLength: 2 }),
  changesOn: fc.constantFrom('after', 'before'),
});

holds(
  'cursors, page numbers and a stream give each row once and in order, while rows come and go',
  0.1,
  walks,
  each(async (stored, { sort, nulls, source, size, encrypts, changes, changesOn, ...given }) => {
    const database = { ...stored };
    const order = given.order.filter(({ path }) => !sort.some((key) => key.path === path));
    const serializer = encrypts || order.some(({ path }) => /secret|owner/.test(path)) ? encrypting : plain;
    const how = { ...HOW, fields: 'id', query: queryOf({}, sort), nulls };
    const fetch = (page) =>
      serializer.findPage(...rowsFrom(source, order), { ...how, page: { size, ...page } });

    const chosen = [...sort.map((key) => ({ ...key, nulls })), ...order];
    const keys = [...chosen, { path: 'id', descending: chosen.at(-1)?.descending ?? false }].map((key) => ({
      ...key,
      nulls: key.nulls ?? (key.descending === (driver === 'postgres') ? 'first' : 'last'),
    }));
    /** The sort values of the visible rows, in order. They end in the id. Only the server's keys see hidden rows. */
    const sorted = () => {
      const all = linked(database);
      return visibleItems(database)
        .map((item) =>
          keys.map(({ path }, at) =>
            sortValueOf(at < sort.length ? item : all.find(({ id }) => id === item.id), path),
          ),
        )
        .sort((a, b) => compareBy(keys, a, b));
    };
    const idsAt = (rows) => rows.map((values) => values.at(-1));

    const atFirst = sorted();
    expect(idsOf((await fetch({ number: 2 })).items)).toEqual(idsAt(atFirst.slice(size, 2 * size)));
    // In a stream, the key need not follow the last direction, so it is named.
    const [builder] = rowsFrom(source === 'class' ? 'builder' : source, [
      ...order,
      { ...keys.at(-1), nulls: undefined },
    ]);
    const streamed = JSON.parse(await text(serializer.stream(builder, { ...how, batchSize: size + 2 })));
    expect(idsOf(streamed)).toEqual(idsAt(atFirst));

    let [page, rows] = [await fetch({}), atFirst.slice(0, size)];
    expect([idsOf(page.items), page.hasMore, page.previous]).toEqual([
      idsAt(rows),
      atFirst.length > size,
      null,
    ]);
    const waiting = [...changes];
    for (const [side, link] of [
      ['after', 'next'],
      ['before', 'previous'],
    ]) {
      while (page[link] && rows.length > 0) {
        const edge = side === 'after' ? rows.at(-1) : rows[0];
        if (side === changesOn && waiting.length > 0) {
          const { goes, comes } = waiting.pop();
          const [gone, added] = [[edge.at(-1), goes], { ...comes, id: [0, 99][waiting.length] }];
          await manager.query(`DELETE FROM item WHERE id IN (${gone})`);
          await insertRows(manager, 'item', [added]);
          database.item = [...database.item.filter(({ id }) => !gone.includes(id)), added];
        }
        const now = sorted();
        const beyond = now.filter((values) => compareBy(keys, values, edge) === (side === 'after' ? 1 : -1));
        rows = side === 'after' ? beyond.slice(0, size) : beyond.slice(-size);
        page = await fetch({ [side]: page[link] });
        const hasMore = side === 'after' ? beyond.length > size : now.length > beyond.length;
        expect([side, idsOf(page.items), page.hasMore, page.next !== null, page[link] !== null]).toEqual([
          side,
          idsAt(rows),
          hasMore,
          hasMore,
          beyond.length > size,
        ]);
      }
    }
    if (waiting.length < changes.length) await store(manager, stored);
  }),
);

/** A to-many relation has no order of its own, and a to-one relation is left out where its row is hidden. */
function comparable(key, value) {
  if (key === 'tags' || key === 'notes') return value.toSorted((a, b) => a.id - b.id);
  return value === null && ['owner', 'team', 'author'].includes(key) ? undefined : value;
}

const askings = fc.record({
  filter: filters,
  sort: sorts,
  source: sources,
  order: fc.oneof(
    { weight: 5, arbitrary: fc.constant([]) },
    keysAmong(['rank', 'secret', 'place.secret', 'owner.name', 'owner.id'], 1),
  ),
  more: fc.oneof(
    { weight: 5, arbitrary: fc.constant('') },
    fc.constantFrom(
      ...HIDDEN.flatMap((name) => [`&filter[${name}]=1`, `&filter[${name}][null]=true`, `&sort=${name}`]),
    ),
  ),
});

holds(
  'what the caller may not see changes no item, total, cursor or error',
  0.1,
  askings,
  async (database, cases) => {
    const answerTo = async ({ filter, sort, source, order, more }) => {
      const query = queryOf(filter, sort) + more;
      const how = { ...HOW, query, total: true, pageSize: 3, load: ['owner.team', 'tags', 'notes.author'] };
      try {
        const first = await plain.findPage(...rowsFrom(source, order), how);
        const second = await plain.findPage(...rowsFrom(source, order), {
          ...how,
          page: { after: first.next },
        });
        return JSON.parse(JSON.stringify({ query, first, second }, comparable));
      } catch (error) {
        if (error.statusCode !== 400 && !error.message.includes('cursorSecret')) throw error;
        return { query, message: error.message, issues: error.issues };
      }
    };
    const answers = [];
    for (const given of cases) answers.push(await answerTo(given));
    expect(answers.some(({ first }) => first)).toBe(true);
    await store(manager, withoutHidden(database));
    for (const [at, given] of cases.entries()) expect(await answerTo(given)).toEqual(answers[at]);
  },
);

holds(
  'any query string or cursor gives a page or a 400',
  0.2,
  fc.record({
    queries: fc.array(junkQueries, { minLength: 4, maxLength: 4 }),
    cursor: junkCursors,
    source: sources,
  }),
  each(async (_, { queries, cursor: { sort, side, at, value, damage }, source }) => {
    const fetch = (query) => plain.findPage(...rowsFrom(source), { ...HOW, query, total: true, pageSize: 1 });
    const statusOf = (query) =>
      fetch(query).then(
        () => 200,
        (error) => {
          if (error.statusCode === 400) return 400;
          throw new Error(`${query} failed: ${error.cause ?? error.stack}`);
        },
      );
    for (const query of queries) await statusOf(query);

    const { next } = await fetch(`sort=${sort}`);
    if (!next) return;
    const place = damage % next.length;
    const damaged = next.slice(0, place) + (next[place] === 'A' ? 'B' : 'A') + next.slice(place + 1);
    expect(await statusOf(`sort=${sort}&page[${side}]=${damaged}`)).toBe(400);

    const { write } = Cursors.prototype;
    const forging = jest.spyOn(Cursors.prototype, 'write').mockImplementation(function (position) {
      return write.call(this, position.with(at % position.length, value));
    });
    const forged = await fetch(`sort=${sort}`).finally(() => forging.mockRestore());
    await statusOf(`sort=${sort}&page[${side}]=${forged.next}`);
  }),
);

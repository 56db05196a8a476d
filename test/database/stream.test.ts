import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Brackets, Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, Groups, Serializer, VirtualProperty } from 'typeorm-serializer';
import { mediaTypeOf } from '../../src/calls/methods/readable';
import { make, range, rejectionOf, thrownBy } from '../support';
import { DATETIME, describeOn, driver, useDatabase } from '../support/database';

@Entity()
@Exclude({ if: (row) => row.dropped })
class Basket {
  @PrimaryColumn('int') @Groups('Default', 'full') id;
  @Column('int') @Exclude() size;
  @Column('varchar', { nullable: true }) @Exclude() note;
  @Column('varchar', { length: 1000, default: '' }) @Exclude() story;
  @Column(DATETIME, { precision: 6 }) @Exclude() at;
  @OneToMany(() => Egg, (egg) => egg.basket) @Groups('full') eggs;
  @VirtualProperty() @Groups('slow') getFiller({ data }) {
    return data(this);
  }
}

@Entity()
class Egg {
  @PrimaryColumn('int') @Groups('Default', 'full') id;
  @ManyToOne(() => Basket, (basket) => basket.eggs) basket;
}

const { dataSource, manager, insert, watch } = useDatabase([Basket, Egg]);
const serializer = new Serializer({ dataSource });
const query = () => manager.createQueryBuilder(Basket, 'b');
const read = async (source, how) =>
  JSON.parse(await text(serializer.stream(source, { batchSize: 4, ...how })));
const idsOf = (rows) => rows.map(({ id }) => id);

beforeAll(async () => {
  // The times differ only in their microseconds, which a Date cannot hold.
  const rows = range(25, (id) => `(${id}, ${id % 3}, '2020-01-01 00:00:00.0000${99 - id}')`);
  await dataSource.query(`INSERT INTO basket (id, size, at) VALUES ${rows.join()}`);
  await insert(
    Egg,
    range(75, (id) => ({ id, basket: { id: Math.ceil(id / 3) } })),
  );
});

describeOn('sqljs')('a query that names the alias of a selected column', () => {
  it.each([
    ['a condition', () => query().where('b_size = :size AND b.id < 9', { size: 0 })],
    ['brackets', () => query().where(new Brackets((inner) => inner.where('"b_size" = 0 AND\nb_id < 9')))],
  ])('in %s is streamed and run', async (_, build) => {
    expect(idsOf(await read(build()))).toEqual([3, 6]);
    expect(idsOf(await serializer.serializeAsync(build()))).toEqual([3, 6]);
  });
});

describe('from iterables', () => {
  const baskets = range(10, (id) => make(Basket, { id, dropped: id > 4 && id < 10 }));

  it('writes one array, without holes for what is dropped', async () => {
    expect(await text(serializer.stream(new Set(baskets), { batchSize: 4 }))).toBe(
      '[{"id":1},{"id":2},{"id":3},{"id":4},{"id":10}]',
    );
    expect(await text(serializer.stream([]))).toBe('[]');
  });

  it('writes NDJSON from an async iterable', async () => {
    async function* source() {
      yield* baskets.slice(3);
    }
    expect(await text(serializer.stream(source(), { format: 'ndjson', batchSize: 2 }))).toBe(
      '{"id":4}\n{"id":10}\n',
    );
  });

  it('knows its content type', () => {
    const values = [
      serializer.stream([]),
      serializer.stream([], { format: 'ndjson' }),
      Readable.from([]),
      null,
    ];
    expect(values.map(mediaTypeOf)).toEqual([
      'application/json',
      'application/x-ndjson',
      undefined,
      undefined,
    ]);
  });

  it('loads per batch, with limits per batch', async () => {
    const limited = new Serializer({ dataSource, limits: { loadedRows: 12, objects: 16 } });
    const rows = await query().orderBy('b.id').getMany();
    const { result, queries } = await watch(() =>
      text(limited.stream(rows, { groups: 'full', batchSize: 4 })),
    );
    expect(JSON.parse(result)).toEqual(
      range(25, (id) => ({ id, eggs: range(3, (n) => ({ id: 3 * id - 3 + n })) })),
    );
    expect(queries).toHaveLength(7);
  });

  it('ends in an error, never in complete text', async () => {
    const cause = new Error('gone');
    function* source() {
      yield* baskets;
      throw cause;
    }
    const chunks = [];
    const stream = serializer.stream(source(), { batchSize: 4 }).on('data', (chunk) => chunks.push(chunk));
    expect((await once(stream, 'error'))[0]).toMatchObject({ code: 'CALLBACK_FAILED', cause });
    expect(chunks.join('')).toBe('[{"id":1},{"id":2},{"id":3},{"id":4}');
  });

  it('refuses a wrong source or format at once, and bad fields before any text', async () => {
    expect(thrownBy(() => serializer.stream('text')).code).toBe('INVALID_OPTION');
    expect(thrownBy(() => serializer.stream([], { format: 'pdf' })).code).toBe('INVALID_OPTION');
    expect(await rejectionOf(once(serializer.stream(baskets, { fields: 'nope' }), 'data'))).toMatchObject({
      statusCode: 400,
    });
  });
});

describe('from a query', () => {
  it.each([
    ['no order', () => query(), () => query().orderBy('b.id')],
    [
      'an order with ties',
      () => query().orderBy('b.size', 'DESC'),
      () => query().orderBy({ 'b.size': 'DESC', 'b.id': driver === 'mariadb' ? 'DESC' : 'ASC' }),
    ],
    ['a descending key', () => query().orderBy({ 'b.size': 'ASC', 'b.id': 'DESC' })],
    ['an order by microseconds', () => query().orderBy('b.at')],
    [
      'conditions with OR',
      () => query().where('b.size = :size', { size: 1 }).orWhere('b.id > 20').orderBy('b.id'),
    ],
    ['a limit and an offset', () => query().orderBy('b.id').offset(3).limit(9)],
    ['a partial select', () => query().select(['b.id']).orderBy('b.at')],
    ['a filtering join', () => query().innerJoin('b.eggs', 'e', 'e.id > 10').orderBy('b.at')],
    [
      'a join with take and skip',
      () =>
        query()
          .leftJoinAndSelect('b.eggs', 'e')
          .orderBy({ 'b.size': 'DESC', 'b.id': 'ASC' })
          .skip(2)
          .take(10),
    ],
    [
      'find options',
      () => query().setFindOptions({ where: [{ size: 1 }, { size: 2 }], order: { id: 'DESC' }, take: 7 }),
    ],
  ])('honours %s', async (_, build, reference = build) => {
    const source = build();
    const sql = source.getSql();
    expect(idsOf(await read(source))).toEqual(idsOf(await reference().getMany()));
    expect(source.getSql()).toBe(sql);
  });

  it('keeps joined rows whole, and loads them no second time', async () => {
    const { result, queries } = await watch(() =>
      read(query().leftJoinAndSelect('b.eggs', 'e'), { groups: 'full', batchSize: 10 }),
    );
    expect(result.map(({ eggs }) => eggs.length)).toEqual(range(25, () => 3));
    expect(queries).toHaveLength(6);
  });

  it('pages by key, so that deleting rows meanwhile loses no other', async () => {
    const eggs = manager.createQueryBuilder(Egg, 'e').where('e.id > 100');
    await insert(
      Egg,
      range(12, (n) => ({ id: 100 + n })),
    );
    const deleting = new Serializer({ dataSource }).on('preSerialize', Egg, ({ id }) =>
      manager.delete(Egg, id),
    );
    const { result, queries } = await watch(() => text(deleting.stream(eggs, { batchSize: 5 })));
    expect(idsOf(JSON.parse(result))).toEqual(range(12, (n) => 100 + n));
    expect(queries.join()).not.toContain('OFFSET');
  });

  it.each([
    ['not a column of Basket', () => query().leftJoin('b.eggs', 'e').orderBy('e.id')],
    ['not a column of Basket', () => query().orderBy(driver === 'mariadb' ? 'RAND()' : 'RANDOM()')],
    ['Use take and skip', () => query().leftJoinAndSelect('b.eggs', 'e').limit(5)],
    [
      'relationLoadStrategy',
      () => query().setFindOptions({ relations: { eggs: true }, relationLoadStrategy: 'query' }),
    ],
    ...(driver === 'mariadb' ? [['compared exactly', () => query().orderBy('b.story')]] : []),
    ['groups rows', () => query().groupBy('b.size')],
  ])('refuses one of which it must say "%s"', (reason, build) => {
    expect(thrownBy(() => serializer.stream(build()))).toMatchObject({
      code: 'UNSUPPORTED_QUERY',
      message: expect.stringContaining(reason),
    });
  });

  it('pages and loads in the transaction of the query or of the manager', async () => {
    const attempt = dataSource.transaction(async (inside) => {
      await inside.insert(Basket, { id: 99, size: 0, at: new Date() });
      await inside.insert(Egg, { id: 999, basket: { id: 99 } });
      const results = [
        await read(inside.createQueryBuilder(Basket, 'b').where('b.id = 99'), { groups: 'full' }),
        await read(query().where('b.id = 99'), { groups: 'full', manager: inside }),
      ];
      throw Object.assign(new Error('roll back'), { results });
    });
    expect((await rejectionOf(attempt)).results).toEqual(range(2, () => [{ id: 99, eggs: [{ id: 999 }] }]));
  });

  it('waits for a slow reader, and stops for one that goes away', async () => {
    const { queries } = await watch(async () => {
      const stream = serializer.stream(query(), {
        groups: 'slow',
        batchSize: 2,
        data: () => 'x'.repeat(100_000),
      });
      await once(stream, 'readable');
      await sleep(100);
      stream.destroy();
      await sleep(100);
    });
    expect(queries).toHaveLength(1);
  });

  it('sends no further query once it is destroyed in the middle of a batch', async () => {
    const { queries } = await watch(async () => {
      const stream = serializer.stream(query(), {
        groups: ['slow', 'full'],
        data: () => void stream.destroy(),
      });
      await once(stream.resume(), 'close');
      await sleep(100);
    });
    expect(queries).toHaveLength(1);
  });

  it('refuses bad fields at once, while a route can still answer 400', () => {
    expect(thrownBy(() => serializer.stream(query(), { fields: 'nope' })).statusCode).toBe(400);
  });

  it('ends in an error when the query fails', async () => {
    expect((await rejectionOf(read(query().where('nope = 1')))).code).toBe('QUERY_FAILED');
  });
});

import {
  Column,
  DeleteDateColumn,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import {
  Average,
  average,
  Exclude,
  Groups,
  Highest,
  highest,
  Lowest,
  lowest,
  Selected,
  Serializer,
  Sum,
  sum,
  Transform,
  Type,
  view,
  Visible,
} from 'typeorm-serializer';
import { rejectionOf } from '../support';
import { driver, useDatabase } from '../support/database';

const cents = { to: (value) => value && value * 100, from: (value) => value / 100 };

@Entity()
@Visible({ where: ({ data }) => (data?.seesNothing ? [] : { hidden: false }) })
class Offer {
  @PrimaryColumn('int') id;
  @Column('decimal', { precision: 4, scale: 2 }) price;
  @Column('bigint') views;
  @Column('smallint') stars;
  @Column('float') weight;
  @Column({ type: Date }) madeAt;
  @Column('varchar') title;
  @Column('int', { transformer: cents }) fee = 2;
  @Column('int') @Exclude() cost = 1;
  @Column('int') @Groups('admin') margin = 3;
  @Column('int') @Transform(() => 0) code = 7;
  @Column('boolean') hidden;
  @DeleteDateColumn() deletedAt;
  @Selected() @Type(() => Number) score;
  @Selected('word') label;
  @ManyToOne(() => Shop, (shop) => shop.offers) @Index() shop;
}
@Entity()
@Exclude({ if: (note) => note.id > 1 })
class Note {
  @PrimaryColumn('int') id;
}
@Entity()
class Shop {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Shop) parent;
  @OneToMany(() => Offer, (offer) => offer.shop) offers;
  @ManyToMany(() => Offer) @JoinTable() picks;
  @ManyToMany(() => Note) @JoinTable() notes;
  @Selected() @Type(() => Boolean) isBranch;
  @Sum('offers', 'price') turnover;
  @Sum('offers', 'views') views;
  @Sum('offers', 'stars') stars;
  @Sum('offers', 'weight') weight;
  @Sum('offers', 'cost', { where: { title: 'a' } }) cost;
  @Sum('picks', 'price') picked;
  @Average('offers', 'stars') rating;
  @Lowest('offers', 'price') cheapest;
  @Lowest('offers', 'title') firstTitle;
  @Highest('offers', 'madeAt') lastAt;
  @Highest('offers', 'views') mostViews;
  @Highest('offers', 'fee') fee;
}

const { dataSource, manager, insert, watch } = useDatabase([Offer, Note, Shop]);
const serializer = new Serializer({ dataSource });
const names = [
  'turnover',
  'views',
  'stars',
  'weight',
  'cost',
  'picked',
  'rating',
  'cheapest',
  'firstTitle',
  'lastAt',
  'mostViews',
];
const fields = ['id', ...names, 'fee'];
const order = { id: 'ASC' };
const day = (number) => new Date(Date.UTC(2026, 0, number, 12));
/** SQLite gives decimals and bigints as numbers. */
const exact = (text) => (driver === 'sqljs' ? Number(text) : text);
const page = (query, more) =>
  serializer.findPage(
    Shop,
    {},
    { fields: 'id', filterable: names, sortable: [...names, 'parent.lastAt'], query, ...more },
  );
const idsOf = ({ items }) => items.map(({ id }) => id);

/** Shop 3 has only a hidden and a deleted offer, and shop 5 has none. The views of 2 and 4 differ beyond 2^53. */
beforeAll(async () => {
  await insert(
    Shop,
    [1, 2, 3, 4, 5].map((id) => ({ id })),
  );
  await manager.update(Shop, [1, 2], { parent: { id: 4 } });
  const offers = [
    [1, '0.10', '1', 1, 1, 'b'],
    [1, '0.20', '2', 1, 3, 'a'],
    [1, '0.40', '3', 2, 2, 'c'],
    [2, '99.99', '9007199254740992', 30000, 5, 'd'],
    [2, '99.99', '1', 30000, 4, 'e'],
    [3, '5.00', '5', 5, 9, 'a'],
    [3, '6.00', '6', 6, 9, 'a'],
    [4, '0.70', '9007199254740992', 4, 3, 'f'],
  ];
  await insert(
    Offer,
    offers.map(([shop, price, views, stars, madeOn, title], at) =>
      Object.assign(new Offer(), {
        id: at + 1,
        shop: { id: shop },
        price,
        views,
        stars,
        title,
        weight: 0.5,
        madeAt: day(madeOn),
        hidden: at === 5,
      }),
    ),
  );
  await manager.softDelete(Offer, 7);
  await dataSource.createQueryBuilder().relation(Shop, 'picks').of(1).add([1, 2, 6, 7]);
});

describe('a sum, an average, a lowest and a highest value', () => {
  const first = {
    ...{
      id: 1,
      turnover: exact('0.70'),
      views: exact('6'),
      stars: 4,
      weight: 1.5,
      cost: 1,
      picked: exact('0.30'),
    },
    ...{
      rating: 4 / 3,
      cheapest: exact('0.10'),
      firstTitle: 'a',
      lastAt: day(3).toISOString(),
      mostViews: exact('3'),
      fee: 2,
    },
  };
  const empty = {
    ...{ turnover: exact('0.00'), views: exact('0'), stars: 0, weight: 0, cost: 0, picked: exact('0.00') },
    ...{ rating: null, cheapest: null, firstTitle: null, lastAt: null, mostViews: null, fee: null },
  };

  it('are made of the visible rows, in the query of their owners', async () => {
    const { result, queries } = await watch(() => serializer.find(Shop, { order }, { fields }));
    expect([result[0], result[2], result[4]]).toEqual([first, { id: 3, ...empty }, { id: 5, ...empty }]);
    expect(result[1]).toMatchObject({
      turnover: exact('199.98'),
      views: exact('9007199254740993'),
      stars: 60000,
    });
    expect(queries).toHaveLength(1);
  });

  it('are the same for rows that the user loaded, and are not put on those', async () => {
    const shops = await manager.find(Shop, { order });
    expect(await serializer.serializeAsync(shops, { fields })).toEqual(
      await serializer.find(Shop, { order }, { fields }),
    );
    expect(shops).toEqual(await manager.find(Shop, { order }));
  });

  it('are those of no rows where the caller may see none', async () => {
    const data = { seesNothing: true };
    const filter = { turnover: { lt: '0.5' }, rating: { ne: 1.5 }, lastAt: { ne: '2026-01-03' } };
    const query = { filter, sort: 'lastAt,rating,turnover', page: { size: 1 } };
    const { items, next } = await page(query, { data, fields });
    expect(items).toEqual([{ id: 1, ...empty }]);
    expect(idsOf(await page({ ...query, page: { after: next } }, { data }))).toEqual([2, 3, 4, 5]);
  });

  it('have the schema of their values', () => {
    const schema = serializer.schema(Shop, { fields });
    const { properties } = schema.properties ? schema : Object.values(schema.$defs)[0];
    const typesOf = (one) => (one.anyOf ? one.anyOf.flatMap(typesOf) : [one.type].flat());
    const text = typeof exact('0');
    expect(Object.fromEntries(names.map((name) => [name, typesOf(properties[name]).sort().join()]))).toEqual({
      ...{ turnover: text, views: text, picked: text, stars: 'integer', cost: 'integer', weight: 'number' },
      ...{
        rating: 'null,number',
        cheapest: 'null,number,string',
        firstTitle: 'null,string',
        lastAt: 'null,string',
      },
      mostViews: 'integer,null,string',
    });
  });

  it.each([
    ['filter[turnover]=0.70', [1, 4]],
    ['filter[turnover][gt]=150', [2]],
    ['filter[turnover]=0', [3, 5]],
    ['filter[views]=9007199254740993', [2]],
    ['filter[stars][gte]=60000', [2]],
    ['filter[stars][lt]=9000000000&filter[weight][gt]=1.25', [1]],
    [`filter[rating]=${4 / 3}`, [1]],
    [`filter[rating]=${4 / 3}&filter[rating]=4`, [1, 4]],
    ['filter[rating][null]=true', [3, 5]],
    ['filter[cheapest][lte]=0.7', [1, 4]],
    ['filter[firstTitle][startsWith]=A', [1]],
    ['filter[lastAt]=2026-01-03', [1, 4]],
  ])('can be filtered: %s', async (query, ids) => {
    expect(idsOf(await page(query))).toEqual(ids);
  });

  it.each([
    ['turnover', [3, 5, 1, 4, 2]],
    ['-views', [2, 4, 1, 5, 3]],
    ['stars', [3, 5, 1, 4, 2]],
    ['weight', [3, 5, 4, 2, 1]],
    ['rating', [1, 4, 2, 3, 5]],
    ['-cheapest', [2, 4, 1, 5, 3]],
    ['firstTitle', [1, 2, 4, 3, 5]],
    ['mostViews', [1, 2, 4, 3, 5]],
    ['lastAt', [1, 4, 2, 3, 5]],
    ['parent.lastAt,-lastAt', [2, 1, 4, 5, 3]],
  ])('can be followed by a cursor in both directions: %s', async (sort, ids) => {
    const at = (place) => page({ sort, page: { size: 1, ...place } }, { nulls: 'last' });
    const pages = [await at()];
    while (pages.at(-1).next && pages.length < 9) pages.push(await at({ after: pages.at(-1).next }));
    expect(pages.flatMap(idsOf)).toEqual(ids);
    const before = await Promise.all(pages.slice(1).map(({ previous }) => at({ before: previous })));
    expect(before.flatMap(idsOf)).toEqual(ids.slice(0, -1));
  });

  it('cannot be filtered through a value transformer', async () => {
    expect(await rejectionOf(page('', { filterable: ['fee'] }))).toMatchObject({ code: 'INVALID_OPTION' });
  });
});

describe('the aggregates of a view', () => {
  const find = (shape, how) =>
    serializer.find(Shop, { where: { id: 1 } }, { view: view(Shop, shape), ...how });

  it('are written as those of a class', async () => {
    const shape = {
      a: sum('picks', 'stars'),
      b: average('offers', 'stars', { where: { stars: 2 } }),
      c: lowest('offers', 'madeAt'),
      d: highest('picks', 'title'),
    };
    expect(await find(shape)).toEqual([{ a: 2, b: 2, c: day(1).toISOString(), d: 'b' }]);
  });

  it('are hidden where their column is', async () => {
    const shape = { id: true, margin: sum('offers', 'margin') };
    expect(await find(shape)).toEqual([{ id: 1 }]);
    expect(await find(shape, { groups: 'admin' })).toEqual([{ id: 1, margin: 9 }]);
    expect(await rejectionOf(find(shape, { sort: 'margin', sortable: ['margin'] }))).toMatchObject({
      statusCode: 400,
    });
  });

  it.each([
    [sum('offers', 'cost'), /Offer.cost is not always shown as it is stored: it has @Exclude/],
    [highest('offers', 'code'), /it has a transform/],
    [sum('offers', 'fee'), /has a value transformer/],
    [average('offers', 'title'), /holds no numbers/],
    [lowest('offers', 'hidden'), /holds no numbers, times or plain text/],
    [sum('offers', 'prise'), /has no column "prise".*price/],
  ])('refuse a column that they cannot use: %#', async (value, message) => {
    await expect(async () => find({ value })).rejects.toThrow(message);
  });

  it('fail where rows are dropped in code', async () => {
    expect(await rejectionOf(find({ value: sum('notes', 'id') }))).toMatchObject({
      code: 'UNSUPPORTED_QUERY',
      message: expect.stringContaining('@Visible'),
    });
  });
});

describe('a selected value', () => {
  const how = { fields: 'id,score,label' };
  const offers = () => manager.createQueryBuilder(Offer, 'o').where('o.id IN (1, 3, 6)');
  const scored = () =>
    offers().addSelect('o.price * :factor', 'score').setParameter('factor', 10).orderBy('score', 'DESC');
  const best = [
    { id: 3, score: 4 },
    { id: 1, score: 1 },
  ];

  it('is shown under its alias, beside only the columns that are needed', async () => {
    const { result, queries } = await watch(() =>
      serializer.serializeAsync(scored().addSelect('UPPER(o.title)', 'word'), how),
    );
    expect(result).toEqual([
      { ...best[0], label: 'C' },
      { ...best[1], label: 'B' },
    ]);
    expect(queries).toEqual([expect.not.stringContaining('views')]);
  });

  it('is absent where nothing was selected, and never takes the place of a column', async () => {
    const query = offers().addSelect('o.cost + 40', 'id').orderBy('o.id');
    expect(await serializer.serializeAsync(query, how)).toStrictEqual([{ id: 1 }, { id: 3 }]);
  });

  it('comes with pages, and with joins that repeat its row', async () => {
    const repeated = () => scored().leftJoin('o.shop', 'shop').leftJoin('shop.offers', 'other');
    for (const query of [scored(), repeated(), repeated().addSelect(['shop', 'other'])]) {
      expect(await serializer.serializeAsync(query, how)).toEqual(best);
      const { items } = await serializer.findPage(query, { ...how, page: { size: 1, number: 2 } });
      expect(items).toEqual([best[1]]);
    }
  });

  it('may read a joined table, where a page is cut before its aggregates', async () => {
    const query = manager
      .createQueryBuilder(Shop, 's')
      .leftJoin('s.parent', 'p')
      .addSelect('p.id IS NOT NULL', 'isBranch');
    const { items } = await serializer.findPage(query, { fields: 'isBranch,stars', page: { size: 3 } });
    expect(items).toEqual([
      { isBranch: true, stars: 4 },
      { isBranch: true, stars: 60000 },
      { isBranch: false, stars: 0 },
    ]);
  });

  it('comes with grouped rows', async () => {
    const query = offers()
      .leftJoin('o.shop', 'shop')
      .leftJoin('shop.offers', 'other')
      .addSelect('COUNT(other.id)', 'score')
      .groupBy('o.id')
      .orderBy('o.id');
    expect(await serializer.serializeAsync(query, how)).toEqual([
      { id: 1, score: 3 },
      { id: 3, score: 3 },
    ]);
  });

  it('can be named by a view, beside a relation', async () => {
    const query = offers().addSelect('o.stars', 'score').orderBy('o.id').skip(1).take(1);
    const shape = view(Offer, { score: true, shop: { cheapest: true } });
    expect(await serializer.serializeAsync(query, shape)).toEqual([
      { score: 2, shop: { cheapest: exact('0.10') } },
    ]);
  });
});

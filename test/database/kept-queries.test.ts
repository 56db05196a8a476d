import {
  Between,
  ChildEntity,
  Column,
  Entity,
  In,
  IsNull,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import { Count, Exclude, Expose, Related, Serializer, Visible } from 'typeorm-serializer';
import { Renderer } from '../../src/orm/query/render';
import { FindRoots } from '../../src/orm/typeorm/find-roots';
import { range, rejectionOf } from '../support';
import { useDatabase } from '../support/database';

const TENANTS = 12;

/** The rule has another shape for each kind of caller. */
const rule = ({ data: { org, kind } }) =>
  ({
    member: { org },
    admin: {},
    nobody: [],
    partner: { org: In([org, org + 1]) },
    either: [{ org }, { id: org }],
    raw: { org: Raw((column) => `${column} = ${org}`) },
  })[kind];
const passes = ({ org, kind }, row) =>
  kind === 'admin' ||
  (kind !== 'nobody' && row.org === org) ||
  (kind === 'partner' && row.org === org + 1) ||
  (kind === 'either' && row.id === org);

@Entity()
@Visible({ where: rule })
class Owner {
  @PrimaryColumn() id: number;
  @Column() org: number;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Visible({ where: rule })
class Shop {
  @PrimaryColumn() id: number;
  @Column() org: number;
  @ManyToOne(() => Owner) @Expose() owner: Owner;
  @OneToMany(() => Sale, (sale) => sale.shop) @Expose() sales: Sale[];
  @Count('sales', { where: ({ data }) => ({ id: MoreThan(data.since) }) }) recent: number;
  @Related('sales', { where: ({ data }) => ({ id: MoreThan(data.since) }), take: 1 }) first: Sale[];
}

@ChildEntity()
class Kiosk extends Shop {}

@Entity()
@Visible({ where: rule })
class Sale {
  @PrimaryColumn() id: number;
  @Column() org: number;
  @ManyToOne(() => Shop, (shop) => shop.sales) @Exclude() shop: Shop;
}

/** Stands for what an application keeps in an `AsyncLocalStorage`. */
let currentUser = 0;

@Entity()
class Board {
  @PrimaryColumn() id: number;
  @OneToMany(() => Pin, (pin) => pin.board) @Expose() pins: Pin[];
  @Count('pins', { where: ({ data }) => ({ id: MoreThan(data.since) }) }) recent: number;
}

@Entity()
class Pin {
  @PrimaryColumn() id: number;
  @VirtualColumn({ type: 'int', query: (alias) => `SELECT ABS(${alias}.id - ${currentUser})` })
  distance: number;
  @ManyToOne(() => Board, (board) => board.pins) @Expose() board: Board;
}

@Entity()
class Reading {
  @PrimaryColumn() id: number;
  @Column({ type: 'varchar', name: 'odd\\name' }) 'odd-key': string;
  @Column() isOn: boolean;
  @Column({ type: 'int', nullable: true }) level: number | null;
  @Column({ type: 'int', transformer: { to: (n) => n * 2, from: (n) => n / 2 } }) half: number;
  @Column('simple-json') extra: object;
  @ManyToOne(() => Board) @Expose() board: Board;
}

const { dataSource, insert, watch } = useDatabase([Owner, Shop, Kiosk, Sale, Board, Pin, Reading]);
const orgOf = (n) => 1 + (n % TENANTS);
const owners = range(30, (id) => ({ id, org: orgOf(id) }));
const shops = range(30, (id) => ({ id, org: orgOf(id), owner: owners[id % 3 === 0 ? id % 30 : id - 1] }));
const sales = range(150, (id) => ({
  id,
  org: orgOf(id % 4 === 0 ? id : 1 + (id % 30)),
  shop: shops[id % 30],
}));
beforeAll(async () => {
  await insert(Owner, owners);
  await insert(Kiosk, shops);
  await insert(Sale, sales);
  await insert(Board, [{ id: 1 }]);
  await insert(Pin, [{ id: 1, board: { id: 1 } }, { id: 2, board: { id: 1 } }, { id: 3 }]);
});
afterEach(() => jest.restoreAllMocks());

function expectedFor(data, matches) {
  return shops
    .filter((shop) => passes(data, shop) && matches(shop))
    .map(({ id, org, owner }) => {
      const own = sales
        .filter((sale) => sale.shop.id === id && passes(data, sale))
        .map(({ id, org }) => ({ id, org }));
      const recent = own.filter((sale) => sale.id > data.since);
      return {
        id,
        org,
        ...(passes(data, owner) && { owner }),
        sales: own,
        recent: recent.length,
        first: recent.slice(0, 1),
      };
    });
}

const order = { id: 'ASC' };
const member = (org) => ({ org, kind: 'member', since: org });

it.each([false, true])(
  'gives each of many callers at once their own rows, with prepare: %s',
  async (prepare) => {
    const serializer = new Serializer({ dataSource, strict: true, prepare });
    const kinds = ['member', 'admin', 'nobody', 'partner', 'either', 'raw', 'member'];
    const calls = range(350, async (n) => {
      const data = { org: orgOf(n), kind: kinds[n % 7], since: (n * 7) % 100 };
      const from = n % 11;
      const [where, matches] = [
        [{ id: MoreThan(from) }, ({ id }) => id > from],
        [{ id: Between(from, from + 15) }, ({ id }) => id >= from && id <= from + 15],
        [{ id: Not(In(range(from))) }, ({ id }) => id > from],
        [
          [{ id: from }, { owner: { org: data.org } }],
          ({ id, owner }) => id === from || owner.org === data.org,
        ],
      ][n % 5] ?? [undefined, ({ id }) => id > from];
      const items = where
        ? await serializer.find(n % 2 ? Shop : Kiosk, { where, order }, { data })
        : (
            await serializer.findPage(
              Shop,
              { order },
              { data, filterable: ['id'], query: `filter[id][gt]=${from}&page[size]=50` },
            )
          ).items;
      expect(items).toEqual(expectedFor(data, matches));
      return items.length;
    });
    expect((await Promise.all(calls)).filter(Boolean).length).toBeGreaterThan(200);
  },
);

it('builds and writes nothing for a repeated call, whatever its values', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const find = (org) =>
    serializer.find(
      Kiosk,
      { where: { id: In(range(org + 1)) }, order },
      { data: member(org), omit: 'first' },
    );
  const first = await watch(() => find(3));
  const spies = [jest.spyOn(Renderer.prototype, 'select'), jest.spyOn(FindRoots.prototype, 'ofColumns')];
  const second = await watch(() => find(5));
  expect(second.result.map(({ id, sales }) => [id, sales.length > 0])).toEqual([[4, true]]);
  expect(second.queries).toHaveLength(first.queries.length);
  expect(spies.map(({ mock }) => mock.calls.length)).toEqual([0, 0]);
});

it('writes no statement for another page of the same filter', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const page = (org, after) =>
    serializer.findPage(
      Sale,
      {},
      { data: member(org), filterable: ['id'], filter: { id: { gt: org } }, page: { size: 2, after } },
    );
  const { next } = await page(1, (await page(1)).next);
  const select = jest.spyOn(Renderer.prototype, 'select');
  expect((await page(2, next)).items.map(({ org }) => org)).toEqual([2, 2]);
  expect(select).not.toHaveBeenCalled();
});

it('tells apart what differs in more than its values', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const idsOf = async (options) =>
    (await serializer.find(Owner, options, { data: { kind: 'admin' } })).map(({ id }) => id);
  const changing = new (class {
    id = 'ASC';
  })();
  for (let round = 0; round < 2; round++) {
    expect(await idsOf({ order, take: 2 })).toEqual([1, 2]);
    expect(await idsOf({ order, take: 1, skip: 2 })).toEqual([3]);
    expect(await idsOf({ order: { id: 'DESC' }, take: 2 })).toEqual([30, 29]);
    expect(await idsOf({ order: Object.assign(changing, { id: round ? 'DESC' : 'ASC' }), take: 1 })).toEqual([
      round ? 30 : 1,
    ]);
    expect(await idsOf({ where: { id: In([7]) } })).toEqual([7]);
    expect(await idsOf({ where: { id: In([]) } })).toEqual([]);
    expect(await idsOf({ where: { id: IsNull() } })).toEqual([]);
    expect(await idsOf({ where: [] })).toEqual([]);
    expect(await idsOf({ where: {} })).toHaveLength(30);
  }
});

it('checks the values of every call', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const find = (org) => serializer.find(Owner, {}, { data: member(org) });
  await find(1);
  for (const org of [undefined, null, () => '1 OR 1 = 1'])
    expect(await rejectionOf(find(org))).toMatchObject({ code: 'INVALID_OPTION' });
});

describe('the query of a virtual column is asked on every call', () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const distances = (pins) => pins.map(({ distance }) => Number(distance));
  const fields = 'distance';
  it.each([
    ['in find', async () => distances(await serializer.find(Pin, { order, take: 2 }, { fields }))],
    [
      'in a page',
      async () => distances((await serializer.findPage(Pin, { order }, { fields, page: { size: 2 } })).items),
    ],
    [
      'in a relation',
      async () => distances((await serializer.find(Board, {}, { fields: 'pins.distance' }))[0].pins),
    ],
  ])('%s', async (_, read) => {
    for (currentUser of [1, 2, 5]) expect(await read()).toEqual([currentUser - 1, Math.abs(currentUser - 2)]);
  });

  it.each([{ where: { distance: 0 } }, { order: { distance: 'ASC' }, take: 1 }])('in %j', async (options) => {
    for (currentUser of [1, 2, 3])
      expect(await serializer.find(Pin, options, { fields: 'id' })).toEqual([{ id: currentUser }]);
  });
});

it('checks the where of a count only if some row is counted', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const find = (id, since) =>
    serializer.find(Pin, { where: { id }, take: 1 }, { fields: 'id,board.recent', data: { since } });
  expect(await find(3, undefined)).toEqual([{ id: 3, board: null }]);
  expect(await find(1, 1)).toEqual([{ id: 1, board: { recent: 1 } }]);
  expect(await find(3, undefined)).toEqual([{ id: 3, board: null }]);
  expect(await rejectionOf(find(1, undefined))).toMatchObject({ code: 'INVALID_OPTION' });
});

it('reads the same rows before and after their builder is compiled', async () => {
  const readings = range(600, (id) => ({
    id,
    'odd-key': `text ${id}`,
    isOn: id % 2 === 0,
    level: id % 3 === 0 ? null : id,
    half: id,
    extra: { id },
    board: id % 5 === 0 ? null : { id: 1 },
  }));
  await insert(Reading, readings);
  const serializer = new Serializer({ dataSource, strict: true });
  const omit = ['board.pins', 'board.recent'];
  for (let round = 0; round < 2; round++)
    expect(await serializer.find(Reading, { order }, { omit })).toEqual(readings);
});

it('follows an application that switches to another table', async () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const metadata = dataSource.getMetadata(Owner);
  const { tablePath } = metadata;
  const find = () => serializer.findAndCount(Owner, { order, take: 1 }, { data: { kind: 'admin' } });
  expect(await find()).toEqual([[owners[0]], 30]);
  await dataSource.query('CREATE TABLE other_owner AS SELECT 99 AS id, 7 AS org');
  metadata.tablePath = 'other_owner';
  const found = await find().finally(() => (metadata.tablePath = tablePath));
  await dataSource.query('DROP TABLE other_owner');
  expect(found).toEqual([[{ id: 99, org: 7 }], 1]);
});

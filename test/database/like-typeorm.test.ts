import { text } from 'node:stream/consumers';
import * as orm from 'typeorm';
import {
  Column,
  DeleteDateColumn,
  Entity,
  In,
  IsNull,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { count, Exclude, Expose, Groups, Serializer, view } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { describeOn, driver, useDatabase } from '../support/database';

const ids = (rows) => rows.map(({ id }) => id);
const order = { id: 'ASC' };

describe('a where and an order', () => {
  @Entity()
  class Bank {
    @PrimaryColumn('int') id;
    @Column('varchar', { nullable: true }) name;
    @DeleteDateColumn() @Exclude() closedAt;
    @ManyToOne(() => Bank) parent;
  }
  @Entity()
  class Loan {
    @PrimaryColumn('int') id;
    @Column('int', { nullable: true }) due;
    @ManyToOne(() => Bank) bank;
    @ManyToMany(() => Bank) @JoinTable() backers;
    @OneToMany(() => Rate, (rate) => rate.loan) rates;
    @Expose() @Groups('whole') get label() {
      return `#${this.id}`;
    }
  }
  @Entity()
  class Rate {
    @PrimaryColumn('int') id;
    @Column('int') due;
    @ManyToOne(() => Loan, (loan) => loan.rates) loan;
  }
  @Entity()
  class Branch {
    @PrimaryColumn('int') id;
    @OneToMany(() => Deal, (deal) => deal.branch) deals;
  }
  @Entity()
  class Deal {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Branch, (branch) => branch.deals) branch;
    @ManyToOne(() => Loan) loan;
  }
  const { dataSource, manager, insert } = useDatabase([Bank, Loan, Rate, Branch, Deal]);
  const serializer = new Serializer({ dataSource, strict: true });

  beforeAll(async () => {
    await insert(Bank, [
      { id: 1, name: 'a' },
      { id: 2, name: null },
      { id: 3, name: 'c' },
    ]);
    await manager.update(Bank, 2, { parent: { id: 1 } });
    await manager.save(
      Loan,
      range(7, (id) => ({
        id,
        due: id % 3 ? id : null,
        bank: id % 4 ? { id: id % 4 } : null,
        backers: range(id % 3, (n) => ({ id: n + 1 })),
      })),
    );
    await manager.softDelete(Bank, 3);
    // Loan 7 has no rate, and the later a loan is, the earlier is its first rate.
    await insert(
      Rate,
      range(18, (id) => ({ id, loan: { id: Math.ceil(id / 3) }, due: 100 - id })),
    );
    await insert(Branch, [{ id: 1 }]);
    await insert(
      Deal,
      range(7, (id) => ({ id, branch: { id: 1 }, loan: { id } })),
    );
  });

  it.each([
    [{ due: orm.Between(2, 5) }],
    [{ due: Not(In([1, 2])) }],
    [{ due: Not(In([])) }],
    [{ due: orm.And(MoreThan(1), orm.LessThanOrEqual(5)) }],
    [{ bank: { name: orm.ILike('A') } }],
    [{ bank: { id: 3 } }],
    [{ bank: { id: IsNull() } }],
    [{ bank: { name: IsNull() } }],
    [{ bank: { name: Not(IsNull()) } }],
    [{ bank: { name: Not(In([])) } }],
    [{ bank: { parent: { id: 1 } } }],
    [{ bank: { parent: { name: IsNull() } } }],
    [{ bank: { name: Raw((name) => `${name} IS NULL OR ${name} = :name`, { name: 'c' }) } }],
    [{ bank: In([1, 3]) }],
    [{ bank: {}, backers: true }],
    [[{ due: 1 }, { bank: [{ id: 2 }, { name: 'c' }] }]],
    [{ rates: { id: IsNull() } }],
    [{ rates: { due: MoreThan(96), id: MoreThan(2) } }],
    [{ backers: { id: 3 } }],
    [{ backers: { name: IsNull() }, rates: { loan: { due: Not(1) } } }],
  ])('match the rows that TypeORM finds, in find and in a rule (%#)', async (where) => {
    const expected = ids(await manager.find(Loan, { where, order }));
    expect(ids(await serializer.find(Loan, { where, order }))).toEqual(expected);
    expect(ids(await serializer.find(Loan, { where, order, take: 2 }, ['Default', 'whole']))).toEqual(
      expected.slice(0, 2),
    );
    const counted = view(Branch, { n: count('deals', { where: { loan: where } }) });
    expect(await serializer.find(Branch, {}, counted)).toEqual([{ n: expected.length }]);
    const withDeleted = { where, order, withDeleted: true };
    expect(ids(await serializer.find(Loan, withDeleted))).toEqual(ids(await manager.find(Loan, withDeleted)));
  });

  it('compare the size of a list in a rule', async () => {
    const counted = view(Branch, { n: count('deals', { where: { loan: { rates: orm.LessThan(1) } } }) });
    expect(await serializer.find(Branch, {}, counted)).toEqual([{ n: 1 }]);
  });

  it.each(['Default', ['Default', 'whole']])(
    'place an entity by its first row in a list, for %s',
    async (groups) => {
      const options = { where: { id: Not(7) }, order: { rates: { due: 'ASC' } }, take: 3 };
      const [items, total] = await serializer.findAndCount(Loan, options, groups);
      expect([ids(items), total]).toEqual([[6, 5, 4], 6]);
      const query = manager
        .createQueryBuilder(Loan, 'loan')
        .innerJoinAndSelect('loan.rates', 'rate')
        .skip(1)
        .take(3);
      expect(ids(await serializer.serializeAsync(query.orderBy('rate.due'), groups))).toEqual([5, 4, 3]);
      const loans = await serializer.serializeAsync(
        query.orderBy({ 'loan.id': 'ASC', 'rate.due': 'ASC' }),
        groups,
      );
      expect(loans.map(({ rates }) => ids(rates))).toEqual([
        [6, 5, 4],
        [9, 8, 7],
        [12, 11, 10],
      ]);
    },
  );

  it.each([
    ['LAST', [7, 5, 4, 2, 1, 3, 6]],
    ['FIRST', [3, 6, 7, 5, 4, 2, 1]],
  ])('put nulls %s on every database, also under a sort by that column', async (nulls, expected) => {
    const options = { order: { due: { direction: 'DESC', nulls }, id: 'ASC' }, take: 9 };
    const query = manager
      .createQueryBuilder(Loan, 'loan')
      .orderBy('loan.due', 'DESC', `NULLS ${nulls}`)
      .addOrderBy('loan.id');
    for (const how of [{}, { sort: '-due', sortable: 'due' }, { groups: ['Default', 'whole'] }]) {
      expect(ids(await serializer.find(Loan, options, how))).toEqual(expected);
      expect(ids(await serializer.serializeAsync(query, how))).toEqual(expected);
    }
  });
});

describe('eager relations', () => {
  @Entity()
  class Author {
    @PrimaryColumn('int') id;
    @Column('varchar') name;
  }
  @Entity()
  class Essay {
    @PrimaryColumn('int') id;
    @Column('varchar') title;
    @ManyToOne(() => Author, { eager: true, nullable: false, createForeignKeyConstraints: false }) author;
  }
  const { dataSource, manager, insert } = useDatabase([Author, Essay]);
  const serializer = new Serializer({ dataSource, strict: true });

  beforeAll(async () => {
    await insert(Author, [{ id: 1, name: 'same' }]);
    await insert(
      Essay,
      range(3, (id) => ({ id, title: id === 3 ? 'same' : 't', author: { id: id === 1 ? 9 : 1 } })),
    );
  });

  it.each([{}, { omit: 'author' }])(
    'that cannot be null leave out an owner without its row as TypeORM does, under %j',
    async (how) => {
      const [rows, total] = await manager.findAndCount(Essay, { order, take: 1 });
      expect(await serializer.findAndCount(Essay, { order, take: 1 }, how)).toEqual([
        serializer.serialize(rows, how),
        total,
      ]);
    },
  );

  it('may be named by their alias in Raw()', async () => {
    const { name: alias } = manager.createQueryBuilder(Essay, 'Essay').setFindOptions({}).expressionMap
      .joinAttributes[0].alias;
    const where = { title: Raw((title) => `${title} = ${alias}.name`) };
    expect(await serializer.findAndCount(Essay, { where, take: 1 })).toEqual([
      [{ id: 3, title: 'same', author: { id: 1, name: 'same' } }],
      1,
    ]);
  });

  describeOn('mariadb')('under a lock', () => {
    it('are read as they are after the last commit', async () => {
      const found = await dataSource.transaction(async (inside) => {
        await inside.find(Author);
        await insert(Author, [{ id: 2, name: 'new' }]);
        await manager.update(Essay, 2, { author: { id: 2 } });
        return serializer.findOne(
          Essay,
          { where: { id: 2 }, lock: { mode: 'pessimistic_write' } },
          { manager: inside },
        );
      });
      expect(found).toEqual({ id: 2, title: 't', author: { id: 2, name: 'new' } });
    });
  });
});

describe('a view entity', () => {
  @Entity()
  class Shop {
    @PrimaryColumn('int') id;
    @Column('int') town;
  }
  @ViewEntity({ expression: 'SELECT town AS code, COUNT(*) AS shops FROM shop GROUP BY town' })
  class TownSize {
    @Column('int') code;
    @ViewColumn() @Exclude() shops: number;
  }
  @Entity()
  class Visit {
    @PrimaryColumn('int') id;
    @ManyToOne(() => TownSize, { createForeignKeyConstraints: false })
    @JoinColumn({ name: 'town', referencedColumnName: 'code' })
    size;
  }
  @ViewEntity({ expression: 'SELECT id AS shop_id, id AS other_id FROM shop' })
  class Listing {
    @Column('int', { name: 'shop_id' }) shopId;
    @ManyToOne(() => Shop) @JoinColumn({ name: 'shop_id' }) shop;
    @ManyToOne(() => Shop) @JoinColumn({ name: 'other_id' }) other;
  }
  @ViewEntity({ expression: 'SELECT town AS id FROM shop' })
  class Town {
    @PrimaryColumn('int') id;
  }
  const { dataSource, manager, insert } = useDatabase([Shop, TownSize, Visit, Listing, Town]);
  const serializer = new Serializer({ dataSource, strict: true });

  beforeAll(async () => {
    await insert(
      Shop,
      range(3, (id) => ({ id, town: Math.min(id, 2) })),
    );
    await dataSource.query('INSERT INTO visit (id, town) VALUES (1, 2), (2, 2), (3, 1), (4, 9)');
  });

  it('without a key is loaded as a relation', async () => {
    const sizes = (await serializer.find(Visit, { order }, { load: 'size' })).map(({ size }) => size);
    expect(sizes).toEqual([{ code: 2 }, { code: 2 }, { code: 1 }, null]);
  });

  it('without a key loads a relation by its foreign key, and says so where it has none', async () => {
    expect(await serializer.find(Listing, { where: { shopId: 3 } }, { load: 'shop' })).toEqual([
      { shopId: 3, shop: { id: 3, town: 2 } },
    ]);
    expect(await rejectionOf(serializer.find(Listing, {}, { load: 'other' }))).toMatchObject({
      code: 'UNSUPPORTED_QUERY',
      message: expect.stringContaining('Listing has no primary key'),
    });
  });

  it('gives equal rows once, as TypeORM does', async () => {
    expect(await serializer.find(Town, { order })).toEqual([{ id: 1 }, { id: 2 }]);
    expect(
      JSON.parse(await text(serializer.stream(manager.createQueryBuilder(Town, 't'), { batchSize: 2 }))),
    ).toEqual([{ id: 1 }, { id: 2 }]);
  });
});

// `.ci/run` also runs these east and west of UTC. The times lie in the hour that Oslo skips.
describe('a key that an entity does not hold as it is stored', () => {
  const CASES = {
    sqljs: [
      ['a bigint beyond 2^53', { type: 'bigint' }, ['9007199254740993', '9007199254740997']],
      ["SQLite's own time", { type: 'datetime' }, ["'2024-01-01 10:00:00'", "'2024-01-02 10:00:00'"]],
    ],
    postgres: [
      ['microseconds', { type: 'timestamp' }, ["'2024-03-31 02:30:00.0001'", "'2024-03-31 02:30:01.0002'"]],
    ],
    mariadb: [
      [
        'microseconds',
        { type: 'datetime', precision: 6 },
        ["'2024-03-31 02:30:00.0001'", "'2024-03-31 02:30:01.0002'"],
      ],
    ],
  }[driver];
  const shifted = {
    to: (day) => day,
    from: (day) => day && new Date(Date.parse(day) - 86_400_000).toISOString().slice(0, 10),
  };

  describe.each([
    ...CASES,
    ['a day in UTC', { type: 'date', utc: true }, ["'2024-01-01'", "'2024-01-02'"]],
    [
      'a day that is read as the day before',
      { type: 'date', transformer: shifted },
      ["'2024-01-01'", "'2024-01-02'"],
    ],
  ])('%s', (_, column, keys) => {
    @Entity()
    class Day {
      @PrimaryColumn({ ...column }) @Exclude() at;
      @OneToMany(() => Shift, (shift) => shift.day) @Expose() shifts;
      @Expose() @Groups('whole') get label() {
        return 'day';
      }
    }
    @Entity()
    class Shift {
      @PrimaryColumn('int') id;
      @ManyToOne(() => Day, (day) => day.shifts) @JoinColumn({ name: 'day_at' }) day;
    }
    const { dataSource } = useDatabase(
      [Day, Shift],
      column.utc && driver === 'mariadb' ? { timezone: 'Z' } : {},
    );

    it('finds its own rows', async () => {
      await dataSource.query(`INSERT INTO day (at) VALUES ${keys.map((key) => `(${key})`)}`);
      await dataSource.query(
        `INSERT INTO shift (id, day_at) VALUES ${keys.map((key, index) => `(${index}, ${key})`)}`,
      );
      const serializer = new Serializer({ dataSource, strict: true });
      for (const groups of ['Default', ['Default', 'whole']]) {
        const days = await serializer.find(Day, { order: { at: 'ASC' } }, groups);
        expect(days.map(({ shifts }) => ids(shifts))).toEqual([[0], [1]]);
      }
    });
  });
});

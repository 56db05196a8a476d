import { randomUUID } from 'node:crypto';
import {
  BeforeInsert,
  BeforeUpdate,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  VersionColumn,
} from 'typeorm';
import {
  AsId,
  annotate,
  Discriminator,
  Exclude,
  Reads,
  Serializer,
  Type,
  VirtualProperty,
  Visible,
  Writable,
} from 'typeorm-serializer';
import { rejectionOf, thrownBy } from '../support';
import { DATETIME, driver, useDatabase } from '../support/database';
import { dumpOf, summaryOf } from '../support/tracker';

function useWrites(entities) {
  const database = useDatabase(entities);
  const serializer = new Serializer({ dataSource: database.dataSource, strict: true });
  return { ...database, serializer, dump: () => dumpOf(database.dataSource) };
}
const refusalOf = async (call) => summaryOf(await rejectionOf(call));

describe('listeners and subscribers', () => {
  @Entity()
  class Board {
    @PrimaryColumn() id: number;
    @Column() prefix: string;
  }

  @Entity()
  @Writable()
  class Card {
    @PrimaryGeneratedColumn('uuid') id: string;
    @Column() title: string;
    @Column() boardId: number;
    @ManyToOne(() => Board, { eager: true }) board: Board;
    @Column({ update: true }) @Exclude() label: string;
    @Column({ select: false, nullable: true }) @Exclude() @Writable() password: string;

    @BeforeInsert() @BeforeUpdate() prepare() {
      if (this.title === 'bad') throw new RangeError('Bad title.');
      this.label = `${this.board.prefix}-${this.title}`;
      if (this.password) this.password = `hash(${this.password})`;
    }
    @VirtualProperty() @Reads('password') get hasPassword() {
      return this.password !== null;
    }
  }
  const { serializer, manager, dataSource, dump } = useWrites([Board, Card]);
  beforeAll(() =>
    manager.insert(Board, [
      { id: 1, prefix: 'A' },
      { id: 2, prefix: 'B' },
    ]),
  );

  it('run once, with the rows that the body names and without unselected columns', async () => {
    const { id } = await serializer.create(Card, { title: 'x', boardId: 1, password: 'p' });
    const events = [];
    dataSource.subscribers.push({
      afterUpdate: ({ entity, databaseEntity, updatedColumns, updatedRelations }) =>
        events.push(
          entity.title,
          databaseEntity.title,
          [...updatedColumns, ...updatedRelations]
            .map((each) => each.propertyName)
            .filter((name) => name !== 'boardId'),
        ),
    });
    const card = await serializer.update(Card, { id }, { title: 'y', board: 2 });
    dataSource.subscribers.pop();
    expect(events).toEqual(['y', 'x', ['title', 'label', 'board']]);
    expect((await dump()).card).toMatchObject([{ label: 'B-y', password: 'hash(p)' }]);
    expect(serializer.serialize(card)).toMatchObject({ board: { prefix: 'B' }, hasPassword: true });
    expect({ ...card }).not.toHaveProperty('password', 'hash(p)');
  });

  it('reach the caller with what they throw', async () => {
    expect(await rejectionOf(serializer.create(Card, { title: 'bad', board: 1 }))).toEqual(
      new RangeError('Bad title.'),
    );
  });

  it('finds no row for text that is no UUID', async () => {
    expect(await refusalOf(serializer.update(Card, { id: 'abc' }, {}))).toBe('404 NOT_FOUND');
  });
});

describe('a column that the body leaves alone', () => {
  class Money {
    #cents;
    constructor(cents) {
      this.#cents = cents;
    }
    get cents() {
      return this.#cents;
    }
  }
  const salted = { to: (text) => text && `${randomUUID()}:${text}`, from: (text) => text?.slice(37) };
  const money = { to: (value) => value?.cents, from: (cents) => new Money(cents) };

  @Entity()
  @Writable()
  class Account {
    @PrimaryGeneratedColumn() id: number;
    @VersionColumn() version: number;
    @Column() name: string;
    @Column({ transformer: salted }) iban: string;
    @Column('int', { transformer: money, default: 0 }) @Exclude() balance: Money;
    @Column({ select: false }) @Exclude() token: string = randomUUID();
    @Column({ select: false }) @Exclude() @Writable() locked: boolean = false;
    @Column('simple-json') @Exclude() log: string[] = [];
  }
  const { serializer, dump } = useWrites([Account]);

  it('is not written, whatever its transformer or its initial value', async () => {
    await serializer.create(Account, { name: 'a', iban: 'NO1', locked: true });
    const [before] = (await dump()).account;
    await serializer.update(Account, { id: 1 }, {});
    await serializer.update(Account, { id: 1 }, { name: 'b' });
    expect((await dump()).account).toEqual([{ ...before, name: 'b', version: 2 }]);
  });

  it('raises the version where a hidden column is given the value that it has', async () => {
    const { version } = await serializer.update(Account, { id: 1 }, { locked: true });
    expect(await serializer.update(Account, { id: 1 }, { locked: true })).toMatchObject({
      version: version + 1,
    });
  });

  it('is written where it is given its initial value, is replaced, or is changed in place', async () => {
    const before = (account, { stored }) => {
      account.balance = new Money(stored.balance.cents + 5);
      account.log.push('paid');
    };
    await serializer.update(Account, { id: 1 }, { locked: false }, { before });
    const [{ locked, balance, log }] = (await dump()).account;
    expect([Number(locked), balance, log]).toEqual([0, 5, '["paid"]']);
  });
});

describe('the rules of a class', () => {
  @Entity()
  class Org {
    @PrimaryColumn() id: number;
    @Column() frozen: boolean;
  }
  @Entity()
  class Team {
    @PrimaryColumn() id: number;
    @ManyToOne(() => Org, { lazy: true }) org: Promise<Org>;
  }
  @Entity()
  @Exclude({ if: (page) => page.banned, reads: ['banned'] })
  class Page {
    @PrimaryColumn() id: number;
    @Column({ select: false }) banned: boolean;
    @Column({ select: false }) locked: boolean = false;
    @ManyToOne(() => Team) @Exclude() team: Team;
    @Column() @Writable({ if: (page) => !page.locked }) title: string;
    @Column() @Writable({ if: (_, { get }) => !get('team.org')?.frozen }) body: string;
  }
  const { serializer, manager } = useWrites([Org, Team, Page]);
  beforeAll(async () => {
    for (const id of [1, 2, 3]) {
      await manager.insert(Org, { id, frozen: id === 2 });
      await manager.insert(Team, { id });
      await manager.createQueryBuilder().relation(Team, 'org').of(id).set(id);
      await manager.insert(Page, {
        id,
        banned: id === 3,
        locked: id === 2,
        team: { id },
        title: '',
        body: '',
      });
    }
  });
  const body = { title: 'x', body: 'x' };

  it('make a row that code drops a missing one', async () => {
    expect(await refusalOf(serializer.update(Page, { id: 3 }, body))).toBe('404 NOT_FOUND');
  });

  it('get the columns and relations that a condition reads', async () => {
    expect(await serializer.update(Page, { id: 1 }, body)).toMatchObject(body);
    expect(await serializer.update(Page, { id: 2 }, body)).toMatchObject({ title: '', body: '' });
    expect(await serializer.update(Page, { id: 2 }, body, { set: { locked: false } })).toMatchObject({
      title: 'x',
      body: '',
    });
  });
});

describe('keys that hold the tenant', () => {
  const ofTenant = { where: ({ data }) => ({ orgId: data.orgId }) };

  @Entity()
  @Visible(ofTenant)
  class Shelf {
    @PrimaryColumn() orgId: number;
    @PrimaryColumn() id: number;
  }
  @Entity()
  @Writable()
  @Visible(ofTenant)
  class Book {
    @PrimaryGeneratedColumn() id: number;
    @Column() orgId: number;
    @Column({ nullable: true }) shelfId: number;
    @ManyToOne(() => Shelf, { eager: true })
    @JoinColumn([
      { name: 'orgId', referencedColumnName: 'orgId' },
      { name: 'shelfId', referencedColumnName: 'id' },
    ])
    shelf: Shelf;
    @OneToMany(() => Chapter, (chapter) => chapter.book, { cascade: true })
    @Writable({ nested: true })
    chapters: Chapter[];
  }
  @Entity()
  @Writable()
  @Visible({ where: { draft: false } })
  class Chapter {
    @PrimaryColumn() bookId: number;
    @PrimaryColumn() number: number;
    @Column({ default: '' }) title: string;
    @Column({ default: false }) @Exclude() draft: boolean;
    @DeleteDateColumn() @Exclude() deletedAt: Date;
    @ManyToOne(() => Book, (book) => book.chapters, { orphanedRowAction: 'delete' }) book: object;
  }
  const { serializer, manager, dump } = useWrites([Shelf, Book, Chapter]);
  const options = { data: { orgId: 1 }, set: { orgId: 1 } };
  beforeAll(() =>
    manager.insert(Shelf, [
      { orgId: 1, id: 1 },
      { orgId: 2, id: 2 },
    ]),
  );

  it('check a reference with the part that set gives', async () => {
    expect(await serializer.create(Book, { orgId: 2, shelfId: 1 }, options)).toEqual(
      expect.objectContaining({ orgId: 1, shelfId: 1 }),
    );
    expect(await refusalOf(serializer.create(Book, { orgId: 2, shelfId: 2 }, options))).toBe(
      '400 shelfId NOT_FOUND',
    );
    expect(await serializer.update(Book, { id: 1 }, { shelfId: null }, options)).toMatchObject({
      orgId: 1,
      shelfId: null,
    });
  });

  it('leave the relation writable, within that tenant', async () => {
    const update = (shelf) => serializer.update(Book, { id: 1 }, { shelf }, options);
    expect(await update({ orgId: 1, id: 1 })).toMatchObject({ shelfId: 1 });
    expect(await refusalOf(update({ orgId: 2, id: 2 }))).toBe('400 shelf CONFLICT, shelf NOT_FOUND');
    expect(await update(null)).toMatchObject({ orgId: 1, shelfId: null });
  });

  it("make a row of its parent's key and its own, and never replace one", async () => {
    const { id } = await serializer.create(
      Book,
      { chapters: [1, 2, 3, 4].map((number) => ({ number })) },
      options,
    );
    await manager.update(Chapter, { number: 3 }, { draft: true });
    await manager.softDelete(Chapter, { number: 4 });
    const update = (chapters) => serializer.update(Book, { id }, { chapters }, options);
    expect(await refusalOf(update([{ number: 3 }, { number: 4 }]))).toBe(
      '409 chapters.0 TAKEN, chapters.1 TAKEN',
    );
    await update([
      { number: 2, title: 'two' },
      { number: 5, title: 'five' },
    ]);
    expect((await dump()).chapter.map(({ number, title }) => number + title)).toEqual([
      '2two',
      '3',
      '4',
      '5five',
    ]);
  });
});

describe('lazy and one-to-one relations, embeddeds and subclasses', () => {
  @Entity()
  class Town {
    @PrimaryColumn() id: number;
  }
  class Address {
    @Column({ default: '' }) street: string;
    @Column({ default: '' }) country: string;
    @ManyToOne(() => Town) @AsId() town: Town;
  }
  @Entity()
  @Writable()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  @Discriminator({ field: 'kind' })
  class Party {
    @PrimaryGeneratedColumn() id: number;
    @VersionColumn() version: number;
    @Column(() => Address) address: Address;
    @Column({ nullable: true }) homeId: number;
    @ManyToOne(() => Town) @AsId() home: Promise<Town>;
    @ManyToMany(() => Town) @JoinTable() @AsId() @Writable() visited: Promise<Town[]>;
    @OneToOne(() => Badge, (badge) => badge.party, { cascade: true })
    @Writable({ nested: true })
    badge: object;
  }
  @ChildEntity()
  @Visible({ where: { rank: 1 } })
  class Officer extends Party {
    @Column({ default: 1 }) rank: number;
  }
  @Entity()
  @Writable()
  class Badge {
    @PrimaryGeneratedColumn() id: number;
    @Column() text: string;
    @OneToOne(() => Party, (party) => party.badge) @JoinColumn() @Exclude() party: Party;
  }
  const { serializer, manager } = useWrites([Town, Party, Officer, Badge]);
  beforeAll(() => manager.insert(Town, [{ id: 1 }, { id: 2 }]));

  it('are created and updated', async () => {
    const created = await serializer.create(Party, {
      address: { street: 'A', town: 1 },
      home: 1,
      visited: [1],
      badge: { text: 'a' },
    });
    const where = { id: created.id };
    const updated = await serializer.update(Party, where, {
      address: { town: 2 },
      home: 2,
      visited: [2],
      badge: { id: 1, text: 'b' },
    });
    expect(await serializer.serializeAsync(updated)).toMatchObject({
      version: 2,
      address: { street: 'A', town: 2 },
      home: 2,
      visited: [2],
      badge: { text: 'b' },
    });
    expect(await updated.visited).toEqual([{ id: 2 }]);
    expect(
      await serializer.update(Party, where, {}, { set: { home: 1, address: { country: 'NO' } } }),
    ).toMatchObject({
      homeId: 1,
      address: { street: 'A', country: 'NO' },
    });
    expect(
      await serializer.serializeAsync(await serializer.update(Party, where, { badge: null })),
    ).toMatchObject({ badge: null, version: 4 });
  });

  it('pass the write rule of their own class', async () => {
    expect(await refusalOf(serializer.create(Party, { kind: 'Officer', rank: 2 }))).toBe('403 FORBIDDEN');
    const officer = await serializer.create(Party, { kind: 'Officer' });
    expect(officer).toBeInstanceOf(Officer);
    expect(await refusalOf(serializer.update(Party, { id: officer.id }, { rank: 2 }))).toBe('403 FORBIDDEN');
  });

  it('are refused where TypeORM would lose a value', async () => {
    const body = { kind: 'Officer', address: { town: 1 } };
    expect(await refusalOf(serializer.create(Party, body))).toBe('500 UNSUPPORTED_QUERY');
  });
});

describe.each(['closure-table', 'materialized-path', 'nested-set'])('a %s tree', (kind) => {
  @Entity()
  @Tree(kind)
  @Writable()
  class Folder {
    @PrimaryGeneratedColumn() id: number;
    @Column({ nullable: true }) parentId: number;
    @TreeParent() @AsId() parent: Folder;
    @Column({ default: '' }) name: string;
    @TreeChildren({ cascade: ['insert'] }) @Writable({ nested: true }) children: Folder[];
  }
  const { serializer, manager } = useWrites([Folder]);

  const idsBelow = async (id) =>
    (await manager.getTreeRepository(Folder).findDescendants(await manager.findOneBy(Folder, { id })))
      .map((each) => each.id)
      .sort();

  it('keeps its paths', async () => {
    for (const body of [{}, { parent: 1, children: [{}] }, { parentId: 1 }])
      await serializer.create(Folder, body);
    expect(await idsBelow(2)).toEqual([2, 3]);
    await serializer.update(Folder, { id: 2 }, { parentId: 4 });
    await serializer.update(Folder, { id: 2 }, { children: [{ id: 3, name: 'x' }, {}] });
    expect([await idsBelow(4), await idsBelow(2)]).toEqual([
      [2, 3, 4, 5],
      [2, 3, 5],
    ]);
  });

  it.each([[{ parent: 3 }], [{ parent: 4 }], [{ children: [] }]])(
    'refuses %j, which would break it',
    async (body) => {
      expect(await refusalOf(serializer.update(Folder, { id: 4 }, body))).toBe('400 INVALID');
    },
  );
});

describe('a relation to a column that is not selected', () => {
  @Entity()
  class Route {
    @PrimaryColumn() id: number;
    @Column({ unique: true, select: false }) code: string;
    @OneToMany(() => Stop, 'route', { cascade: true }) @Writable({ nested: true }) stops: object[];
  }
  @Entity()
  class Stop {
    @PrimaryGeneratedColumn() id: number;
    @Column() @Writable() name: string;
    @ManyToOne(() => Route, 'stops')
    @JoinColumn({ name: 'code', referencedColumnName: 'code' })
    @Exclude()
    route: Route;
  }
  const { serializer, dump } = useWrites([Route, Stop]);

  it('gets new and changed rows', async () => {
    await serializer.create(Route, { stops: [{ name: 'a' }] }, { set: { id: 1, code: 'R' } });
    await serializer.update(Route, { id: 1 }, { stops: [{ id: 1, name: 'b' }, { name: 'c' }] });
    expect((await dump()).stop.map(({ code, name }) => code + name)).toEqual(['Rb', 'Rc']);
  });
});

describe('an EntitySchema', () => {
  const Memo = new EntitySchema({
    name: 'Memo',
    columns: {
      id: { type: Number, primary: true, generated: true },
      text: { type: String },
      owner: { type: Number },
    },
  });
  annotate(Memo, { text: [Writable()] }, [Visible({ where: ({ data }) => ({ owner: data }) })]);
  const { serializer } = useWrites([Memo]);

  it('is saved under its rules', async () => {
    expect(await serializer.create(Memo, { text: 'a' }, { data: 1, set: { owner: 1 } })).toEqual({
      id: 1,
      text: 'a',
      owner: 1,
    });
    expect(await serializer.update(Memo, { id: 1 }, { text: 'b' }, { data: 1 })).toMatchObject({ text: 'b' });
    expect(await refusalOf(serializer.update(Memo, { id: 1 }, { text: 'c' }, { data: 2 }))).toBe(
      '404 NOT_FOUND',
    );
  });
});

describe('a merge patch', () => {
  class Mail {
    @Writable() daily: boolean;
    @Exclude() token: string;
  }
  class Prefs {
    @Writable() theme: string;
    @Writable() columns: object;
    @Writable() @Type(() => Mail) mail: Mail;
    plan: string;
  }
  @Entity()
  class Profile {
    @PrimaryGeneratedColumn() id: number;
    @Column('simple-json', { nullable: true, select: false }) @Writable({ merge: true }) extra: object;
    @Column('simple-json', { nullable: true, select: false })
    @Writable({ merge: true })
    @Type(() => Prefs)
    prefs: Prefs;
  }
  const { serializer, manager } = useWrites([Profile]);
  const patched = async (name, stored, patch) => {
    const { id } = await manager.save(Profile, { [name]: stored });
    await serializer.update(Profile, { id }, { [name]: patch });
    return (await manager.findOne(Profile, { where: { id }, select: { id: true, [name]: true } }))[name];
  };

  it.each([
    [{ a: 'b' }, { a: 'c' }, { a: 'c' }],
    [{ a: 'b' }, { b: 'c' }, { a: 'b', b: 'c' }],
    [{ a: 'b', b: 'c' }, { a: null }, { b: 'c' }],
    [{ a: { b: 'c', d: 1 } }, { a: { b: 'd', c: null } }, { a: { b: 'd', d: 1 } }],
    [{ a: [{ b: 'c' }] }, { a: [1, null] }, { a: [1, null] }],
    [{ e: null }, { a: 1 }, { e: null, a: 1 }],
    [[1, 2], { a: 'b', c: null }, { a: 'b' }],
    [{ a: 'b' }, ['c'], ['c']],
    [{ a: 'b' }, null, null],
    [null, { a: { b: null } }, { a: {} }],
  ])('turns %j by %j into %j', async (stored, patch, result) => {
    expect(await patched('extra', stored, patch)).toEqual(result);
  });

  it('takes __proto__ for a key like any other', () => {
    const { extra } = serializer.deserialize(Profile, '{"extra": {"__proto__": {"b": 1}}}', {
      into: { extra: { a: 1 } },
    });
    expect(JSON.stringify(extra)).toBe('{"a":1,"__proto__":{"b":1}}');
  });

  it('keeps the rules of each member of a class', async () => {
    const stored = {
      theme: 'dark',
      columns: { a: 1, b: 2 },
      mail: { daily: true, token: 't' },
      plan: 'free',
    };
    const patch = { theme: null, columns: { a: null, c: 3 }, mail: { daily: null }, plan: null };
    expect(await patched('prefs', stored, patch)).toEqual({
      columns: { b: 2, c: 3 },
      mail: { token: 't' },
      plan: 'free',
    });
    expect(await refusalOf(patched('prefs', stored, { mail: null }))).toBe('400 prefs.mail NULL');
    expect(await refusalOf(patched('prefs', stored, { mail: { token: null } }))).toBe(
      '400 prefs.mail.token UNKNOWN_KEY',
    );
  });

  it('needs the stored value in deserialize, and leaves it as it is', () => {
    const extra = Object.freeze({ a: Object.freeze({ b: 1 }) });
    const into = (values) => ({ into: Object.assign(new Profile(), { id: 1, ...values }) });
    expect(serializer.deserialize(Profile, { extra: { a: { c: 2 } } }, into({ extra })).extra).toEqual({
      a: { b: 1, c: 2 },
    });
    expect(thrownBy(() => serializer.deserialize(Profile, { extra: { a: 1 } }, into())).code).toBe(
      'UNLOADED_COLUMN',
    );
    expect(serializer.deserialize(Profile, { extra: { a: 1, b: null } }).extra).toEqual({ a: 1 });
  });

  it('is described with members that may be null', () => {
    const { properties } = serializer.schema(Profile, { direction: 'input' });
    expect(properties.prefs.properties.mail.type).toEqual(['object', 'null']);
  });

  it('belongs on a JSON column', () => {
    class Wrong {
      @Column() @Writable({ merge: true }) name: string;
    }
    expect(() => serializer.deserialize(Wrong, {})).toThrow('@Writable({ merge }) belongs on a JSON column.');
  });
});

describe('related rows', () => {
  @Entity()
  class Box {
    @PrimaryColumn() id: number;
    @ManyToOne(() => Item) @Writable() @AsId() best: object;
    @ManyToOne(() => Item, { lazy: true }) @Exclude() spare: Promise<object>;
    @OneToMany(() => Item, 'box', { cascade: true }) @Writable({ nested: true }) items: Item[];
  }
  @Entity()
  @Exclude({ if: (item) => item.secret, reads: ['secret'] })
  class Item {
    @PrimaryGeneratedColumn() @Writable() id: number;
    @Column({ select: false }) secret: boolean = false;
    @Column('simple-json', { nullable: true }) @Writable({ merge: true }) prefs: object;
    @ManyToOne(() => Box, 'items') @Exclude() box: object = null;
  }
  const { serializer, manager, dump } = useWrites([Box, Item]);
  const update = (body, options) => serializer.update(Box, { id: 1 }, body, options);
  beforeAll(async () => {
    await manager.insert(Box, { id: 1 });
    await manager.insert(
      Item,
      [false, true].map((secret) => ({ secret, prefs: { a: 1 }, box: { id: 1 } })),
    );
    await manager.createQueryBuilder().relation(Box, 'spare').of(1).set(1);
  });

  it('are judged with the unselected columns that their condition reads', async () => {
    expect(await refusalOf(update({ best: 2 }))).toBe('400 best NOT_FOUND');
    const into = await manager.findOneBy(Box, { id: 1 });
    for (const body of [{ best: 2 }, { items: [2] }])
      expect(await refusalOf(serializer.deserializeAsync(Box, body, { into }))).toMatch(/^400/);
    await update({ items: [1, {}] });
    expect((await dump()).item.map(({ boxId }) => boxId)).toEqual([1, 1, 1]);
  });

  it('are not made for an id that a sequence would replace', async () => {
    expect(await refusalOf(update({ items: [77] }))).toBe('400 items.0 NOT_RELATED');
  });

  it('are not patched from JSON that has changed meanwhile', async () => {
    const before = (_, { manager }) => manager.update(Item, 1, { prefs: { a: 1, c: 3 } });
    expect(await refusalOf(update({ items: [{ id: 1, prefs: { b: 2 } }] }, { before }))).toBe(
      '409 items.0 STALE',
    );
  });

  it('are loaded lazily for the stored row, in the transaction', async () => {
    let spare;
    const before = async (_, { stored, manager }) => {
      await manager.update(Item, 1, { prefs: { seen: true } });
      spare = await stored.spare;
    };
    await update({}, { before });
    expect(spare.prefs).toEqual({ seen: true });
  });
});

describe('a row that an entity does not show exactly', () => {
  @Entity()
  class Event {
    @PrimaryColumn() id: number;
    @PrimaryColumn(DATETIME, driver === 'mariadb' ? { precision: 6 } : {}) at: Date;
    @Column({ default: '' }) @Writable() title: string;
    #admin = false;
    @Column({ select: false, default: true }) @Exclude() @Writable() get admin(): boolean {
      return this.#admin;
    }
    set admin(value) {
      this.#admin = value;
    }
  }
  const { serializer, dataSource, dump } = useWrites([Event]);

  it('is updated by its exact key, and in an accessor only if the body says so', async () => {
    await dataSource.query(`INSERT INTO event (id, at) VALUES (1, '2026-03-04 10:00:00.123456')`);
    const storedAfter = async (body) => {
      await serializer.update(Event, { id: 1 }, body);
      return (await dump()).event.map(({ title, admin }) => [title, Number(admin)]);
    };
    expect(await storedAfter({ title: 'x' })).toEqual([['x', 1]]);
    expect(await storedAfter({ admin: false })).toEqual([['x', 0]]);
  });
});

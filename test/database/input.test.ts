import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  VersionColumn,
} from 'typeorm';
import {
  AsId,
  Exclude,
  Groups,
  InputError,
  ReadOnly,
  SerializedName,
  Serializer,
  VirtualProperty,
  Writable,
} from 'typeorm-serializer';
import { issuesOf, make, rejectionOf, thrownBy } from '../support';
import { BYTES, DATETIME, driver, useDatabase } from '../support/database';

describe('columns', () => {
  @Entity()
  @Writable()
  class Person {
    @PrimaryGeneratedColumn() id: number;
    @Column('varchar') name;
    @Column('boolean', { default: false }) active;
    @Column('boolean', { default: false }) @ReadOnly() verified;
    @Column('boolean', { default: false }) @Exclude() admin;
    @Column('int', { default: 0 }) @SerializedName('level') @Groups('admin') rank;
    @Column('varchar', { default: '' }) @Writable({ groups: ['admin'] }) @Groups('Default', 'admin') phone;
    @Column('varchar', { default: '' }) @Groups('Default', 'admin') @Writable({ groups: ['admin'] }) fax;
    @Column(DATETIME, { nullable: true, precision: 3 }) seenAt;
    @Column('date', { nullable: true }) born;
    @Column('bigint', { nullable: true }) big;
    @Column('decimal', { nullable: true, precision: 6, scale: 2 }) price;
    @Column(BYTES, { nullable: true }) photo;
    @Column('simple-json', { nullable: true }) settings;
    @Column('simple-array', { nullable: true }) words;
    @CreateDateColumn() createdAt;
    @VersionColumn() version: number;
    @VirtualProperty() getInitial() {
      return this.name[0];
    }
  }
  const { dataSource, manager, watch } = useDatabase([Person]);
  const serializer = new Serializer({ dataSource });
  const create = (values) =>
    manager
      .save(make(Person, { name: 'old', ...values }))
      .then(({ id }) => manager.findOneBy(Person, { id }));
  const saved = async (person) => manager.findOneBy(Person, { id: (await manager.save(person)).id });

  it('stores each type as it was sent', async () => {
    const big = driver === 'sqljs' ? '9007199254740991' : '9007199254740993';
    const body = {
      name: 'n',
      active: true,
      seenAt: '2024-02-29T10:00:00.123Z',
      born: '2000-02-29',
      photo: 'Af8=',
      settings: { a: [1] },
      words: ['x', 'y'],
    };
    const person = serializer.deserialize(Person, { ...body, big, price: '12.25' });
    expect(person).toBeInstanceOf(Person);
    const written = serializer.serialize(await saved(person));
    expect(written).toMatchObject(body);
    expect([String(written.big), String(written.price)]).toEqual([big, '12.25']);
  });

  it('ignores the key and a shown flag that is not writable', async () => {
    const [first, second] = [await create(), await create()];
    serializer.deserialize(
      Person,
      { id: second.id, verified: true, name: 'new', version: 9, initial: 'x' },
      { into: first },
    );
    expect(await saved(first)).toMatchObject({ id: second.id - 1, verified: false, name: 'new', version: 2 });
    expect(await manager.findOneBy(Person, { id: second.id })).toEqual(second);
  });

  it('refuses a hidden flag like an unknown key, and changes nothing', async () => {
    const person = await create();
    const error = thrownBy(() =>
      serializer.deserialize(Person, { name: 'new', admin: true, nope: 1 }, { into: person }),
    );
    expect(error).toBeInstanceOf(InputError);
    expect(error).toMatchObject({ code: 'INVALID_INPUT', statusCode: 400 });
    expect(error.issues).toEqual(
      ['admin', 'nope'].map((path) => ({ path, code: 'UNKNOWN_KEY', message: 'Is not a known key.' })),
    );
    expect(await saved(person)).toMatchObject({ name: 'old', admin: false, version: 1 });
  });

  it('assigns a renamed, admin-only member under no other group', async () => {
    const person = await create();
    serializer.deserialize(Person, { level: 5, rank: 5 }, { into: person, unknownKeys: 'ignore' });
    expect((await saved(person)).rank).toBe(0);
    serializer.deserialize(Person, { level: 5 }, { into: person, groups: 'admin' });
    expect((await saved(person)).rank).toBe(5);
  });

  it('never takes "false" for true', async () => {
    const person = await create();
    expect(issuesOf(() => serializer.deserialize(Person, { active: 'false' }, { into: person }))).toEqual([
      'active TYPE',
    ]);
    expect((await saved(person)).active).toBe(false);
  });

  it('lets all read a phone number and only admins write it, in either decorator order', async () => {
    const person = await create();
    const body = { phone: '1', fax: '2' };
    expect(
      serializer.serialize(await saved(serializer.deserialize(Person, body, { into: person }))),
    ).toMatchObject({ phone: '', fax: '' });
    expect(
      serializer.serialize(
        await saved(serializer.deserialize(Person, body, { into: person, groups: 'admin' })),
      ),
    ).toMatchObject(body);
  });

  it('accepts its own output, and changes nothing', async () => {
    const person = await create({
      seenAt: new Date(),
      born: '2000-01-01',
      big: '5',
      price: '1.10',
      settings: {},
      words: [],
    });
    const before = { ...person };
    serializer.deserialize(Person, serializer.stringify(person, '*'), { into: person, groups: '*' });
    expect(Object.entries(person).filter(([key, value]) => value !== before[key])).toEqual([]);
    expect((await watch(() => manager.save(person))).queries.join()).not.toContain('UPDATE');
  });
});

describe('relations', () => {
  @Entity()
  @Exclude({ if: (kind) => kind.name === 'secret' })
  class Kind {
    @PrimaryGeneratedColumn() id: number;
    @Column('varchar') @Writable() name = 'initial';
    @Column('varchar', { nullable: true, unique: true }) code;
    @DeleteDateColumn() @Exclude() deletedAt;
  }
  @Entity()
  class Room {
    @PrimaryColumn('int') @SerializedName('level') floor;
    @PrimaryColumn('varchar') letter;
  }
  @Entity()
  @Writable()
  class Door {
    @PrimaryGeneratedColumn() id: number;
    @ManyToOne(() => Kind, { cascade: true }) type;
    @ManyToOne(() => Kind, { lazy: true }) @AsId() finish;
    @Column('int', { nullable: true }) frameId;
    @ManyToOne(() => Kind, { lazy: true }) frame;
    @ManyToOne(() => Kind) @JoinColumn({ referencedColumnName: 'code' }) coded;
    @ManyToOne(() => Room) @AsId() room;
    @ManyToMany(() => Kind, { lazy: true }) @JoinTable() @Writable() @AsId() labels;
    @OneToMany(() => Hinge, (hinge) => hinge.door, { cascade: true }) @Writable({ nested: true }) hinges;
  }
  @Entity({ orderBy: { id: 'ASC' } })
  @Writable()
  class Hinge {
    @PrimaryGeneratedColumn() id: number;
    @Column('int') size;
    @ManyToOne(() => Door, (door) => door.hinges) door;
  }
  const { dataSource, manager, watch } = useDatabase([Kind, Room, Door, Hinge]);
  const serializer = new Serializer({ dataSource });
  const relations = {
    type: true,
    finish: true,
    frame: true,
    coded: true,
    room: true,
    labels: true,
    hinges: true,
  };
  const load = (id) =>
    manager.findOne(Door, {
      where: { id },
      relations,
      order: { labels: { id: 'ASC' }, hinges: { id: 'ASC' } },
    });
  const saved = async (door, how) =>
    serializer.serialize(await load((await manager.save(door)).id), { relations: 'ids', ...how });
  const created = async (body) => load((await manager.save(serializer.deserialize(Door, body))).id);

  beforeAll(async () => {
    for (const name of ['oak', 'pine', 'secret', 'gone'])
      await manager.save(make(Kind, { name, code: name, deletedAt: name === 'gone' ? new Date() : null }));
    await manager.save(Room, { floor: 1, letter: 'a' });
  });

  it('points to a row that is neither renamed nor duplicated', async () => {
    const door = serializer.deserialize(Door, { type: { id: 1, name: 'changed' } });
    expect(door.type).toBeInstanceOf(Kind);
    expect({ ...door.type }).toStrictEqual({ id: 1 });
    expect(await saved(door, { expand: 'type' })).toMatchObject({ type: { id: 1, name: 'oak' } });
    expect(await manager.count(Kind, { withDeleted: true })).toBe(4);
  });

  it.each(['deserialize', 'deserializeAsync'])(
    'stores lazy relations, lists and composite keys by %s',
    async (method) => {
      const body = { finish: 1, frame: 2, room: { level: 1, letter: 'a' }, labels: [1, 2] };
      const door = await serializer[method](Door, body);
      expect((await door.finish).id).toBe(1);
      expect(await saved(door)).toMatchObject({ ...body, frameId: 2 });

      const cleared = { finish: null, frame: null, room: null, labels: [2] };
      expect(
        await saved(await serializer[method](Door, cleared, { into: await load(door.id) })),
      ).toMatchObject({ ...cleared, frameId: null });
    },
  );

  it('checks references in one query per class, and puts the real rows in', async () => {
    const { result, queries } = await watch(() =>
      serializer.deserializeAsync(Door, [
        { type: 1, labels: [2] },
        { coded: 2, room: { level: 1, letter: 'a' } },
      ]),
    );
    expect(queries).toHaveLength(2);
    expect(result[0].type.name).toBe('oak');
    expect(await saved(result[1])).toMatchObject({ coded: 2 });
    expect(thrownBy(() => serializer.deserialize(Door, { coded: 2 })).code).toBe('ASYNC_REQUIRED');
  });

  it('reports missing, deleted and hidden rows with their paths, beside other faults', async () => {
    const door = await created({ type: 1 });
    const error = await rejectionOf(
      serializer.deserializeAsync(
        Door,
        { type: 2, finish: 'x', frameId: 77, labels: [1, 99, 3, 4] },
        { into: door },
      ),
    );
    expect(error.issues.map(({ path, code }) => `${path} ${code}`)).toEqual([
      'finish TYPE',
      'labels.1 NOT_FOUND',
      'labels.2 NOT_FOUND',
      'labels.3 NOT_FOUND',
      'frameId NOT_FOUND',
    ]);
    expect(door.type.id).toBe(1);
  });

  it("checks them in the manager's transaction", async () => {
    const attempt = dataSource.transaction(async (inside) => {
      await inside.insert(Room, { floor: 9, letter: 'z' });
      await serializer.deserializeAsync(Door, { room: { level: 9, letter: 'z' } }, { manager: inside });
      throw new Error('roll back');
    });
    expect((await rejectionOf(attempt)).message).toBe('roll back');
  });

  it('keeps a relation and its foreign key in step, whichever is changed', async () => {
    const door = await created({ frame: 1 });
    const output = serializer.serialize(door);
    expect(
      await saved(serializer.deserialize(Door, { ...output, frameId: 2 }, { into: door })),
    ).toMatchObject({ frame: 2, frameId: 2 });
    expect(
      await saved(serializer.deserialize(Door, { frameId: 2, frame: 1 }, { into: await load(door.id) })),
    ).toMatchObject({ frame: 1, frameId: 1 });
    expect(issuesOf(() => serializer.deserialize(Door, { frameId: 1, frame: 2 }))).toEqual([
      'frame CONFLICT',
    ]);
  });

  it('creates and updates nested rows, but takes none from another owner', async () => {
    const [mine, other] = [
      await created({ hinges: [{ size: 1 }, { size: 2 }] }),
      await created({ hinges: [{ size: 7 }] }),
    ];
    const [first, second] = mine.hinges.map(({ id }) => id);
    expect(
      issuesOf(() =>
        serializer.deserialize(
          Door,
          { hinges: [{ id: first, size: 5 }, { id: other.hinges[0].id, size: 5 }, {}] },
          { into: mine },
        ),
      ),
    ).toEqual(['hinges.1 NOT_RELATED', 'hinges.2.size REQUIRED']);
    expect(mine.hinges[0].size).toBe(1);

    serializer.deserialize(
      Door,
      { hinges: [{ id: first, size: 5, door: other.id }, second, { size: 3 }] },
      { into: mine },
    );
    expect((await saved(mine, { expand: 'hinges' })).hinges.map(({ size }) => size)).toEqual([5, 2, 3]);
    expect((await load(other.id)).hinges).toEqual(other.hinges);
  });

  it('makes a new row only where the relation cascades inserts', () => {
    expect(serializer.deserialize(Door, { type: { name: 'ash' } }).type).toEqual(make(Kind, { name: 'ash' }));
    expect(
      issuesOf(() =>
        serializer.deserialize(Door, { finish: { name: 'ash' }, room: { level: 1 }, labels: [1, 1, null] }),
      ),
    ).toEqual(['finish REQUIRED', 'room REQUIRED', 'labels.1 DUPLICATE', 'labels.2 NULL']);
  });

  it('keeps the rows of a list that the client was not shown', async () => {
    const door = await created({ labels: [1, 3] });
    await manager.save(serializer.deserialize(Door, { labels: [2] }, { into: door }));
    expect((await (await load(door.id)).labels).map(({ id }) => id).sort()).toEqual([2, 3]);
  });

  it('loads what it must know of a list that is not loaded, or else refuses', async () => {
    const { id } = await created({ labels: [1, 3], hinges: [{ size: 1 }] });
    const into = await manager.findOneBy(Door, { id });
    const body = await serializer.serializeAsync(into, { fields: 'labels,hinges' });
    expect(thrownBy(() => serializer.deserialize(Door, { labels: [1] }, { into })).code).toBe(
      'ASYNC_REQUIRED',
    );
    await manager.save(await serializer.deserializeAsync(Door, body, { into }));
    const door = await load(id);
    expect([(await door.labels).length, door.hinges.length]).toEqual([2, 1]);
  });

  it('accepts its own output, and changes nothing', async () => {
    const door = await created({
      type: 1,
      finish: 2,
      frame: 1,
      room: { level: 1, letter: 'a' },
      labels: [1],
      hinges: [{ size: 1 }],
    });
    const before = { ...door };
    await serializer.deserializeAsync(Door, serializer.serialize(door), { into: door });
    expect(Object.entries(door).filter(([key, value]) => value !== before[key])).toEqual([]);

    const bare = await manager.findOneBy(Door, { id: door.id });
    await serializer.deserializeAsync(Door, await serializer.serializeAsync(bare), { into: bare });
    expect((await watch(() => manager.save(bare))).queries.join()).not.toMatch(/UPDATE|INSERT|DELETE /);
  });
});

import { text } from 'node:stream/consumers';
import { PickType } from '@nestjs/swagger';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  from,
  Groups,
  Serializer,
  Transform,
  view,
  VirtualProperty,
  Visible,
  Writable,
} from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { make, range, rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

// Rows that the user loaded, under rules that have no `if`, or one that lacks its relation.

@Entity()
class Org {
  @PrimaryColumn('int') id;
  @Column('boolean') banned;
}
@Entity()
@Visible({ where: ({ data }) => (data.seesAll ? {} : { org: { id: data.orgId } }) })
class Task {
  @PrimaryColumn('int') id;
  @Column('varchar') @Writable() title;
  @Column('varchar', { default: 'n' }) @Exclude() note;
  @ManyToOne(() => Org) @Exclude() org;
  @ManyToOne(() => Home, (home) => home.tasks) @Exclude() home;
}
@Entity()
@Visible({ where: { org: { banned: false } }, if: (kid) => !kid.org?.banned, reads: [] })
class Kid {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Org) @Exclude() org;
  @ManyToOne(() => Home, (home) => home.kids, { orphanedRowAction: 'delete' }) @Exclude() home;
}
@Entity()
@Visible({
  where: ({ data }) => ({ org: { id: data.orgId } }),
  if: (guest, { data }) => guest.orgId === data.orgId,
  reads: ['orgId'],
})
class Guest {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('int') @Exclude() orgId;
  @ManyToOne(() => Org) @Exclude() org;
}
@Entity()
@VirtualProperty('inner', (home, { serialize }) => serialize(home.tasks, 'Default').length, {
  groups: ['inner'],
})
class Home {
  @PrimaryColumn('int') id;
  @OneToMany(() => Task, (task) => task.home, { cascade: true }) @Writable({ nested: true }) tasks;
  @OneToMany(() => Kid, (kid) => kid.home, { cascade: true }) @Writable() kids;
  @ManyToOne(() => Task) @Writable() pinned;
  @ManyToOne(() => Guest) @Writable() @Transform((guest) => guest?.name) guest;
}
@Entity()
@Visible({ where: { org: { banned: false } }, if: (pupil) => pupil.org?.banned === false, reads: [] })
class Pupil {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Org) @Exclude() org;
}
@Entity()
@Visible({ where: { free: true } })
class Seat {
  @PrimaryColumn('int') line;
  @PrimaryColumn('int') place;
  @Column('boolean') @Exclude() free;
}
@Entity()
class Hall {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Seat) @JoinTable() @Transform((_, hall) => hall.seats.map((seat) => ({ ...seat }))) seats;
}
@ViewEntity({ expression: 'SELECT id FROM org' })
@Visible({ where: { id: 1 } })
class OrgView {
  @ViewColumn() id;
}
@Entity()
class Desk {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Task) @Groups('id') @AsId() first;
  @ManyToOne(() => Task) @Groups('made') @Transform((task) => ({ label: task.title })) second;
  @ManyToOne(() => Task) @Groups('spread') @Transform((task) => ({ ...task })) third;
  @ManyToOne(() => Pupil) @Groups('pupil') @Transform((pupil) => ({ ...pupil, label: 'p' })) pupil;
  @Expose() @Groups('promised') get promised() {
    return Promise.resolve([this.first]);
  }
}
@Entity()
class Board {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Task) @JoinTable() tasks;
  toJSON() {
    return { id: this.id, tasks: this.tasks.map((each) => ({ ...each })) };
  }
}

@Visible({ where: ({ data }) => ({ tenantId: data.orgId }) })
class OfTenant {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() tenantId;
}
@Entity()
class Tag extends OfTenant {}
@Entity()
class Team extends OfTenant {}
@Entity()
class Sheet {
  @PrimaryColumn('int') tenantId;
  @PrimaryColumn('int') id;
}
@Entity()
class Link {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Sheet) @AsId() sheet;
}

const { dataSource, manager, insert, watch } = useDatabase([
  Tag,
  Team,
  Sheet,
  Link,
  Org,
  Task,
  Kid,
  Guest,
  Home,
  Desk,
  Board,
  Pupil,
  Seat,
  Hall,
  OrgView,
]);
const serializer = new Serializer({ dataSource, strict: true });
/** Org 1 has the rows with odd ids, and org 2 is banned. */
const data = { orgId: 1 };
const orgOf = (id) => ({ id: 2 - (id % 2) });
const order = { id: 'ASC' };
const task = (id) => ({ id, title: `t${id}` });
const homesWith = (...names) =>
  manager.find(Home, {
    relations: Object.fromEntries(names.map((name) => [name, true])),
    order: { ...order, ...Object.fromEntries(names.map((name) => [name, order])) },
  });
const written = (value, how) => watch(() => serializer.serializeAsync(value, { data, load: false, ...how }));
const ids = (rows) => rows.map(({ id }) => id).sort();

/** Home 1 has the tasks and kids 1 and 2, and home 2 has 3 and 4. Each has the guest and the pinned task of its own id. */
beforeAll(async () => {
  await insert(
    Org,
    [1, 2].map((id) => ({ id, banned: id === 2 })),
  );
  await insert(
    Guest,
    [1, 2].map((id) => ({ id, name: `g${id}`, orgId: id })),
  );
  await insert(
    Home,
    [1, 2].map((id) => ({ id, guest: { id } })),
  );
  const rows = range(4).map((id) => ({ id, org: orgOf(id), home: { id: Math.ceil(id / 2) } }));
  await insert(
    Task,
    rows.map((row) => ({ ...row, ...task(row.id) })),
  );
  await insert(Kid, rows);
  await insert(Pupil, rows);
  for (const id of [1, 2]) await manager.update(Home, id, { pinned: { id } });
});

describe('a rule without if', () => {
  it('has the database judge roots, envelopes, lists and to-one rows, in one query', async () => {
    const value = { all: await manager.find(Task, { order }), homes: await homesWith('tasks', 'pinned') };
    const { result, queries } = await written(value);
    expect(result).toStrictEqual({
      all: [task(1), task(3)],
      homes: [
        { id: 1, tasks: [task(1)], pinned: task(1) },
        { id: 2, tasks: [task(3)] },
      ],
    });
    expect(queries).toHaveLength(1);
  });

  it('drops a row that is not stored or has no key, whoever asks', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const rows = [make(Task, task(9)), make(Task, { title: 'new' }), make(Task, task(1))];
    expect((await written(rows)).result).toEqual([task(1)]);
    expect((await written(rows, { data: { seesAll: true } })).result).toEqual([task(1)]);
    expect((await written(rows[0])).result).toBeNull();
    expect(warn.mock.calls.map(([message]) => message)).toEqual([expect.stringContaining('lacks Task.id')]);
    warn.mockRestore();
  });

  it('keeps apart two callers who share the same entities', async () => {
    const tasks = await manager.find(Task, { order });
    const results = await Promise.all(
      [1, 2].map((orgId) => serializer.serializeAsync(tasks, { data: { orgId } })),
    );
    expect(results.map(ids)).toEqual([
      [1, 3],
      [2, 4],
    ]);
  });

  it.each([
    ['id', { first: 1 }],
    ['made', { second: { label: 't1' } }],
    ['spread', { third: task(1) }],
  ])('judges the row behind the group %s', async (groups, shown) => {
    const desks = [1, 2].map((id) => {
      const row = make(Task, task(id));
      return make(Desk, { id, first: row, second: row, third: row });
    });
    const { result, queries } = await written(desks, { groups: [groups, 'Default'] });
    expect(result).toStrictEqual([{ id: 1, ...shown }, { id: 2 }]);
    expect(queries).toHaveLength(1);
  });

  it('judges the rows that a callback gives', async () => {
    const desks = [1, 2].map((id) => make(Desk, { id, first: make(Task, task(id)) }));
    expect((await written(desks, { groups: ['promised', 'Default'] })).result).toStrictEqual([
      { id: 1, promised: [task(1)] },
      { id: 2, promised: [] },
    ]);
  });

  it('judges the steps of a path', async () => {
    const shape = { size: from('tasks.length'), titles: from('tasks.*.title'), top: from('pinned.title') };
    const { result, queries } = await written(await homesWith('tasks', 'pinned'), {
      view: view(Home, shape),
    });
    expect(result).toStrictEqual([
      { size: 1, titles: ['t1'], top: 't1' },
      { size: 1, titles: ['t3'] },
    ]);
    expect(queries).toHaveLength(1);
  });

  it('judges what toJSON made of rows', async () => {
    const [{ tasks }] = await homesWith('tasks');
    expect((await written(make(Board, { id: 1, tasks }))).result).toEqual({ id: 1, tasks: [task(1)] });
  });

  it('judges the rows that a callback gives to context.serialize', async () => {
    const how = { groups: ['inner', 'Default'], fields: 'inner' };
    const { result, queries } = await written(await homesWith('tasks'), how);
    expect(result).toEqual([{ inner: 1 }, { inner: 1 }]);
    expect(queries).toHaveLength(1);
  });

  it('judges copies and DTOs by their key', async () => {
    class TaskDto extends PickType(Task, ['id', 'title']) {}
    const tasks = await manager.find(Task, { order, relations: { org: true } });
    const value = {
      copies: tasks.map((each) => ({ ...each })),
      dtos: range(4).map((id) => make(TaskDto, task(id))),
    };
    expect((await written(value)).result).toEqual({ copies: [task(1), task(3)], dtos: [task(1), task(3)] });
  });

  it("judges the source of Nest's type", async () => {
    class TitleDto extends PickType(Task, ['id', 'title']) {}
    const tasks = await manager.find(Task, { order });
    const { result, queries } = await watch(() =>
      writeAsNestDid(tasks, { type: TitleDto }, new Serializer({ dataSource, strict: true, data })),
    );
    expect(result).toEqual([task(1), task(3)]);
    expect(queries).toHaveLength(1);
  });

  it('holds in streams and formats', async () => {
    const tasks = await manager.find(Task, { order });
    const streamed = await text(serializer.stream(tasks, { data, batchSize: 3 }));
    expect(JSON.parse(streamed)).toEqual([task(1), task(3)]);
    const visible = serializer.stringifyAsync([tasks[0], tasks[2]], {
      data: { seesAll: true },
      format: 'xml',
    });
    expect(await serializer.stringifyAsync(tasks, { data, format: 'xml' })).toBe(await visible);
    expect(await visible).toMatch(/t1.*t3/s);
  });

  it('sends no further query for rows that the library fetched', async () => {
    const { result, queries } = await watch(() => serializer.find(Task, { order }, { data }));
    expect(result).toEqual([task(1), task(3)]);
    expect(queries).toHaveLength(1);
  });

  it('fails where the database cannot be asked', async () => {
    const [home] = await homesWith('tasks');
    expect(thrownBy(() => serializer.serialize(home, { data }))).toMatchObject({
      code: 'ASYNC_REQUIRED',
      path: 'tasks',
    });
    expect(thrownBy(() => serializer.deserialize(Home, { tasks: [] }, { data, into: home })).code).toBe(
      'ASYNC_REQUIRED',
    );
    const offline = new Serializer({ strict: true });
    expect((await rejectionOf(offline.serializeAsync(home, { data, load: false }))).code).toBe(
      'NO_DATA_SOURCE',
    );
  });

  it('is refused on a subclass that is no entity, since no query knows it', async () => {
    @Visible({ where: [] })
    class Secret extends Task {}
    expect((await rejectionOf(written(make(Secret, task(1))))).message).toMatch(/needs an "if" here/);
  });

  it('is refused for a loaded row of a view that has no primary key', async () => {
    expect((await rejectionOf(written(await manager.find(OrgView)))).message).toMatch(/has no primary key/);
    expect(await serializer.find(OrgView, {})).toEqual([{ id: 1 }]);
  });

  it('does not take a hidden row for one that a transform was given, by the parts of its key', async () => {
    const seats = [
      { line: 1, place: 1, free: true },
      { line: 2, place: 2, free: true },
      { line: 1, place: 2, free: false },
    ];
    await insert(Seat, seats);
    const hall = make(Hall, { id: 1, seats: seats.map((seat) => make(Seat, seat)) });
    expect((await written(hall)).result.seats).toEqual([
      { line: 1, place: 1 },
      { line: 2, place: 2 },
    ]);
  });

  it('never advises leaving a key out of the where', async () => {
    const { message } = await rejectionOf(written(make(Task, task(1)), { data: {} }));
    expect(message).toBe(
      '"Task.@Visible.where.org.id" is undefined, which is no condition. Pass the value in data, or give [] for a caller who may see no row.',
    );
  });
});

describe('an if whose relation is not loaded', () => {
  it('leaves the verdict to the database', async () => {
    const { result, queries } = await written(await manager.find(Kid, { order }));
    expect(result).toEqual([{ id: 1 }, { id: 3 }]);
    expect(queries).toHaveLength(1);
  });

  it('does so too if the related row lacks the column', async () => {
    const kids = [1, 2].map((id) => make(Kid, { id, org: make(Org, { id }) }));
    expect((await written(kids)).result).toEqual([{ id: 1 }]);
  });

  it('does not drop what a transform made of a visible row', async () => {
    await insert(
      Desk,
      [1, 2].map((id) => ({ id, pupil: { id } })),
    );
    const how = { groups: ['pupil', 'Default'], load: 'pupil' };
    const expected = [{ id: 1, pupil: { id: 1, label: 'p' } }, { id: 2 }];
    const desks = await manager.find(Desk, { order, relations: { pupil: true } });
    expect(await serializer.serializeAsync(desks, how)).toEqual(expected);
    expect(await serializer.find(Desk, { order }, how)).toEqual(expected);
  });

  it('judges a row without its key only if there is no database', async () => {
    const value = [make(Kid, {})];
    expect(await written(value)).toEqual({ result: [], queries: [] });
    expect(await new Serializer({ strict: false }).serializeAsync(value, { load: false })).toEqual([{}]);
  });

  it('fails a synchronous call in strict mode, and otherwise warns once', async () => {
    const kids = await manager.find(Kid, { order });
    expect(thrownBy(() => serializer.serialize(kids))).toMatchObject({
      code: 'UNLOADED_RELATION',
      message: expect.stringContaining('Kid.org'),
    });
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    expect(ids(new Serializer({ dataSource }).serialize(kids))).toEqual([1, 2, 3, 4]);
    expect(warn).toHaveBeenCalledTimes(1);
    warn.mockRestore();
  });

  it('judges by itself with the relation, or with the foreign key that the where means', async () => {
    const value = [await manager.find(Kid, { order, relations: { org: true } }), await manager.find(Guest)];
    const expected = [[{ id: 1 }, { id: 3 }], [{ id: 1, name: 'g1' }]];
    expect(serializer.serialize(value, { data })).toEqual(expected);
    expect(await written(value)).toEqual({ result: expected, queries: [] });
  });
});

it("gives a relation's @Transform only visible rows", async () => {
  expect(serializer.serialize(await homesWith('guest'), { data })).toStrictEqual([
    { id: 1, guest: 'g1' },
    { id: 2 },
  ]);
});

describe('input', () => {
  const read = (body, into) => serializer.deserializeAsync(Home, body, { data, into });

  it('keeps the hidden rows of a list that is sent back', async () => {
    const [home] = await homesWith('tasks', 'kids');
    await read({ tasks: [], kids: [1] }, home);
    expect([ids(home.tasks), ids(home.kids)]).toEqual([[2], [1, 2]]);
  });

  it('edits a visible row, and no hidden one', async () => {
    const [home] = await homesWith('tasks');
    const { issues } = await rejectionOf(read({ tasks: [{ id: 2, title: 'x' }] }, home));
    expect(issues).toHaveLength(1);
    await read({ tasks: [{ id: 1, title: 'x' }] }, home);
    expect(home.tasks.map(({ title }) => title).sort()).toEqual(['t2', 'x']);
  });

  it('unlinks a to-one row only if it is visible', async () => {
    const homes = await homesWith('pinned');
    for (const home of homes) await read({ pinned: null }, home);
    expect(homes.map(({ pinned }) => pinned?.id)).toEqual([undefined, 2]);
  });

  it('judges a link that was loaded as an id', async () => {
    const homes = await manager.find(Home, { order, loadRelationIds: true });
    for (const home of homes) await read({ guest: null, pinned: null }, home);
    expect(homes.map(({ guest, pinned }) => [guest, pinned])).toEqual([
      [null, null],
      [2, 2],
    ]);
  });
});

describe('entities that look alike', () => {
  const rows = [1, 2].map((id) => ({ id, tenantId: 1 }));
  beforeAll(async () => {
    for (const Class of [Tag, Sheet]) await insert(Class, rows);
    await insert(Team, rows.slice(0, 1));
    await insert(Link, [{ id: 1, sheet: rows[1] }]);
  });

  it('refuse a copy on which their rules differ', async () => {
    expect((await written({ ...rows[0] })).result).toEqual({ id: 1 });
    expect((await written({ id: 3, tenantId: 1 })).result).toBeNull();
    expect(await rejectionOf(written({ ...rows[1] }))).toMatchObject({
      code: 'INVALID_VALUE',
      message: expect.stringContaining('Tag or Team'),
    });
    expect((await written({ ...rows[1] }, { type: Tag })).result).toEqual({ id: 2 });
  });

  it('leave a composite id as it is', async () => {
    const expected = [{ id: 1, sheet: rows[1] }];
    expect(await serializer.find(Link, {}, { data })).toEqual(expected);
    expect(serializer.serialize(await manager.find(Link, { relations: { sheet: true } }))).toEqual(expected);
  });
});

describe('restrict', () => {
  const tasks = (alias = 'task') => manager.createQueryBuilder(Task, alias);
  const restricted = (query = tasks(), orgId = 1) => serializer.restrict(query, { data: { orgId } });

  it('gives a copy that no earlier or later condition widens', async () => {
    const query = tasks().where('task.id = 1').orWhere('task.id = 2');
    expect(ids(await restricted(query).getMany())).toEqual([1]);
    expect(ids(await restricted(query).orWhere('task.id > 2').getMany())).toEqual([1, 3]);
    expect(ids(await restricted(query).where('task.id > 1').getMany())).toEqual([3]);
    expect(ids(await query.getMany())).toEqual([1, 2]);
  });

  it('pages beside a join, and counts', async () => {
    const query = restricted().leftJoinAndSelect('task.home', 'home').orderBy('task.id').take(2);
    expect(ids(await query.getMany())).toEqual([1, 3]);
    expect(await query.getCount()).toBe(2);
    expect(await restricted().getCount()).toBe(2);
  });

  it('applies both rules to a builder that is restricted twice', async () => {
    expect(ids(await restricted(restricted()).getMany())).toEqual([1, 3]);
    expect(await restricted(restricted(), 2).getMany()).toEqual([]);
  });

  it('keeps apart the values of two callers in one query', async () => {
    const inner = restricted(tasks('other').select('other.id'), 2);
    const query = restricted()
      .where(`task.id + 1 IN (${inner.getQuery()})`)
      .setParameters(inner.getParameters());
    expect(ids(await query.getMany())).toEqual([1, 3]);
  });

  it('refuses a cache id, an unknown option and what is no builder', () => {
    expect(thrownBy(() => restricted(tasks().cache('all', 1000))).code).toBe('UNSUPPORTED_QUERY');
    expect(thrownBy(() => serializer.restrict(tasks(), { data, fields: 'id' })).code).toBe('INVALID_OPTION');
    expect(thrownBy(() => serializer.restrict(Task, { data })).code).toBe('INVALID_OPTION');
  });
});

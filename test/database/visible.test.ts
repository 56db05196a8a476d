import { text } from 'node:stream/consumers';
import {
  ChildEntity,
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  TableInheritance,
} from 'typeorm';
import {
  AsId,
  compute,
  Count,
  count,
  Exclude,
  from,
  Groups,
  related,
  Serializer,
  view,
  Visible,
  Writable,
} from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

const where = jest.fn(({ data }) =>
  data.isAdmin
    ? {}
    : data.team
      ? [{ team: data.team }, { open: 1 }]
      : data.broken
        ? { team: data.nothing }
        : [],
);
const condition = jest.fn(
  (note, { data }) => data.isAdmin || (data.team && (note.team === data.team || note.open === 1)),
);

@Entity()
@Visible({ where, if: condition, reads: ['team', 'open'] })
class Note {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() team;
  @Column('int') @Exclude() open;
  @ManyToOne(() => Folder, (folder) => folder.notes) @Exclude() folder;
}
@Entity()
class Folder {
  @PrimaryColumn('int') id;
  @OneToMany(() => Note, (note) => note.folder) @Groups('notes') notes;
  @Count('notes') @Groups('count') noteCount;
  @RelationId('notes') @Groups('ids') noteIds;
  @ManyToOne(() => Note) @Groups('cover') @Writable() cover;
  @ManyToMany(() => Note) @JoinTable() @Groups('pins') @AsId() @Writable() pins;
}
@Entity()
class Board {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Note, { eager: true }) @JoinTable() notes;
  @ManyToOne(() => Note, { eager: true }) top;
}
@Entity()
@Visible({
  where: ({ data }) => ({ readers: { team: data.team } }),
  if: (_, { get, data }) => get('readers').some(({ team }) => team === data.team),
  reads: [],
})
class Memo {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Reader) @JoinTable() @Exclude() readers;
}
@Entity()
class Reader {
  @PrimaryColumn('int') id;
  @Column('int') team;
}
@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Visible({ where: { live: 1 }, if: (item) => item.live === 1, reads: ['live'] })
class Item {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() live;
}
@ChildEntity()
@Visible({
  where: ({ data }) => ({ team: data.team }),
  if: (item, { data }) => item.team === data.team,
  reads: ['team'],
})
class TeamItem extends Item {
  @Column('int', { nullable: true }) @Exclude() team;
}

const { dataSource, manager, insert, watch } = useDatabase([
  Note,
  Folder,
  Board,
  Memo,
  Reader,
  Item,
  TeamItem,
]);
const serializer = new Serializer({ dataSource, strict: true });
const data = { team: 1 };
const byId = { order: { id: 'ASC' } };
const ids = (rows) => rows.map(({ id }) => id);
const refs = (...list) => list.map((id) => ({ id }));
/** Team 1 has the odd notes, and note 6 is open to all. */
const VISIBLE = [1, 3, 5, 6, 7];

beforeAll(async () => {
  await insert(Folder, refs(1, 2, 3));
  await insert(
    Note,
    range(8).map((id) => ({
      id,
      team: 2 - (id % 2),
      open: Number(id === 6),
      folder: { id: id < 5 ? 1 : 2 },
    })),
  );
  await manager.save(Folder, [
    { id: 1, cover: { id: 1 }, pins: refs(1, 2) },
    { id: 2, cover: { id: 2 } },
  ]);
  await manager.save(Board, { id: 1, notes: refs(1, 2, 3), top: { id: 2 } });
  await insert(Reader, [
    { id: 1, team: 1 },
    { id: 2, team: 1 },
    { id: 3, team: 2 },
  ]);
  await manager.save(Memo, [
    { id: 1, readers: refs(1, 2) },
    { id: 2, readers: refs(3) },
    { id: 3, readers: refs(2, 3) },
  ]);
  await manager.save([
    make(Item, { id: 1, live: 1 }),
    make(Item, { id: 2, live: 0 }),
    ...[
      [3, 1, 1],
      [4, 1, 2],
      [5, 0, 1],
    ].map(([id, live, team]) => make(TeamItem, { id, live, team })),
  ]);
});
beforeEach(() => jest.clearAllMocks());

describe('the roots', () => {
  it('fill a page with visible rows, and count only those', async () => {
    expect(await serializer.findAndCount(Note, { ...byId, take: 2, skip: 1 }, { data })).toEqual([
      refs(3, 5),
      5,
    ]);
    expect([where.mock.calls.length, condition.mock.calls.length]).toEqual([1, 0]);
    expect(await serializer.findOne(Note, { where: { id: 2 } }, { data })).toBeNull();
    expect(ids(await serializer.find(Note, { ...byId, where: refs(1, 2) }, { data }))).toEqual([1]);
  });

  it('are all rows for {}, none for [], and an error for undefined', async () => {
    expect(await serializer.find(Note, {}, { data: { isAdmin: true } })).toHaveLength(8);
    expect(await serializer.findAndCount(Note, { take: 2, skip: 2 }, { data: {} })).toEqual([[], 0]);
    expect((await rejectionOf(serializer.find(Note, {}, { data: { broken: true } }))).message).toMatch(
      /@Visible.where.team" is undefined/,
    );
    expect((await rejectionOf(serializer.find(Note, {}))).message).toMatch(/option data was not given/);
  });

  it("hold beside a query builder's orWhere, and in a stream", async () => {
    const query = manager
      .createQueryBuilder(Note, 'note')
      .where('note.id = :orm_param_0', { orm_param_0: 2 })
      .orWhere('note.id > 3')
      .orderBy('note.id');
    const before = query.getQuery();
    expect(ids(await serializer.serializeAsync(query.clone().take(2), { data }))).toEqual([5, 6]);
    where.mockClear();
    expect(ids(JSON.parse(await text(serializer.stream(query, { data, batchSize: 2 }))))).toEqual([5, 6, 7]);
    expect([where.mock.calls.length, query.getQuery()]).toEqual([1, before]);
  });

  it('may be judged by a relation, without being counted twice', async () => {
    expect(await serializer.findAndCount(Memo, { ...byId, take: 2 }, { data })).toEqual([refs(1, 3), 2]);
  });

  it("pass their ancestors' rules and those of their own subclass", async () => {
    expect(ids(await serializer.find(Item, byId, { data }))).toEqual([1, 3]);
    expect(ids(await serializer.find(TeamItem, byId, { data }))).toEqual([3]);
    expect(ids(serializer.serialize(await manager.find(Item, byId), { data }))).toEqual([1, 3]);
  });

  it('refuse a cache id, under which callers would share rows', async () => {
    const error = await rejectionOf(
      serializer.find(Note, { cache: { id: 'notes', milliseconds: 9 } }, { data }),
    );
    expect(error).toMatchObject({ code: 'UNSUPPORTED_QUERY', message: expect.stringContaining('cache id') });
  });
});

describe('relations', () => {
  const folders = (groups) => serializer.find(Folder, byId, { groups, data });

  it('hold only visible rows, as lists, ids and counts', async () => {
    expect(await folders(['Default', 'notes', 'count', 'ids', 'pins'])).toEqual([
      { id: 1, notes: refs(1, 3), noteCount: 2, noteIds: [1, 3], pins: [1] },
      { id: 2, notes: refs(5, 6, 7), noteCount: 3, noteIds: [5, 6, 7], pins: [] },
      { id: 3, notes: [], noteCount: 0, noteIds: [], pins: [] },
    ]);
    expect([where.mock.calls.length, condition.mock.calls.length]).toEqual([1, 0]);
  });

  it('are limited and counted by the database', async () => {
    const page = view(
      Folder,
      { last: related('notes', { order: { id: 'DESC' }, take: 1 }), n: count('notes') },
      { groups: 'notes' },
    );
    const limited = new Serializer({ dataSource, strict: true, limits: { loadedRows: 2 } });
    expect(await limited.find(Folder, { ...byId, take: 2 }, { view: page, data })).toEqual([
      { last: refs(3), n: 2 },
      { last: refs(7), n: 3 },
    ]);
  });

  it('write a hidden to-one row as a dropped one', async () => {
    const loaded = await manager.find(Folder, { ...byId, relations: { cover: true } });
    const expected = serializer.serialize(loaded, { groups: ['Default', 'cover'], data });
    expect(expected.map(({ cover }) => cover?.id)).toEqual([1, undefined, undefined]);
    expect(await folders(['Default', 'cover'])).toStrictEqual(expected);
  });

  it('give callbacks only visible rows', async () => {
    const seen = compute((_, { get }) => [ids(get('notes')), get('cover')?.id ?? 0], {
      reads: [],
      needs: ['notes', 'cover'],
    });
    const page = view(Folder, { seen, ids: from('notes.*.id') }, { groups: ['notes', 'cover'] });
    expect(await serializer.find(Folder, { ...byId, take: 2 }, { view: page, data })).toEqual([
      { seen: [[1, 3], 1], ids: [1, 3] },
      { seen: [[5, 6, 7], 0], ids: [5, 6, 7] },
    ]);
  });

  it('are judged by where when they are eager or joined by a query builder', async () => {
    const whole = view(Board, { id: true, notes: true, top: true, n: (board) => board.notes.length });
    const [partial] = await serializer.find(Board, {}, { data });
    const [entity] = await serializer.find(Board, {}, { view: whole, data });
    expect(partial).toEqual({ id: 1, notes: refs(1, 3) });
    expect({ ...entity, notes: ids(entity.notes).sort() }).toEqual({ id: 1, notes: [1, 3], n: 2 });

    const query = manager
      .createQueryBuilder(Folder, 'folder')
      .leftJoin('folder.notes', 'note')
      .addSelect('note.id')
      .orderBy('note.id')
      .where('folder.id = 1');
    expect(await serializer.serializeAsync(query, { groups: ['Default', 'notes'], data })).toEqual([
      { id: 1, notes: refs(1, 3) },
    ]);
    expect(condition).not.toHaveBeenCalled();
  });
});

describe('rows that the user loaded', () => {
  it('are judged by if, with no query', async () => {
    const notes = await manager.find(Note, byId);
    const { result, queries } = await watch(() => serializer.serializeAsync(notes, { data }));
    expect([ids(result), queries]).toEqual([VISIBLE, []]);
  });

  it('need the columns that it reads', () => {
    expect(thrownBy(() => serializer.serialize(make(Note, { id: 2 }), { data })).code).toBe(
      'UNLOADED_COLUMN',
    );
  });

  it('include those that an earlier call fetched for another caller', async () => {
    const kept = [];
    await serializer.find(Note, byId, {
      view: view(Note, { n: (note) => kept.push(note) }),
      data: { isAdmin: true },
    });
    expect(ids(await serializer.serializeAsync(kept, { data }))).toEqual(VISIBLE);
  });
});

describe('a request body', () => {
  it('gets one error for a hidden row and a missing one', async () => {
    const issuesOf = async (cover) =>
      (
        await rejectionOf(
          serializer.deserializeAsync(
            Folder,
            { cover },
            { groups: 'cover', data, into: make(Folder, { id: 3 }) },
          ),
        )
      ).issues;
    expect(await issuesOf({ id: 2 })).toEqual(await issuesOf({ id: 99 }));
    expect(condition).not.toHaveBeenCalled();
  });

  it('does not unlink the rows that its client cannot see', async () => {
    const folder = await serializer.deserializeAsync(
      Folder,
      { pins: [3] },
      { groups: 'pins', data, into: make(Folder, { id: 1 }) },
    );
    expect(ids(folder.pins).sort()).toEqual([2, 3]);
  });
});

it.each([
  [{ if: () => true }, /needs a "where"/],
  [{ where: {}, reads: [] }, /there is no "if"/],
  [{ where: {} }, /needs an "if" here, since the class is no entity/],
])('refuses the rule %j, which cannot work', (rule, message) => {
  @Visible(rule)
  class Half {}
  expect(() => serializer.serialize(new Half())).toThrow(message);
});

import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
} from 'typeorm';
import { AsId, Serializer, Visible, Writable } from 'typeorm-serializer';
import { make, rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Label {
  @PrimaryColumn('int') id;
  @DeleteDateColumn() deletedAt;
}
@Entity()
class Task {
  @PrimaryColumn('int') id;
  @Column('varchar', { default: '' }) @Writable() title;
  @ManyToMany(() => Label, { eager: true }) @JoinTable() @Writable() @AsId() labels;
  @ManyToOne(() => Label, { eager: true }) main;
  @ManyToOne(() => Board, 'tasks') board;
}
@Entity()
@Visible({ where: { hidden: 0 }, if: (config) => config.hidden === 0, reads: ['hidden'] })
class Config {
  @PrimaryColumn('int') id;
  @Column('int') hidden;
  @OneToOne(() => Board, 'own') @JoinColumn() owner;
}
@Entity()
class Board {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Task, { cascade: true }) @Writable() @AsId() pinned;
  @ManyToMany(() => Task, { cascade: ['update'] }) @JoinTable() @Writable() @AsId() watched;
  @ManyToOne(() => Task) @Writable() @AsId() linked;
  @OneToMany(() => Task, 'board', { cascade: true }) @Writable({ nested: true }) tasks;
  @Column('int', { nullable: true }) @Writable() configId;
  @ManyToOne(() => Config) @Writable() config;
  @OneToOne(() => Config, 'owner') @Writable() own;
  @OneToMany(() => Lane, 'board', { cascade: true }) @Writable({ nested: true }) lanes;
}
@Entity()
@Writable()
class Lane {
  @PrimaryColumn('int') boardId;
  @PrimaryColumn('int') position;
  @Column('varchar') name;
  @DeleteDateColumn() deletedAt;
  @ManyToOne(() => Board, 'lanes') board;
}

const { dataSource, manager, insert } = useDatabase([Label, Task, Config, Board, Lane]);
const serializer = new Serializer({ dataSource, strict: true });
const find = (id, relations = {}) => manager.findOne(Board, { where: { id }, relations });
const save = async (into, body, options = {}) =>
  manager.save(await serializer.deserializeAsync(Board, body, { into, ...options }));
let id = 0;

beforeAll(() => insert(Label, [{ id: 1 }, { id: 2, deletedAt: new Date() }]));
beforeEach(() => insert(Board, [{ id: ++id }]));

describe('a row whose eager relations lack a soft-deleted row', () => {
  const links = async () => {
    const { labels, main } = await manager.findOne(Task, { where: { id }, withDeleted: true });
    return { labels: labels.map((label) => label.id).sort(), main: main?.id };
  };
  beforeEach(() =>
    manager.save(make(Task, { id, labels: [{ id: 1 }, { id: 2 }], main: { id: 2 }, board: { id } })),
  );

  it.each([
    ['a cascading to-one', () => ({ pinned: id })],
    ['a list that cascades only updates', () => ({ watched: [id] })],
    ['a one-to-many that is loaded for the call', () => ({ tasks: [id] })],
    ['a nested update of its other members', () => ({ tasks: [{ id, title: 'new' }] })],
  ])('keeps its links under %s', async (_, bodyOf) => {
    await save(await find(id), bodyOf());
    expect(await links()).toEqual({ labels: [1, 2], main: 2 });
  });

  it('still takes a list that the body sets', async () => {
    await save(await find(id), { tasks: [{ id, labels: [] }] });
    expect((await manager.findOneBy(Task, { id })).labels).toEqual([]);
  });

  it('has those relations where save does not cascade to it', async () => {
    const { linked } = await save(await find(id), { linked: id });
    expect([linked.labels.length, linked.main, await links()]).toEqual([
      1,
      null,
      { labels: [1, 2], main: 2 },
    ]);
  });
});

describe.each([
  ['hidden', 1],
  ['visible', 0],
])('null for a to-one whose row is %s', (_, hidden) => {
  beforeEach(async () => {
    await insert(Config, [{ id, hidden, owner: { id } }]);
    await manager.update(Board, id, { configId: id });
  });

  it.each([
    ['config', { config: null }, {}],
    ['config', { config: null }, { config: true }],
    ['config', { configId: null }, {}],
    ['config', { configId: null, config: null }, { config: true }],
    ['config', 'config=', {}],
    ['config', 'configId=', {}],
    ['own', { own: null }, {}],
    ['own', { own: null }, { own: true }],
  ])(`${hidden ? 'keeps' : 'unlinks'} %s: %j, with %j loaded`, async (name, body, relations) => {
    await save(await find(id, relations), body, typeof body === 'string' ? { format: 'form' } : {});
    expect((await find(id, { [name]: true }))[name]?.id).toBe(hidden ? id : undefined);
  });

  it('needs that row in a synchronous call', async () => {
    const read = (into) => serializer.deserialize(Board, { config: null }, { into });
    const bare = await find(id);
    expect(thrownBy(() => read(bare)).code).toBe('ASYNC_REQUIRED');
    expect(read(await find(id, { config: true })).configId).toBe(hidden ? id : null);
  });
});

describe.each([{}, { lanes: true }])('a new row with a shared key, with %j loaded,', (relations) => {
  const lanes = (position) => ({ lanes: [{ position, name: 'new' }] });
  beforeEach(() => insert(Lane, [{ boardId: id, position: 1, name: 'old', deletedAt: new Date() }]));

  it('cannot have the key of a soft-deleted row', async () => {
    const into = await find(id, relations);
    expect((await rejectionOf(save(into, lanes(1)))).issues).toMatchObject([
      { path: 'lanes.0', code: 'NOT_RELATED' },
    ]);
    expect(thrownBy(() => serializer.deserialize(Board, lanes(1), { into })).code).toBe('ASYNC_REQUIRED');
  });

  it('can have another', async () => {
    const board = await serializer.deserializeAsync(Board, lanes(2), { into: await find(id, relations) });
    expect(board.lanes).toEqual([{ position: 2, name: 'new' }]);
  });
});

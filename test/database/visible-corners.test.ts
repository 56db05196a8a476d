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
  count,
  Exclude,
  Expose,
  from,
  Groups,
  Reads,
  related,
  Serializer,
  Transform,
  view,
  Visible,
} from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

const ofTeam = {
  where: ({ data }) => ({ team: data.team }),
  if: (row, { data }) => row.team === data.team,
  reads: ['team'],
};

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Item {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() team;
  @ManyToOne(() => Folder, (folder) => folder.items) @Exclude() folder;
}
@ChildEntity()
@Visible(ofTeam)
class Photo extends Item {}
@ChildEntity()
@Visible(ofTeam)
class Video extends Item {}

@Entity()
@Visible(ofTeam)
class Note {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() team;
  @Column('varchar', { unique: true }) title;
  @Column('int', { select: false }) @Exclude() score;
  @ManyToOne(() => Folder, (folder) => folder.notes) @Exclude() folder;
  @Expose() @Groups('stars') @Reads('score') get stars() {
    return this.score * 2;
  }
  @Expose() @Groups('stars') get label() {
    return `#${this.id}`;
  }
}
@Entity()
@Visible(ofTeam)
class Page {
  @PrimaryColumn('int') book;
  @PrimaryColumn('int') number;
  @Column('int') team;
  @ManyToOne(() => Folder, (folder) => folder.pages) folder;
}
@Entity()
class Folder {
  @PrimaryColumn('int') id;
  @Column('varchar', { default: 'f' }) @Exclude() path;
  @Column('int', { default: 0 }) @Exclude() size;
  @OneToMany(() => Item, (item) => item.folder) @Groups('lists') items;
  @OneToMany(() => Note, (note) => note.folder) @Groups('lists') notes;
  @OneToMany(() => Page, (page) => page.folder) @Exclude() pages;
  @ManyToMany(() => Note)
  @JoinTable({ inverseJoinColumn: { name: 'title', referencedColumnName: 'title' } })
  @Exclude()
  pins;
  @ManyToOne(() => Note) @Groups('cover') @Transform((note) => note?.title ?? null) cover;

  @RelationId('notes') @Groups('ids') noteIds;
  @RelationId('notes', 'note', (query) => query.andWhere('note.id > 1')) @Groups('late') lateIds;
  @RelationId('notes') @Groups('text') @Transform((ids) => ids.toSorted().join()) idText;
  @RelationId('pages') @Groups('keys') pageKeys;
  @RelationId('pins') @Groups('keys') pinTitles;
}
@Entity()
class Shelf {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Note) top;
  @ManyToMany(() => Note) @JoinTable() notes;
  @RelationId('notes') noteIds;
  toJSON() {
    return { id: this.id, topTitle: this.top?.title, noteIds: this.noteIds };
  }
}
@Entity()
class Drawer {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Folder) @Transform((folder) => ({ ...folder })) folder;
}

const { dataSource, manager, insert, watch } = useDatabase([
  ...[Item, Photo, Video],
  ...[Note, Page, Folder, Shelf, Drawer],
]);
const serializer = new Serializer({ dataSource });
/** Team 1 has the rows with odd numbers. */
const data = { team: 1 };
const teamOf = (number) => 2 - (number % 2);
const byId = { order: { id: 'ASC' } };
const first = { where: { id: 1 } };
const refs = (...list) => list.map((id) => ({ id }));
const firstFolder = (options) => serializer.findOne(Folder, first, { data, ...options });
const viewOf = (shape, groups) => ({ view: view(Folder, shape, { groups }) });

beforeAll(async () => {
  const folder = { id: 1 };
  await insert(Folder, refs(1, 2, 3));
  await insert(
    Note,
    range(4).map((id) => ({ id, team: teamOf(id), title: `n${id}`, score: id, folder })),
  );
  await insert(
    Page,
    range(2).map((number) => ({ book: 7, number, team: teamOf(number), folder })),
  );
  await manager.save(range(4).map((id) => make(id < 3 ? Photo : Video, { id, team: teamOf(id), folder })));
  await manager.update(Folder, 1, { cover: { id: 1 } });
  await manager.update(Folder, 2, { cover: { id: 2 } });
  await insert(dataSource.getMetadata(Folder).findRelationWithPropertyPath('pins').joinTableName, [
    { folderId: 1, title: 'n2' },
    { folderId: 1, title: 'n3' },
  ]);
  await manager.save(Shelf, [
    { id: 1, top: { id: 1 }, notes: refs(1, 2) },
    { id: 2, top: { id: 2 } },
  ]);
  await insert(Drawer, [{ id: 1, folder }]);
});

it('applies one rule to each of the sibling classes that share it', async () => {
  expect(await serializer.findAndCount(Item, { ...byId, take: 2 }, { data })).toEqual([refs(1, 3), 2]);
  expect(await firstFolder(viewOf({ items: true, n: count('items') }, 'lists'))).toEqual({
    items: refs(1, 3),
    n: 2,
  });
});

it('gives the first whole entities their select: false columns', async () => {
  const last = related('notes', { order: { id: 'DESC' }, take: 1 });
  expect(await firstFolder(viewOf({ last }, ['Default', 'lists', 'stars']))).toEqual({
    last: [{ id: 3, title: 'n3', stars: 6, label: '#3' }],
  });
});

describe('a hidden to-one row', () => {
  it("is not given to the relation's transform", async () => {
    expect(await serializer.find(Folder, byId, { data, groups: 'cover' })).toStrictEqual([
      { cover: 'n1' },
      {},
      { cover: null },
    ]);
  });

  it('is not given to toJSON', async () => {
    const shelves = await serializer.find(Shelf, byId, { data, load: 'top' });
    expect(shelves.map(({ topTitle }) => topTitle)).toEqual(['n1', undefined]);
  });
});

describe('a to-many @RelationId', () => {
  it('keeps to its own query', async () => {
    expect(await firstFolder({ groups: 'late' })).toEqual({ lateIds: [3] });
  });

  it('gives its transform ids', async () => {
    expect(await firstFolder({ groups: 'text' })).toEqual({ idText: '1,3' });
  });

  it('holds composite keys and other referenced columns as TypeORM does', async () => {
    expect(await firstFolder({ groups: 'keys' })).toEqual({
      pageKeys: [{ book: 7, number: 1 }],
      pinTitles: ['n3'],
    });
  });

  it('never becomes the rows', async () => {
    expect(await firstFolder(viewOf({ id: from('noteIds.1') }, 'ids'))).toEqual({ id: 3 });
    const included = firstFolder({ groups: 'ids', includable: '*', include: 'noteIds' });
    expect((await rejectionOf(included)).code).toBe('INVALID_FIELDS');
  });

  it('takes one query', async () => {
    const { result, queries } = await watch(() => firstFolder({ groups: 'ids' }));
    expect([result, queries.length]).toEqual([{ noteIds: [1, 3] }, 2]);
  });

  it('leaves out the rows that a strategy drops too', async () => {
    const exclusion = [{ shouldSkipClass: (_, { object }) => object instanceof Note && object.id === 1 }];
    expect(await firstFolder({ groups: 'ids', exclusion })).toEqual({ noteIds: [3] });
  });

  it('is narrowed on an entity that the user loaded, and unloaded in a synchronous call', async () => {
    const folder = await manager.findOne(Folder, first);
    const options = { data, groups: 'ids' };
    expect((await serializer.serializeAsync(folder, options)).noteIds.sort()).toEqual([1, 3]);
    expect(serializer.serialize(folder, options)).toEqual({});
    expect(thrownBy(() => serializer.serialize(folder, { ...options, onUnloaded: 'error' })).code).toBe(
      'UNLOADED_RELATION',
    );
  });

  it('shows no hidden id through toJSON, a transform or a copy', async () => {
    const options = { data, groups: ['Default', 'ids'] };
    expect((await serializer.findOne(Shelf, first, { data })).noteIds).toEqual([1]);
    const drawer = await serializer.findOne(Drawer, first, { ...options, load: 'folder' });
    expect(drawer.folder.noteIds ?? []).not.toContain(2);
    const copy = { ...(await manager.findOne(Folder, first)), token: 't' };
    const strict = new Serializer({ dataSource, strict: true });
    expect(await strict.serializeAsync(copy, options)).toEqual({ id: 1, token: 't' });
  });
});

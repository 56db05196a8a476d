import { text } from 'node:stream/consumers';
import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import { AsId, Exclude, Expose, Groups, Reads, Serializer, VirtualProperty } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { BYTES, useDatabase } from '../support/database';
import { outlined } from '../support/sql';

describe('the selected columns', () => {
  let constructed = 0;
  const seen = [];

  class Size {
    @Column('int') width;
    @Column('int') @Exclude() height;
  }
  @Entity()
  class Keeper {
    @PrimaryColumn('int') id;
    @Column('varchar') name;
  }
  @Entity()
  class Folder {
    constructor() {
      constructed++;
    }
    @PrimaryColumn('int') id;
    @Column('varchar', {
      transformer: { to: (value) => value?.toLowerCase(), from: (value) => value.toUpperCase() },
    })
    label;
    @Column('varchar') @Exclude() note;
    @Column('varchar', { select: false }) @Expose() token;
    @Column(() => Size) @Groups('size') size;
    @Column('int') @Exclude() keeperId;
    @ManyToOne(() => Keeper) @Groups('keeper') @AsId() keeper;
    @ManyToOne(() => Keeper, { eager: true }) @Exclude() auditor;
    @OneToMany(() => Upload, (upload) => upload.folder) @Groups('files') files;
    @VirtualColumn('int', { query: () => 'SELECT 6 * 7' }) @Groups('answer') answer;

    @VirtualProperty() @Groups('note') @Reads('note') getNoteLength() {
      seen.push(this);
      return this.note.length;
    }
    @VirtualProperty() @Groups('token') @Reads('token') getTokenLength() {
      return this.token.length;
    }
    @VirtualProperty() @Groups('undeclared') @Reads('id') getWrong() {
      return this.note;
    }
    @VirtualProperty() @Groups('embedded') @Reads('size.width') getArea() {
      return this.size.width * this.size.height;
    }
    @VirtualProperty() @Groups('eager') @Reads() getAuditorName() {
      return this.auditor?.name;
    }
    @VirtualProperty() @Groups('whole') getAnything() {
      return this.note;
    }
  }
  @Entity()
  class Upload {
    constructor() {
      constructed++;
    }
    @PrimaryColumn('int') id;
    @Column('varchar') name;
    @Column('varchar') kind;
    @Column(BYTES) @Exclude() bytes;
    @ManyToOne(() => Folder, (folder) => folder.files) folder;
  }

  const database = useDatabase([Keeper, Folder, Upload]);
  const { dataSource, manager, insert } = database;
  const serializer = new Serializer({ dataSource, strict: true });
  const find = (how) => outlined(database, () => serializer.find(Folder, {}, how));

  beforeAll(async () => {
    await insert(Keeper, [{ id: 7, name: 'kim' }]);
    const size = { width: 2, height: 3 };
    await insert(Folder, [
      { id: 1, label: 'inbox', note: 'abc', token: 'abcde', size, keeperId: 7, auditor: { id: 7 } },
    ]);
    await insert(
      Upload,
      range(3, (id) => ({ id, name: `f${id}`, kind: 'k', bytes: Buffer.alloc(9), folder: { id: 1 } })),
    );
  });

  it.each([
    [
      'the shown ones, transformed, and no hidden eager relation',
      'Default',
      { id: 1, label: 'INBOX' },
      'id, label',
    ],
    ['the key, even if it is not shown', { fields: 'label' }, { label: 'INBOX' }, 'id, label'],
    ['none that omit names', { omit: 'label' }, { id: 1 }, 'id'],
    ['those that a shown callback reads', 'note', { noteLength: 3 }, 'id, note'],
    ['the foreign key of an id', 'keeper', { keeper: 7 }, 'id, keeperId'],
    [
      'the shown ones of an embedded',
      { groups: ['Default', 'size'], fields: 'size' },
      { size: { width: 2 } },
      'id, sizeWidth',
    ],
  ])('are %s', async (_, how, row, columns) => {
    expect(await find(how)).toEqual({ result: [row], queries: [`folder(${columns})`] });
  });

  it('have a @VirtualColumn only if it is shown', async () => {
    const sqlOf = async (how) =>
      (await database.watch(() => serializer.find(Folder, {}, how))).queries.join();
    expect(await sqlOf('Default')).not.toContain('6 * 7');
    expect(await sqlOf('answer')).toContain('6 * 7');
  });

  it.each([
    ['find', (how) => serializer.find(Folder, {}, how)],
    ['a query builder', (how) => serializer.serializeAsync(manager.createQueryBuilder(Folder, 'f'), how)],
    [
      'a stream',
      async (how) => JSON.parse(await text(serializer.stream(manager.createQueryBuilder(Folder, 'f'), how))),
    ],
  ])('of %s are only keys and names for files.name, and no constructor runs', async (_, read) => {
    const how = { groups: ['Default', 'files'], fields: 'files.name' };
    await read(how);
    constructed = 0;
    expect(await outlined(database, () => read(how))).toEqual({
      result: [{ files: range(3, (id) => ({ name: `f${id}` })) }],
      queries: ['folder(id)', 'upload(id, name)'],
    });
    expect(constructed).toBe(0);
  });

  it('of a relation that is loaded for your own entities are as few', async () => {
    const folders = await manager.find(Folder);
    const how = { groups: ['Default', 'files'], fields: 'files.name' };
    expect((await outlined(database, () => serializer.serializeAsync(folders, how))).queries).toEqual([
      'upload(id, name)',
    ]);
  });

  it('reach a callback in an object of its class', async () => {
    seen.length = 0;
    await find('note');
    expect(seen).toEqual([expect.any(Folder)]);
    expect({ ...seen[0] }).toEqual({ id: 1, note: 'abc' });
  });

  it.each([
    ['a column', 'undeclared', 'UNLOADED_COLUMN', /Folder\.note.*@Reads/],
    ["an embedded's column", 'embedded', 'UNLOADED_COLUMN', /height.*@Reads/],
    ['an eager relation', 'eager', 'UNLOADED_RELATION', /Folder\.auditor.*@Needs/],
  ])('make a callback fail that reads %s without declaring it', async (_, group, code, message) => {
    expect(await rejectionOf(find(group))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it('have a select: false column for a callback, which does not show it', async () => {
    expect(await find(['Default', 'token'])).toEqual({
      result: [{ id: 1, label: 'INBOX', tokenLength: 5 }],
      queries: ['folder(id, label, token)'],
    });
  });

  it('have it on whole entities too, and do not show it there', async () => {
    const how = ['Default', 'token', 'whole'];
    const expected = [{ id: 1, label: 'INBOX', tokenLength: 5, anything: 'abc' }];
    expect((await find(how)).result).toEqual(expected);
    expect(await serializer.serializeAsync(manager.createQueryBuilder(Folder, 'f'), how)).toEqual(expected);
  });

  it('show a select: false column that the query builder selects itself', async () => {
    const query = manager.createQueryBuilder(Folder, 'f').addSelect('f.token');
    expect(await serializer.serializeAsync(query, ['Default', 'token'])).toEqual([
      { id: 1, label: 'INBOX', token: 'abcde', tokenLength: 5 },
    ]);
  });
});

describe('under single-table inheritance', () => {
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Pet {
    @PrimaryColumn('int') id;
  }
  @ChildEntity()
  class Cat extends Pet {
    @Column('int', { nullable: true }) lives;
  }
  @ChildEntity()
  class Dog extends Pet {
    @Column('int', { nullable: true }) @Exclude() chip;
  }
  const database = useDatabase([Pet, Cat, Dog]);

  it('the discriminator is selected, with what each subclass shows', async () => {
    await database.manager.save([
      Object.assign(new Cat(), { id: 1, lives: 9 }),
      Object.assign(new Dog(), { id: 2, chip: 5 }),
    ]);
    const serializer = new Serializer({ dataSource: database.dataSource });
    expect(await outlined(database, () => serializer.find(Pet, { order: { id: 'ASC' } }))).toEqual({
      result: [{ id: 1, lives: 9 }, { id: 2 }],
      queries: ['pet(id, kind, lives)'],
    });
    expect(await serializer.findAndCount(Dog, { take: 1 })).toEqual([[{ id: 2 }], 1]);
  });
});

describe('a mapping near the limits of a database', () => {
  const long = (end) => `${'long'.repeat(15)}${end}`;

  @Entity(long('T'))
  class Named {
    @PrimaryColumn('int') id;
  }
  for (const end of ['A', 'B']) Column('int')(Named.prototype, long(end));

  @Entity()
  class Wide {
    @PrimaryColumn('int') id;
  }
  for (const n of range(400)) Column('smallint', { default: n })(Wide.prototype, `c${n}`);

  @Entity()
  class Hub {
    @PrimaryColumn('int') id;
  }
  const relate = (name, Target) => {
    ManyToOne(() => Target, { createForeignKeyConstraints: false })(Hub.prototype, name);
    Groups(Target.name)(Hub.prototype, name);
  };
  const toNamed = range(70, (n) => `${'far'.repeat(19)}${n}`);
  const toWide = range(6, (n) => `wide${n}`);
  for (const name of toNamed) relate(name, Named);
  for (const name of toWide) relate(name, Wide);

  const { dataSource, insert, watch } = useDatabase([Named, Wide, Hub]);
  const serializer = new Serializer({ dataSource });
  const each = (names, value) => Object.fromEntries(names.map((name) => [name, value]));
  const named = { id: 1, [long('A')]: 2, [long('B')]: 3 };

  beforeAll(async () => {
    await insert(Named, [{ ...named }]);
    await insert(Wide, [{ id: 1 }]);
    await insert(Hub, [{ id: 1, ...each([...toNamed, ...toWide], { id: 1 }) }]);
  });

  it('joins 16 of 70 relations with long names, and loads the rest', async () => {
    const { result, queries } = await watch(() => serializer.find(Hub, {}, ['Default', 'Named']));
    expect(result).toEqual([{ id: 1, ...each(toNamed, named) }]);
    expect(queries).toHaveLength(1 + 70 - 16);
  });

  it('joins wide tables up to 1,000 columns, and loads the rest', async () => {
    const { result, queries } = await watch(() => serializer.find(Hub, {}, ['Default', 'Wide']));
    const wide = { id: 1, ...Object.fromEntries(range(400, (n) => [`c${n}`, n])) };
    expect(result).toEqual([{ id: 1, ...each(toWide, wide) }]);
    expect(queries).toHaveLength(1 + 6 - 2);
  });
});

import {
  And,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  MoreThan,
  OneToMany,
  PrimaryColumn,
  Raw,
  TableInheritance,
} from 'typeorm';
import {
  Count,
  Exclude,
  Exists,
  Expose,
  Groups,
  Serializer,
  Visible,
  VirtualProperty,
} from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { DATETIME, describeOn, useDatabase } from '../support/database';

const rule = (name, otherwise) =>
  Visible({ where: ({ data }) => data?.[name] ?? otherwise, if: () => true, reads: [] });

@Entity('person')
@rule('person', { banned: 0 })
class Person {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() banned;
}
@Entity('tag')
class Tag {
  @PrimaryColumn('int') id;
  @DeleteDateColumn({ type: DATETIME }) @Exclude() gone;
}
class Audit {
  @ManyToOne(() => Person) checker;
}
@Entity('post')
@rule('post', {})
class Post {
  @PrimaryColumn('int') id;
  @Column(() => Audit) @Exclude() audit;
  @ManyToOne(() => Person) @Expose() @Groups('people') author;
  @ManyToOne(() => Person) @Expose() @Groups('people') editor;
  @OneToMany(() => Note, (note) => note.post) @Groups('lists') notes;
  @ManyToMany(() => Tag) @JoinTable({ name: 'tagging' }) @Groups('lists') tags;
  @Count('notes') @Groups('counts') noteCount;
  @Count('tags') @Groups('counts') tagCount;
  @Exists('notes', { where: { score: 2 } }) @Groups('counts') isPraised;
  @VirtualProperty() @Groups('whole') isWhole() {
    return true;
  }
}
@Entity('notes')
@rule('note', { score: MoreThan(0) })
class Note {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() score;
  @ManyToOne(() => Post, (post) => post.notes) @Exclude() post;
}
@Entity('paper')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@rule('paper', { audit: { checker: { banned: 0 } } })
class Paper {
  @PrimaryColumn('int') id;
  @Column(() => Audit) @Exclude() audit;
}
@ChildEntity()
class Deed extends Paper {}

const { dataSource, manager, insert, watch } = useDatabase([Person, Tag, Post, Note, Paper, Deed]);
const serializer = new Serializer({ dataSource, strict: true });
const posts = () => dataSource.createQueryBuilder(Post, 'post');
const idsOf = (rows) => rows.map(({ id }) => id);
const page = { order: { id: 'ASC' }, take: 2 };
const counted = [
  { id: 1, noteCount: 2, tagCount: 1, isPraised: true },
  { id: 2, noteCount: 1, tagCount: 0, isPraised: false },
];

beforeAll(async () => {
  await insert(
    Person,
    range(2, (id) => ({ id, banned: id - 1 })),
  );
  await insert(Tag, [
    { id: 1, gone: null },
    { id: 2, gone: new Date(1e12) },
  ]);
  await insert(Post, [
    { id: 1, author: { id: 1 }, editor: { id: 2 }, audit: { checker: { id: 1 } } },
    { id: 2, author: { id: 1 }, editor: null, audit: { checker: { id: 2 } } },
    { id: 3, author: { id: 2 }, editor: null, audit: { checker: { id: 1 } } },
  ]);
  await manager.createQueryBuilder().relation(Post, 'tags').of(1).add([1, 2]);
  await insert(
    Note,
    [
      [1, 0],
      [1, 1],
      [1, 2],
      [2, 1],
      [3, 1],
    ].map(([post, score], at) => ({ id: at + 1, post: { id: post }, score })),
  );
});

describe('a page with two to-one relations under @Visible, two counts and a flag', () => {
  const groups = ['Default', 'people', 'counts'];
  const items = [
    { ...counted[0], author: { id: 1 } },
    { ...counted[1], author: { id: 1 }, editor: null },
  ];

  it('takes one query', async () => {
    const { result, queries } = await watch(() => serializer.find(Post, page, { groups }));
    expect(result).toEqual(items);
    expect(queries).toHaveLength(1);
  });

  it('takes one more for each list', async () => {
    const { result, queries } = await watch(() =>
      serializer.find(Post, page, { groups: [...groups, 'lists'] }),
    );
    expect(result).toEqual([
      { ...items[0], notes: [{ id: 2 }, { id: 3 }], tags: [{ id: 1 }] },
      { ...items[1], notes: [{ id: 4 }], tags: [] },
    ]);
    expect(queries).toHaveLength(3);
  });

  describeOn('sqljs')('on SQLite', () => {
    it('cuts the page first, and then joins and counts', async () => {
      const { queries } = await watch(() => serializer.find(Post, page, { groups }));
      expect(queries[0].replaceAll('"', '')).toBe(
        [
          'SELECT page.id AS Post_id, author.id AS author_id, editor.id AS editor_id,',
          'CASE WHEN author.banned = 0 THEN 1 ELSE 0 END AS author_visible,',
          'CASE WHEN editor.banned = 0 THEN 1 ELSE 0 END AS editor_visible,',
          '(SELECT COUNT(*) FROM notes notes WHERE notes.postId = page.id AND notes.score > 0) AS Post_noteCount,',
          '(SELECT COUNT(*) FROM tag tags INNER JOIN tagging tags_links ON tags_links.tagId = tags.id',
          'WHERE tags_links.postId = page.id AND tags.gone IS NULL) AS Post_tagCount,',
          '(SELECT 1 FROM notes notes_2 WHERE notes_2.postId = page.id AND notes_2.score = 2',
          'AND notes_2.score > 0 LIMIT 1) AS Post_isPraised',
          'FROM (SELECT Post.id, Post.authorId, Post.editorId FROM post Post ORDER BY Post.id ASC LIMIT 2) page',
          'LEFT JOIN person author ON author.id = page.authorId',
          'LEFT JOIN person editor ON editor.id = page.editorId',
          'ORDER BY page.id ASC',
        ].join(' '),
      );
    });
  });
});

describe('counts and flags', () => {
  const groups = ['Default', 'counts'];
  const whole = { groups: [...groups, 'whole'] };
  const query = () => posts().orderBy('post.id').take(2);

  it.each([
    ['whole entities', () => serializer.find(Post, page, whole), { isWhole: true }],
    [
      'whole entities in the order of a relation',
      () => serializer.find(Post, { order: { author: { banned: 'ASC' }, id: 'ASC' }, take: 2 }, whole),
      { isWhole: true },
    ],
    ['a builder', () => serializer.serializeAsync(query(), { groups }), {}],
    ['a builder’s whole entities', () => serializer.serializeAsync(query(), whole), { isWhole: true }],
  ])('are part of the query for %s', async (_, run, more) => {
    const { result, queries } = await watch(run);
    expect(result).toEqual(counted.map((each) => ({ ...each, ...more })));
    expect(queries).toHaveLength(1);
  });
});

describe('a builder', () => {
  const byCount = { groups: ['Default', 'counts'], sort: '-noteCount', sortable: ['noteCount'] };

  it('keeps the parameters of a common table expression', async () => {
    const noted = manager
      .createQueryBuilder(Note, 'note')
      .select('note.post', 'id')
      .where('note.score = :score', { score: 2 });
    const query = posts()
      .addCommonTableExpression(noted, 'noted')
      .where('post.id IN (SELECT id FROM noted)')
      .take(2);
    expect(await serializer.serializeAsync(query, { groups: byCount.groups })).toEqual([counted[0]]);
  });

  it.each([
    ['a quoted name', ['post', 'id'].map((name) => dataSource.driver.escape(name)).join('.')],
    ['a position', '1'],
  ])('keeps its order by %s after a client’s sort', async (_, key) => {
    expect(idsOf(await serializer.serializeAsync(posts().orderBy(key, 'DESC').take(2), byCount))).toEqual([
      1, 3,
    ]);
  });
});

describe('the where of @Visible', () => {
  const visible = async (post) =>
    idsOf(await serializer.find(Post, { order: page.order }, { data: { post } }));

  it('may have a subquery on a table that is named like a relation', async () => {
    const isLast = { id: Raw((id) => `NOT EXISTS (SELECT 1 FROM notes WHERE notes.id > ${id})`) };
    expect(await visible({ notes: isLast })).toEqual([3]);
    const how = { groups: 'counts', fields: 'noteCount', data: { note: isLast } };
    expect(await serializer.find(Post, { ...page, take: 3 }, how)).toEqual(
      [0, 0, 1].map((noteCount) => ({ noteCount })),
    );
  });

  it('counts the links of a many-to-many, as TypeORM does', async () => {
    const where = { tags: MoreThan(1) };
    expect(idsOf(await manager.findBy(Post, where))).toEqual([1]);
    expect(await visible(where)).toEqual([1]);
  });

  it('goes through a relation in an embedded', async () => {
    expect(await visible({ audit: { checker: { banned: 1 } } })).toEqual([2]);
  });

  it('goes through a relation in an embedded that a subclass inherits', async () => {
    await insert(
      Paper,
      range(2, (id) => ({ id, audit: { checker: { id } } })),
    );
    await manager.query("UPDATE paper SET kind = 'Deed'");
    expect(await serializer.find(Deed, {})).toEqual([{ id: 1 }]);
  });

  it('refuses an And() of nothing', async () => {
    expect((await rejectionOf(visible({ id: And() }))).message).toMatch(
      /has an And\(\) or an Or\(\) with nothing in it/,
    );
  });
});

it('orders by a relation in an embedded', async () => {
  const order = { audit: { checker: { banned: 'DESC' } }, id: 'ASC' };
  expect(idsOf(await serializer.find(Post, { order }))).toEqual([2, 1, 3]);
});

describeOn('postgres')('a database that is not tested', () => {
  @Entity()
  class Crate {
    @PrimaryColumn('int') id;
    @OneToMany(() => Jar, (jar) => jar.crate) @Expose() jars;
    @Count('jars') size;
  }
  @Entity()
  @Visible({ where: { broken: 0 } })
  class Jar {
    @PrimaryColumn('int') id;
    @Column('int') @Exclude() broken;
    @ManyToOne(() => Crate, (crate) => crate.jars) crate;
  }
  const { dataSource, insert, watch } = useDatabase([Crate, Jar]);

  it('gets a plain query for each relation and count', async () => {
    await insert(Crate, [{ id: 1 }, { id: 2 }]);
    await insert(
      Jar,
      range(2, (id) => ({ id, broken: id - 1, crate: { id: 1 } })),
    );
    // PostgreSQL understands the SQL for CockroachDB, so it stands in for one.
    dataSource.setOptions({ type: 'cockroachdb' });
    const { result, queries } = await watch(() =>
      new Serializer({ dataSource, strict: true }).find(Crate, { order: { id: 'ASC' } }),
    );
    expect(result).toEqual([
      { id: 1, jars: [{ id: 1 }], size: 1 },
      { id: 2, jars: [], size: 0 },
    ]);
    expect(queries).toHaveLength(3);
    expect(queries.join()).not.toMatch(/VALUES|LATERAL|ANY\(/);
  });
});

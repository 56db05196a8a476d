import { text } from 'node:stream/consumers';
import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  VirtualColumn,
} from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  Groups,
  MaxDepth,
  Serializer,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { useDatabase } from '../support/database';
import { outlined } from '../support/sql';

@Entity()
class Person {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('varchar') @Groups('mail') mail;
  @DeleteDateColumn() @Exclude() deletedAt;
  @VirtualColumn('int', { query: () => 'SELECT 1' }) @Groups('virtual') rating;
  @VirtualProperty() @Groups('whole') getAnything() {
    return 1;
  }
}
@Entity()
class Tag {
  @PrimaryColumn('int') id;
  @Column('varchar') label;
}
@Entity()
class Article {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() authorId;
  @ManyToOne(() => Person) @Groups('author') author;
  @ManyToOne(() => Person) @Groups('editor') @Expose({ if: ({ id }) => id > 0, reads: ['id'] }) editor;
  @OneToMany(() => Remark, (remark) => remark.article) @Groups('remarks') remarks;
  @ManyToMany(() => Tag) @JoinTable() @Groups('tags') @AsId() tags;
}
@Entity()
class Remark {
  @PrimaryColumn('int') id;
  @DeleteDateColumn() @Exclude() deletedAt;
  @ManyToOne(() => Article, (article) => article.remarks) article;
  @ManyToOne(() => Person) @Expose() author;
}
@Entity()
class Branch {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Branch, (branch) => branch.children) @Groups('up') @MaxDepth(3) parent;
  @OneToMany(() => Branch, (branch) => branch.parent) @Groups('down') @MaxDepth(3) children;
}
@Entity()
class Album {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Tag) @JoinTable() tags;
  @RelationId((album) => album.tags) tagIds;
  @ManyToOne(() => Person, { eager: true }) owner;
}

const database = useDatabase([Person, Tag, Article, Remark, Branch, Album]);
const { dataSource, manager, insert, watch } = database;
const serializer = new Serializer({ dataSource, strict: true });
const fifty = { order: { id: 'ASC' }, take: 50 };
const countOf = async (work) => (await watch(work)).queries.length;

beforeAll(async () => {
  await insert(
    Person,
    range(3, (id) => ({ id, name: `p${id}`, mail: `m${id}` })),
  );
  await insert(
    Tag,
    range(2, (id) => ({ id, label: `l${id}` })),
  );
  await insert(
    Article,
    range(1001, (id) => ({ id, authorId: id === 2 ? 3 : 1, editor: { id: 2 } })),
  );
  await insert(
    Remark,
    range(4, (id) => ({ id, article: { id: Math.ceil(id / 2) }, author: { id: id < 3 ? 1 : 3 } })),
  );
  for (const id of range(6)) await insert(Branch, [{ id, parent: id > 1 ? { id: id - 1 } : null }]);
  await insert(Album, [{ id: 1, owner: { id: 3 } }]);
  for (const Owner of [Article, Album])
    await manager.createQueryBuilder().relation(Owner, 'tags').of(1).add([1, 2]);
  await manager.softDelete(Remark, 4);
  await manager.softDelete(Person, 3);
});

describe('the number of queries', () => {
  it.each(
    [
      ['author', Article, ['author'], 1, 1],
      ['author, remarks and their authors', Article, ['author', 'remarks'], 2, 2],
      ['author as an id', Article, ['author'], 1, 0, { relations: 'ids' }],
      ['tags as ids', Article, ['tags'], 2, 1],
      ['the children of a tree', Branch, ['down'], 4, 3, {}, { where: { id: 1 } }],
      ['the parents of a tree, which are not joined', Branch, ['up'], 4, 3, {}, { where: { id: 6 } }],
      ['an author that is a whole entity', Article, ['author', 'whole'], 2, 1],
      ['an author with a @VirtualColumn', Article, ['author', 'virtual'], 2, 1],
      ['an editor with a condition', Article, ['editor'], 2, 1],
      [
        'an author that a strategy judges',
        Article,
        ['author'],
        2,
        1,
        { exclusion: [{ reads: [], shouldSkipProperty: (_, { object }) => !object }] },
      ],
      ['the remarks of 1,000 articles', Article, ['remarks'], 2, 1, {}, { ...fifty, take: 1000 }],
      ['the remarks of 1,001 articles', Article, ['remarks'], 3, 2, {}, { ...fifty, take: 1001 }],
    ].map(([name, Class, groups, found, loaded, more, options = fifty]) => ({
      name,
      Class,
      how: { groups: ['Default', ...groups], ...more },
      found,
      loaded,
      options,
    })),
  )(
    'for $name is $found with find, and $loaded after your own query',
    async ({ Class, how, found, loaded, options }) => {
      const entities = await manager.find(Class, options);
      const [a, b] = [
        await watch(() => serializer.find(Class, options, how)),
        await watch(() => serializer.serializeAsync(entities, how)),
      ];
      expect(a.result).toEqual(b.result);
      expect([a.queries.length, b.queries.length]).toEqual([found, loaded]);
    },
  );

  it('grows by one for a to-many @RelationId that is shown', async () => {
    expect(await outlined(database, () => serializer.find(Album, {}, { fields: 'tagIds' }))).toEqual({
      result: [{ tagIds: [1, 2] }],
      queries: ['album(id)', 'tag(id)'],
    });
    expect(await countOf(() => serializer.find(Album, {}, { fields: 'id' }))).toBe(1);
  });

  it('does not grow for a relation that is shown at a second path, whose columns the first query selects too', async () => {
    const remarks = await manager.findBy(Remark, { id: 1 });
    const shape = view(
      Remark,
      { author: { name: true }, article: { remarks: { author: { mail: true } } } },
      { groups: ['remarks', 'mail'] },
    );
    const { result, queries } = await outlined(database, () => serializer.serializeAsync(remarks, shape));
    expect(result).toEqual([
      { author: { name: 'p1' }, article: { remarks: range(2, () => ({ author: { mail: 'm1' } })) } },
    ]);
    expect(queries.filter((each) => each.startsWith('person'))[0]).toBe('person(id, mail, name)');
  });
});

describe('limits.loadedRows', () => {
  const limited = new Serializer({ dataSource, limits: { loadedRows: 2 } });

  it('counts neither roots nor joined rows', async () => {
    expect(await limited.find(Article, fifty, ['Default', 'author'])).toHaveLength(50);
  });

  it('counts the rows of lists', async () => {
    expect((await rejectionOf(limited.find(Article, fifty, 'remarks'))).code).toBe('LIMIT_ROWS');
  });
});

describe('withDeletedAt', () => {
  const gone = { id: 3, name: 'p3' };
  const groups = ['Default', 'author', 'remarks'];
  const second = () => manager.createQueryBuilder(Article, 'a').where('a.id = 2');

  describe.each([
    ['find', (how) => serializer.find(Article, { where: { id: 2 } }, how)],
    ['your own entities', async (how) => serializer.serializeAsync(await second().getMany(), how)],
    ['a stream', async (how) => JSON.parse(await text(serializer.stream(second(), how)))],
  ])('for %s', (_, read) => {
    it.each([
      [[], null, [{ id: 3, author: null }]],
      [['author'], gone, [{ id: 3, author: null }]],
      [
        ['remarks'],
        null,
        [
          { id: 3, author: null },
          { id: 4, author: null },
        ],
      ],
      [['remarks.author'], null, [{ id: 3, author: gone }]],
      [
        ['*', '*.author'],
        gone,
        [
          { id: 3, author: gone },
          { id: 4, author: gone },
        ],
      ],
    ])('loads deleted rows at %j, and nowhere else', async (withDeletedAt, author, remarks) => {
      expect(await read({ groups, withDeletedAt })).toEqual([{ id: 2, author, remarks }]);
    });

    it('loads them as whole entities too', async () => {
      expect(await read({ groups: ['author', 'whole'], withDeletedAt: ['author'] })).toEqual([
        { author: { anything: 1 } },
      ]);
    });
  });

  it('does not reach an eager relation', async () => {
    expect(await serializer.find(Album, {}, { fields: 'owner', withDeletedAt: ['owner'] })).toEqual([
      { owner: null },
    ]);
  });

  it.each([[['nope']], [true]])('refuses %j', async (withDeletedAt) => {
    expect((await rejectionOf(serializer.find(Article, {}, { groups, withDeletedAt }))).code).toBe(
      'INVALID_OPTION',
    );
  });
});

describe('signal', () => {
  const reason = new Error('The client left.');
  const groups = ['Default', 'remarks', 'tags'];
  const articles = () => manager.createQueryBuilder(Article, 'a').take(4);

  /** A signal that is aborted while the next query runs. */
  function abortedDuringQuery() {
    const controller = new AbortController();
    const { logger } = dataSource;
    const spy = jest.spyOn(logger, 'logQuery').mockImplementation((query) => {
      spy.mockRestore();
      logger.logQuery(query);
      controller.abort(reason);
    });
    return controller.signal;
  }

  describe.each([
    ['find', (how) => serializer.find(Article, fifty, how)],
    ['findOne', (how) => serializer.findOne(Article, { where: { id: 1 } }, how)],
    ['findAndCount', (how) => serializer.findAndCount(Article, fifty, { ...how, groups: [] })],
    ['a query builder', (how) => serializer.stringifyAsync({ a: articles(), b: articles() }, how)],
    ['your own entities', (how) => serializer.serializeAsync(manager.create(Article, { id: 1 }), how)],
    ['a stream', (how) => text(serializer.stream(articles(), { ...how, batchSize: 2 }))],
    [
      'a stream with a to-many join',
      (how) => text(serializer.stream(articles().leftJoin('a.remarks', 'r'), how)),
    ],
  ])('for %s', (_, call) => {
    it.each([
      ['before the call', () => AbortSignal.abort(reason), 0],
      ['during its first query', abortedDuringQuery, 1],
    ])('rejects with its reason and sends no more, if it is aborted %s', async (_, signalOf, count) => {
      const { result, queries } = await watch(() => rejectionOf(call({ groups, signal: signalOf() })));
      expect(result).toBe(reason);
      expect(queries).toHaveLength(count);
    });

    it('sends nothing and keeps no connection, if it is aborted while it waits for one', async () => {
      const controller = new AbortController();
      const runner = dataSource.createQueryRunner();
      const [connect, release] = [runner.connect.bind(runner), runner.release.bind(runner)];
      const released = new Promise((resolve) =>
        jest.spyOn(runner, 'release').mockImplementation(() => release().then(resolve)),
      );
      jest.spyOn(dataSource, 'createQueryRunner').mockReturnValueOnce(runner);
      jest.spyOn(runner, 'connect').mockImplementation(() => (controller.abort(reason), connect()));
      const { result, queries } = await watch(() =>
        Promise.all([rejectionOf(call({ groups, signal: controller.signal })), released]),
      );
      expect([result[0], queries]).toEqual([reason, []]);
      jest.restoreAllMocks();
    });
  });

  it.each([
    ['find', (how) => serializer.find(Article, fifty, { ...how, groups: [] })],
    ['a query builder', (how) => serializer.serializeAsync(articles(), how)],
    ['stringifyAsync', (how) => serializer.stringifyAsync(articles(), how)],
  ])('makes %s reject if it is aborted during its last query', async (_, call) => {
    expect(await rejectionOf(call({ groups: [], signal: abortedDuringQuery() }))).toBe(reason);
  });

  it('must be an AbortSignal', async () => {
    expect((await rejectionOf(serializer.find(Article, {}, { signal: new AbortController() }))).code).toBe(
      'INVALID_OPTION',
    );
  });
});

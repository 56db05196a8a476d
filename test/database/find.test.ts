import {
  And,
  Column,
  DeleteDateColumn,
  Entity,
  Equal,
  In,
  IsNull,
  ManyToOne,
  MoreThan,
  Not,
  OneToMany,
  PrimaryColumn,
  Raw,
} from 'typeorm';
import { Exclude, Expose, Groups, Serializer, SKIP, view } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { describeOn, useDatabase } from '../support/database';
import { outlined } from '../support/sql';

class Place {
  @Column('varchar') city;
}
@Entity()
class Writer {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
}
@Entity()
class Post {
  @PrimaryColumn('int') id;
  @Column('varchar') @Groups('detail') title;
  @Column(() => Place) @Groups('detail') place;
  @DeleteDateColumn() @Exclude() deletedAt;
  @ManyToOne(() => Writer) @Groups('detail') writer;
  @OneToMany(() => Reply, (reply) => reply.post) @Groups('detail') replies;
}
@Entity()
class Reply {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Post, (post) => post.replies) post;
}
@Entity()
@Exclude({ if: (draft) => draft.id === 1, reads: ['id'] })
class Draft {
  @PrimaryColumn('int') id;
}
@Entity()
class Badge {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Writer, { eager: true }) writer;
  @Column('varchar') @Expose({ if: () => false, reads: [] }) note;
}

const database = useDatabase([Writer, Post, Reply, Draft, Badge]);
const { dataSource, manager, insert, watch } = database;
const serializer = new Serializer({ dataSource, strict: true });
const ids = (...list) => list.map((id) => ({ id }));
const order = { id: 'ASC' };

beforeAll(async () => {
  await insert(Writer, [
    { id: 1, name: 'zoe' },
    { id: 2, name: 'abe' },
  ]);
  await insert(
    Post,
    range(6, (id) => ({
      id,
      title: `t${id}`,
      place: { city: id % 2 ? 'Oslo' : 'Porto' },
      writer: id === 5 ? null : { id: id < 3 ? 1 : 2 },
    })),
  );
  await manager.softDelete(Post, 6);
  await insert(
    Reply,
    range(9, (id) => ({ id, post: { id: Math.ceil(id / 3) } })),
  );
  await insert(Draft, ids(1, 2));
  await insert(Badge, [{ id: 1, writer: { id: 1 }, note: 'n' }]);
});

describe('find', () => {
  it('gives every row without options', async () => {
    expect((await serializer.find(Writer)).sort((a, b) => a.id - b.id)).toEqual([
      { id: 1, name: 'zoe' },
      { id: 2, name: 'abe' },
    ]);
  });

  it.each([
    ['an empty where', { where: {}, order }, [1, 2, 3, 4, 5]],
    ['a column', { where: { title: 't2' } }, [2]],
    ['operators', { where: { id: MoreThan(3), title: Not('t4') } }, [5]],
    ['operators without a value', { where: { title: Not(IsNull()), id: Raw((id) => `${id} < 2`) } }, [1]],
    ['alternatives', { where: [{ id: 1 }, { title: 't4' }], order }, [1, 4]],
    ['an embedded', { where: { place: { city: 'Porto' } }, order }, [2, 4]],
    ['a to-one relation', { where: { writer: { name: 'abe' } }, order }, [3, 4]],
    ['Equal on a relation', { where: { writer: Equal(2) }, order }, [3, 4]],
    ['IsNull on a relation', { where: { writer: IsNull() } }, [5]],
    ['a to-many relation', { where: { replies: { id: MoreThan(1) } }, order }, [1, 2, 3]],
    ['a page beside a to-many', { where: { replies: { id: MoreThan(1) } }, order, skip: 1, take: 2 }, [2, 3]],
    ['a page', { order: { id: 'DESC' }, skip: 1, take: 2 }, [4, 3]],
    ['a page from a query string', { order: { id: 'DESC' }, skip: '1', take: '2' }, [4, 3]],
    [
      'an order by a relation',
      { where: { id: In([1, 3, 4]) }, order: { writer: { name: 'ASC' }, id: 'ASC' } },
      [3, 4, 1],
    ],
    ['an order by an embedded', { order: { place: { city: 'DESC' }, id: 'DESC' }, take: 3 }, [4, 2, 5]],
    ['withDeleted', { withDeleted: true, order, skip: 4, take: 9 }, [5, 6]],
    ['a comment', { where: { id: 1 }, comment: 'mine' }, [1]],
    ['a transaction of its own', { where: { id: 1 }, transaction: true }, [1]],
    ["relationLoadStrategy: 'query'", { where: { id: 1 }, relationLoadStrategy: 'query' }, [1]],
  ])('equals serializeAsync of what TypeORM finds, given %s', async (_, options, expected) => {
    const how = ['Default', 'detail'];
    const found = await serializer.find(Post, options, how);
    expect(found.map(({ id }) => id)).toEqual(expected);
    expect(found).toEqual(await serializer.serializeAsync(await manager.find(Post, options), how));
  });

  it('pages by the column of a relation that is not shown', async () => {
    const options = { where: { id: In([1, 3, 4]) }, order: { writer: { name: 'ASC' } }, skip: 1, take: 2 };
    expect(await serializer.find(Post, options)).toEqual(ids(4, 1));
  });

  it('pages whole entities by a column of a relation', async () => {
    const options = { where: { id: In([1, 3, 4]) }, order: { writer: { name: 'ASC' }, id: 'DESC' }, take: 2 };
    const whole = view(Post, {
      id: (post) => post.id,
      hasWriter: (post) => 'writer' in post && !!post.writer,
    });
    const expected = await serializer.find(Post, options, view(Post, { id: true }));
    expect(expected).toHaveLength(2);
    expect(await serializer.find(Post, options, whole)).toEqual(
      expected.map(({ id }) => ({ id, hasWriter: false })),
    );
  });

  it.each([0, '0'])('finds nothing for take: %j, also beside a join, and still counts', async (take) => {
    const wheres = [{}, { writer: { name: 'abe' } }, { replies: { id: Raw((id) => `${id} > 1`) } }];
    const pages = await Promise.all(wheres.map((where) => serializer.findAndCount(Post, { where, take })));
    expect(pages).toEqual([5, 2, 3].map((total) => [[], total]));
    expect(await serializer.find(Badge, { take })).toEqual([]);
    const query = manager.createQueryBuilder(Post, 'post').leftJoinAndSelect('post.replies', 'reply');
    expect(await serializer.serializeAsync(query.take(take))).toEqual([]);
  });

  it('shows all of a list, although a condition matched only some of it', async () => {
    const page = view(Post, { replies: 'id' }, { groups: ['detail'] });
    expect(await serializer.find(Post, { where: { replies: { id: 5 } } }, page)).toEqual([
      { replies: [4, 5, 6] },
    ]);
  });

  it("takes an entity's name, and leaves the options as they were", async () => {
    const options = { where: [{ id: 1 }, { replies: [] }] };
    expect(await serializer.find('Post', options)).toEqual(ids(1));
    expect(options).toEqual({ where: [{ id: 1 }, { replies: [] }] });
  });

  it('shows eager relations, also under load: false, unless loadEagerRelations is false', async () => {
    const shown = [{ id: 1, writer: { id: 1, name: 'zoe' } }];
    expect(await serializer.find(Badge)).toEqual(shown);
    expect(await serializer.find(Badge, {}, { load: false })).toEqual(shown);
    expect(await serializer.find(Badge, { loadEagerRelations: false })).toEqual(ids(1));
  });

  it('joins and loads nothing else under load: false', async () => {
    const how = { groups: 'detail', fields: 'title,writer,replies', load: false };
    expect(await outlined(database, () => serializer.find(Post, { where: { id: 1 } }, how))).toEqual({
      result: [{ title: 't1' }],
      queries: ['post(id, title)'],
    });
  });

  it("reads in the transaction of the call's manager", async () => {
    const undo = new Error('undo');
    const work = manager.transaction(async (inside) => {
      await inside.insert(Writer, { id: 3, name: 'new' });
      const how = { manager: inside, fields: 'name' };
      expect(await serializer.findAndCount(Writer, { order: { id: 'DESC' }, take: 1 }, how)).toEqual([
        [{ name: 'new' }],
        3,
      ]);
      throw undo;
    });
    expect(await rejectionOf(work)).toBe(undo);
  });

  it.each([
    ['select', { select: { id: true } }, 'take no "select"'],
    ['relations', { relations: { writer: true } }, 'take no "relations"'],
    ['a misspelt option', { wehre: { id: 1 } }, 'wehre'],
    ['bare conditions', { id: 1 }, '"id"'],
    ['a bare id for a relation', { where: { writer: 1 } }, '"where.writer" is a relation'],
    ['a negative take', { take: -1 }, 'take'],
    ['a take that is other text', { take: '1; DROP' }, 'take'],
    ['a skip that is text', { skip: '1; --' }, 'skip'],
    ['a group in place of the options', 'detail', 'object'],
    ['an unknown column', { where: { nope: 1 } }, 'TypeORM refuses'],
  ])('refuses %s, with no query', async (_, options, words) => {
    for (const method of ['find', 'findAndCount']) {
      const { result, queries } = await watch(() => rejectionOf(serializer[method](Post, options)));
      expect(result).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(words) });
      expect(queries).toEqual([]);
    }
  });

  it('refuses a wrong field list before it queries', async () => {
    expect(await watch(() => rejectionOf(serializer.find(Post, {}, { fields: 'deletedAt' })))).toMatchObject({
      result: { code: 'INVALID_FIELDS' },
      queries: [],
    });
  });

  it('needs a database', async () => {
    expect((await rejectionOf(new Serializer().find(Post))).code).toBe('NO_DATA_SOURCE');
  });
});

describe('where', () => {
  describe.each([undefined, null])('with %s', (value) => {
    it.each([
      ['where', value],
      ['where.id', { id: value }],
      ['where.writer', { writer: value }],
      ['where.writer.name', { writer: { name: value } }],
      ['where.place.city', { place: { city: value } }],
      ['where.1', [{ id: 1 }, value]],
      ['where.1.replies.0.id', [{ id: 1 }, { replies: [{ id: value }] }]],
      ['where.title', { replies: [], title: value }],
      ['where.id', { id: Equal(value) }],
      ['where.id', { id: Not(value) }],
      ['where.id', { id: Not(In([1, value])) }],
      ['where.writer', { writer: And(Not(IsNull()), Equal(value)) }],
    ])('at %s is an error (%#)', async (path, where) => {
      for (const method of ['find', 'findOne', 'findAndCount']) {
        const { result, queries } = await watch(() => rejectionOf(serializer[method](Post, { where })));
        expect(result).toMatchObject({
          code: 'INVALID_OPTION',
          message: expect.stringContaining(`"${path}"`),
        });
        expect(queries).toEqual([]);
      }
    });
  });

  it.each([[[]], [[[]]], [{ writer: [] }], [{ id: 1, replies: [] }], [{ place: [] }]])(
    '%j matches nothing, with no query',
    async (where) => {
      const work = async () => [
        await serializer.find(Post, { where }),
        await serializer.findOne(Post, { where }),
        await serializer.findAndCount(Post, { where }),
      ];
      expect(await watch(work)).toEqual({ result: [[], null, [[], 0]], queries: [] });
    },
  );
});

describe('findOne', () => {
  it('gives the first row, or null', async () => {
    expect(await serializer.findOne(Post, { where: {}, order: { id: 'DESC' } })).toEqual({ id: 5 });
    expect(await serializer.findOne(Post, { where: { replies: { id: MoreThan(3) } }, order })).toEqual({
      id: 2,
    });
    expect(await serializer.findOne(Post, { where: { id: 6 } })).toBeNull();
  });

  it('gives null for a row that its rules drop', async () => {
    expect(await serializer.findOne(Draft, { where: { id: 1 } })).toBeNull();
    expect(await serializer.findOne(Draft, { where: { id: 2 } })).toEqual({ id: 2 });
  });

  it.each([[{}], [{ order }], [undefined]])('needs a where, and refuses %j', async (options) => {
    expect((await rejectionOf(serializer.findOne(Post, options))).code).toBe('INVALID_OPTION');
  });
});

describe('findAndCount', () => {
  it.each([
    ['a full page', { take: 2 }, [1, 2], 5, 2],
    ['the last page', { skip: 4, take: 2 }, [5], 5, 1],
    ['the last page, from a query string', { skip: '4', take: '2' }, [5], 5, 1],
    ['no paging', {}, [1, 2, 3, 4, 5], 5, 1],
    ['a page past the end', { skip: 9, take: 2 }, [], 5, 2],
    ['no match', { where: { id: 99 }, take: 2 }, [], 0, 1],
    ['deleted rows', { withDeleted: true, take: 1 }, [1], 6, 2],
    ['a condition on a list', { where: { replies: { id: MoreThan(0) } }, take: 2 }, [1, 2], 3, 2],
  ])('counts for %s', async (_, options, page, total, count) => {
    const { result, queries } = await watch(() => serializer.findAndCount(Post, { order, ...options }));
    expect(result).toEqual([ids(...page), total]);
    expect(queries).toHaveLength(count);
  });

  it('counts where a condition only hides a member', async () => {
    expect(await serializer.findAndCount(Badge, {}, { omit: 'writer' })).toEqual([ids(1), 1]);
  });

  const dropsLast = { reads: ['id'], shouldSkipClass: (_, { object }) => object.id === 2 };
  const handled = new Serializer({ dataSource }).registerHandler(Writer, ({ id }) => (id === 2 ? SKIP : id));
  it.each([
    ['a condition', () => serializer.findAndCount(Draft, { where: { id: 2 } })],
    [
      "a view's condition",
      () => serializer.findAndCount(Writer, {}, view(Writer, { id: true }, { if: () => true })),
    ],
    ['a strategy', () => serializer.findAndCount(Writer, { order, take: 1 }, { exclusion: [dropsLast] })],
    ['a handler', () => handled.findAndCount(Writer)],
    ['a handler, on another page', () => handled.findAndCount(Writer, { order, take: 1 })],
  ])('refuses rows that %s may drop', async (_, work) => {
    expect(await rejectionOf(work())).toMatchObject({
      code: 'UNSUPPORTED_QUERY',
      message: expect.stringContaining('would count hidden rows'),
    });
  });
});

describeOn('postgres')('a lock in the find options', () => {
  it('covers only the rows that are found, and lets a page be counted', async () => {
    const options = { order, take: 1, lock: { mode: 'pessimistic_write' } };
    const { result, queries } = await watch(() =>
      manager.transaction((inside) =>
        serializer.findAndCount(Post, options, {
          groups: ['Default', 'detail'],
          fields: 'writer.name',
          manager: inside,
        }),
      ),
    );
    expect(result).toEqual([[{ writer: { name: 'zoe' } }], 5]);
    expect(queries.filter((sql) => sql.includes('FOR UPDATE'))).toEqual([
      expect.not.stringContaining('JOIN'),
    ]);
  });
});

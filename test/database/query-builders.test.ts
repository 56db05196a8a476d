import { text } from 'node:stream/consumers';
import { Controller, Get } from '@nestjs/common';
import { Column, Entity, EntitySchema, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { annotate, Exclude, Expose, Groups, Serializer, view } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { globalInterceptor, useApp } from '../integrations/nest-app';
import { range, rejectionOf, thrownBy } from '../support';
import { driver, useDatabase } from '../support/database';
import { outlined, outlineOf } from '../support/sql';

@Entity()
class Writer {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
}
@Entity()
class Post {
  @PrimaryColumn('int') id;
  @Column('varchar', { name: 'post_title' }) @Groups('more') title;
  @Column('varchar') @Exclude() secret;
  @ManyToOne(() => Writer) @Expose() writer;
  @OneToMany(() => Reply, (reply) => reply.post) @Groups('more') replies;
}
@Entity()
class Reply {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Post, (post) => post.replies) post;
}
const Clerk = new EntitySchema({
  name: 'Clerk',
  columns: { id: { type: 'int', primary: true }, name: { type: 'varchar' } },
});
const Memo = new EntitySchema({
  name: 'Memo',
  columns: { id: { type: 'int', primary: true }, secret: { type: 'varchar' } },
  relations: { writer: { type: 'many-to-one', target: 'Clerk' } },
});
annotate(Memo, { secret: [Exclude()], writer: [Expose()] });

const entities = [Writer, Post, Reply, Clerk, Memo];
const [database, other] = [useDatabase(entities, { cache: true }), useDatabase(entities)];
const { dataSource, manager, watch } = database;
const serializer = new Serializer({ dataSource, strict: true });
const posts = (from = manager) => from.createQueryBuilder(Post, 'post');
const first = (from = manager) => posts(from).where('post.id = 1');
const zoe = { id: 1, name: 'zoe' };

beforeAll(async () => {
  await dataSource.queryResultCache.synchronize();
  for (const [{ insert }, name] of [
    [database, 'zoe'],
    [other, 'other'],
  ]) {
    await insert(Writer, [
      { id: 1, name },
      { id: 2, name: 'abe' },
    ]);
    await insert(
      Post,
      range(4, (id) => ({ id, title: `t${id}`, secret: 's', writer: { id: id < 3 ? 1 : 2 } })),
    );
    await insert(
      Reply,
      range(9, (id) => ({ id, post: { id: Math.ceil(id / 3) } })),
    );
    await insert(Clerk, [{ id: 1, name }]);
    await insert(Memo, [{ id: 1, secret: 's', writer: { id: 1 } }]);
  }
});

describe('a query builder as the value', () => {
  it('takes one query, for the needed columns', async () => {
    expect(await outlined(database, () => serializer.serializeAsync(first()))).toEqual({
      result: [{ id: 1, writer: zoe }],
      queries: ['post(id) + writer(id, name)'],
    });
  });

  it('is run by stringifyAsync, and needs no dataSource in the settings', async () => {
    expect(await new Serializer().stringifyAsync(first())).toBe(JSON.stringify([{ id: 1, writer: zoe }]));
  });

  it('may stand anywhere in an envelope, also twice, or in a promise', async () => {
    const query = first();
    const rows = [{ id: 1, writer: zoe }];
    const value = { items: query, total: 4, deep: [{ again: query }], late: Promise.resolve(query) };
    expect(await serializer.serializeAsync(value)).toEqual({
      items: rows,
      total: 4,
      deep: [{ again: rows }],
      late: rows,
    });
  });

  it('follows a view and fields in an envelope', async () => {
    const envelope = { items: first(), total: 4 };
    expect(
      await outlined(database, () => serializer.serializeAsync(envelope, view(Post, { id: true }))),
    ).toEqual({
      result: { items: [{ id: 1 }], total: 4 },
      queries: ['post(id)'],
    });
    expect(await outlined(database, () => serializer.serializeAsync(envelope, { fields: 'id' }))).toEqual({
      result: { items: [{ id: 1 }], total: 4 },
      queries: ['post(id)'],
    });
  });

  it('is not sent where fields is wrong', async () => {
    expect(
      await watch(() => rejectionOf(serializer.serializeAsync(first(), { fields: 'secret' }))),
    ).toMatchObject({
      result: { code: 'INVALID_FIELDS' },
      queries: [],
    });
  });

  it('is ASYNC_REQUIRED in a synchronous call', () => {
    expect(thrownBy(() => serializer.serialize(first())).code).toBe('ASYNC_REQUIRED');
    expect(thrownBy(() => serializer.stringify({ items: first() })).code).toBe('ASYNC_REQUIRED');
  });

  it('is refused if it selects from no entity', async () => {
    const query = manager.createQueryBuilder().select('x.one').from('(SELECT 1 AS one)', 'x');
    expect((await rejectionOf(serializer.serializeAsync(query))).code).toBe('UNSUPPORTED_QUERY');
  });

  it("keeps a failed query's values out of the message", async () => {
    const error = await rejectionOf(serializer.serializeAsync(posts().where("post.nope = 'private'")));
    expect(error).toMatchObject({ code: 'QUERY_FAILED', cause: expect.anything() });
    expect(error.message).not.toContain('private');
  });

  it("follows an EntitySchema's rules", async () => {
    const query = manager.createQueryBuilder(Memo, 'memo');
    expect(await outlined(database, () => serializer.serializeAsync({ items: query }))).toEqual({
      result: { items: [{ id: 1, writer: zoe }] },
      queries: ['memo(id) + clerk(id, name)'],
    });
    expect(await serializer.find(Memo)).toEqual([{ id: 1, writer: zoe }]);
  });
});

describe('the result is that for getMany(), and the builder is not changed', () => {
  const replied = () => posts().innerJoin('post.replies', 'reply');
  const written = () => posts().leftJoin('post.writer', 'writer');
  it.each([
    ['orWhere', () => first().orWhere('post.id = :id', { id: 4 }).orderBy('post.id'), [1, 4]],
    ['names without an alias', () => posts().where('id > 2').orderBy('id', 'DESC'), [4, 3]],
    ['take and skip', () => posts().orderBy('post.id').skip(1).take(2), [2, 3]],
    ['limit and offset', () => posts().orderBy('post.id').offset(2).limit(1), [3]],
    ['a to-many join', () => replied().orderBy('post.id'), [1, 2, 3]],
    ['a to-many join, take and skip', () => replied().orderBy('post.title', 'DESC').skip(1).take(2), [2, 1]],
    ['a to-many join and no order', () => replied().take(2), [1, 2]],
    ['a to-many join and a page past the end', () => replied().skip(7).take(2), []],
    ['a to-many join and limit', () => replied().orderBy('post.id').limit(4), [1, 2]],
    [
      'a to-many join, orWhere and take',
      () => replied().where('reply.id < 6').orWhere('reply.id = 9').orderBy('post.id', 'DESC').take(2),
      [3, 2],
    ],
    [
      'an order by a joined column',
      () => written().orderBy('writer.name').addOrderBy('post.id'),
      [3, 4, 1, 2],
    ],
    [
      'an order by an expression',
      () => posts().orderBy('ABS(post.id - 3)').addOrderBy('post.id'),
      [3, 2, 4, 1],
    ],
    [
      "an order by a column's alias",
      () => posts().orderBy(dataSource.driver.escape('post_post_title'), 'DESC'),
      [4, 3, 2, 1],
    ],
    [
      'a join to a table',
      () => posts().innerJoin(Reply, 'r', 'r.id > post.id * 3').orderBy('post.id').take(5),
      [1, 2],
    ],
    [
      'a subquery',
      () =>
        posts().where(
          (query) =>
            `post.id IN ${query.subQuery().select('w.id').from(Writer, 'w').where('w.name = :name', { name: 'abe' }).getQuery()}`,
        ),
      [2],
    ],
    ['distinct', () => replied().distinct(true).orderBy('post.id').limit(2), [1, 2]],
    ['groupBy', () => replied().groupBy('post.id').having('MAX(reply.id) > 3').orderBy('post.id'), [2, 3]],
    [
      'a selection of its own',
      () => posts().leftJoinAndSelect('post.replies', 'reply').orderBy('post.id').take(2),
      [1, 2],
    ],
  ])('with %s', async (_, queryOf, expected) => {
    const query = queryOf();
    const before = query.getQueryAndParameters();
    const result = await serializer.serializeAsync(query, ['Default', 'more']);
    expect(result.map(({ id }) => id)).toEqual(expected);
    expect(query.getQueryAndParameters()).toEqual(before);
    expect(result).toEqual(await serializer.serializeAsync(await query.getMany(), ['Default', 'more']));
  });

  it('pages by a joined column, also beside a to-many join', async () => {
    const page = (query) =>
      serializer.serializeAsync(query.orderBy('writer.name').skip(1).take(2), { fields: 'id' });
    expect(await page(written())).toEqual([{ id: 4 }, { id: 1 }]);
    expect(await page(written().leftJoin('post.replies', 'reply'))).toEqual([{ id: 4 }, { id: 1 }]);
  });

  it("takes one more query for a page's keys only beside a to-many join", async () => {
    const count = async (query) =>
      (await watch(() => serializer.serializeAsync(query.take(2)))).queries.length;
    expect([await count(written()), await count(replied())]).toEqual([1, 2]);
  });
});

describe('a selection of its own', () => {
  it('is run as it is', async () => {
    const query = first().leftJoinAndSelect('post.replies', 'reply', 'reply.id = 2');
    const { result, queries } = await watch(() => serializer.serializeAsync(query, ['Default', 'more']));
    expect(result).toEqual([{ id: 1, title: 't1', writer: zoe, replies: [{ id: 2 }] }]);
    expect(queries[0]).toBe(query.getSql());
  });

  it('shows only what it selects, and nothing that is hidden', async () => {
    const query = first().select(['post.id', 'post.secret']);
    expect(await serializer.serializeAsync(query, { groups: ['Default', 'more'], load: false })).toEqual([
      { id: 1 },
    ]);
  });
});

describe('its connection', () => {
  it("is that of its own transaction, for its rows' relations too", async () => {
    const runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    try {
      await runner.manager.update(Writer, 1, { name: 'renamed' });
      await runner.manager.insert(Reply, { id: 10, post: { id: 1 } });
      const how = { groups: ['Default', 'more'], fields: 'writer.name,replies' };
      expect(await serializer.serializeAsync({ items: first(runner.manager) }, how)).toEqual({
        items: [{ writer: { name: 'renamed' }, replies: [1, 2, 3, 10].map((id) => ({ id })) }],
      });
      expect(
        await serializer.serializeAsync(first(), { manager: runner.manager, fields: 'writer.name' }),
      ).toEqual([{ writer: { name: 'renamed' } }]);
    } finally {
      await runner.rollbackTransaction();
      await runner.release();
    }
  });

  it.each([
    ['joined', (query) => query],
    ['loaded later', (query) => query.addSelect('post.title')],
  ])('keeps two tenants in one envelope apart, with relations that are %s', async (_, change) => {
    const value = { a: change(first()), b: change(first(other.manager)), own: await first().getMany() };
    const by = (name) => [{ id: 1, writer: { id: 1, name } }];
    expect(await serializer.serializeAsync(value)).toEqual({ a: by('zoe'), b: by('other'), own: by('zoe') });
  });

  it('is used by a stream, which selects the same columns', async () => {
    expect(await outlined(database, () => text(serializer.stream(first())))).toEqual({
      result: JSON.stringify([{ id: 1, writer: zoe }]),
      queries: ['post(id) + writer(id, name)'],
    });
  });
});

describe('a cached query', () => {
  it('keeps only its own rows, and not those of their relations', async () => {
    const read = () =>
      serializer.serializeAsync(posts().where('post.id = 4').cache(60_000), {
        groups: ['Default', 'more'],
        omit: 'replies',
      });
    await read();
    await manager.update(Post, 4, { title: 'changed' });
    await manager.update(Writer, 2, { name: 'abel' });
    expect(await read()).toEqual([{ id: 4, title: 't4', writer: { id: 2, name: 'abel' } }]);
  });

  it('with an id serves calls that show different columns', async () => {
    const query = first().cache('first', 60_000);
    expect(await serializer.serializeAsync(query, { fields: 'id' })).toEqual([{ id: 1 }]);
    expect(await serializer.serializeAsync(query, { groups: 'more', fields: 'title' })).toEqual([
      { title: 't1' },
    ]);
  });
});

(driver === 'sqljs' ? describe.skip : describe)('a lock', () => {
  it('covers only its own table', async () => {
    const { result, queries } = await watch(() =>
      manager.transaction((inside) => serializer.serializeAsync(first(inside).setLock('pessimistic_write'))),
    );
    expect(result).toEqual([{ id: 1, writer: zoe }]);
    const selects = queries.filter((sql) => sql.startsWith('SELECT'));
    expect(selects.map((sql) => [outlineOf(sql), sql.endsWith('FOR UPDATE')])).toEqual([
      ['post(id)', true],
      ['writer(id, name)', false],
    ]);
  });

  it('fails outside a transaction, as it does in TypeORM', async () => {
    const { cause } = await rejectionOf(serializer.serializeAsync(first().setLock('pessimistic_write')));
    expect(cause.name).toBe('PessimisticLockTransactionRequiredError');
  });
});

describe('returned from a Nest route', () => {
  @Controller()
  class Posts {
    @Get('bare')
    @Serialize((request) => ({ fields: request.query.fields }))
    bare() {
      return first();
    }
    @Get('page')
    @Serialize(view(Post, { id: true }))
    async page() {
      return { items: first(), total: await posts().getCount() };
    }
    @Get('undecorated')
    undecorated() {
      return { items: first() };
    }
  }
  const app = useApp(() => ({
    imports: [SerializerModule.forRoot({ dataSource, strict: true })],
    controllers: [Posts],
    providers: [globalInterceptor],
  }));

  it('is run once, for the fields that are asked for', async () => {
    expect(await outlined(database, () => app.request('/bare?fields=writer.name'))).toEqual({
      result: { status: 200, body: [{ writer: { name: 'zoe' } }] },
      queries: ['post(id) + writer(id, name)'],
    });
    expect(await watch(() => app.request('/bare?fields=secret'))).toMatchObject({
      result: { status: 400 },
      queries: [],
    });
  });

  it('may stand in an envelope', async () => {
    expect(await app.request('/page')).toEqual({ status: 200, body: { items: [{ id: 1 }], total: 4 } });
  });

  it('is run without @Serialize too, but no relation is loaded then', async () => {
    expect(await outlined(database, () => app.request('/undecorated'))).toEqual({
      result: { status: 200, body: { items: [{ id: 1 }] } },
      queries: ['post(id)'],
    });
  });
});

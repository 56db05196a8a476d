import { text } from 'node:stream/consumers';
import {
  Column,
  DeleteDateColumn,
  Entity,
  In,
  JoinTable,
  Like,
  ManyToMany,
  ManyToOne,
  MoreThan,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import {
  AsId,
  Count,
  count,
  Exclude,
  Exists,
  exists,
  Groups,
  Related,
  related,
  SerializedName,
  Serializer,
  view,
} from 'typeorm-serializer';
import { make, range, rejectionOf, thrownBy } from '../support';
import { DATETIME, driver, useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';

@Entity('fan')
class Fan {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @DeleteDateColumn({ type: DATETIME, name: 'gone' }) @Exclude() gone;
  @ManyToMany(() => Post, (post) => post.fans) @Exclude() posts;
  @Count('posts') @Groups('counts') postCount;
}
@Entity('post')
class Post {
  @PrimaryColumn('int') id;
  @OneToMany(() => Reply, (reply) => reply.post) @Groups('all') replies;
  @ManyToMany(() => Fan, (fan) => fan.posts)
  @JoinTable({ name: 'liking', joinColumn: { name: 'post' }, inverseJoinColumn: { name: 'fan' } })
  @Exclude()
  fans;

  @Count('replies') @Groups('counts') replyCount;
  @Count('replies', { where: { score: MoreThan(1) } }) @Groups('counts') @SerializedName('good') goodCount;
  @Count('fans') @Groups('counts') fanCount;
  @Exists('fans', { where: ({ data }) => (data?.fan ? { id: data.fan } : []) }) @Groups('flag') liked;
  @Related('replies', { order: { score: 'DESC' }, take: 2 }) @Groups('best') best;
  @Related('fans', { order: { name: 'DESC' }, take: 2 }) @AsId() @Groups('best') lastFans;
}
@Entity('reply')
class Reply {
  @PrimaryColumn('int') id;
  @Column('int', { nullable: true }) score;
  @Column('int', {
    default: 0,
    transformer: { to: (value) => value && value * 10, from: (value) => value / 10 },
  })
  @Exclude()
  tens;
  @DeleteDateColumn({ type: DATETIME, name: 'gone' }) @Exclude() gone;
  @ManyToOne(() => Post, (post) => post.replies) @Groups('all') post;
  @ManyToOne(() => Fan) @Groups('writer') writer;
}
@Entity('shelf')
class Shelf {
  @PrimaryColumn('varchar', { length: 9 }) room;
  @PrimaryColumn('int') place;
  @OneToMany(() => Book, (book) => book.shelf) @Exclude() books;
  @Count('books') bookCount;
  @Related('books', { order: { pages: 'ASC' }, take: 2 }) thinnest;
}
@Entity('book', { orderBy: { pages: 'DESC' } })
class Book {
  @PrimaryColumn('varchar', { length: 9 }) series;
  @PrimaryColumn('int') part;
  @Column('int') pages;
  @ManyToOne(() => Shelf, (shelf) => shelf.books) @Exclude() shelf;
}

const { dataSource, manager, insert, watch } = useDatabase([Fan, Post, Reply, Shelf, Book]);
const serializer = new Serializer({ dataSource, strict: true });
const byId = { order: { id: 'ASC' } };
const sql = (query) =>
  dataSource.query(query.replace(/"(\w+)"/g, (_, name) => dataSource.driver.escape(name)));
const numbers = async (query) => (await sql(query)).map((row) => Number(Object.values(row)[0]));
const forEachPost = (query) => Promise.all(range(6).map((id) => numbers(query.replace('?', id))));
const ids = (rows) => rows.map(({ id }) => id);
/** What one entry of a view gives for each post. */
const ofPosts = async (entry, options = {}) =>
  (await serializer.find(Post, byId, { view: view(Post, { entry }, { groups: 'all' }), ...options })).map(
    (post) => post.entry,
  );

beforeAll(async () => {
  const gone = new Date('2020-01-01');
  await insert(
    Fan,
    range(5).map((id) => ({ id, name: 'aabbc'[id - 1], gone: id === 5 ? gone : null })),
  );
  await insert(
    Post,
    range(6).map((id) => ({ id })),
  );
  // Post 6 has no replies, and the scores are full of ties.
  await insert(
    Reply,
    range(40).map((id) => ({
      id,
      score: id % 3,
      tens: id % 2,
      gone: id % 7 === 0 ? gone : null,
      post: { id: (id % 5) + 1 },
      writer: { id: (id % 4) + 2 },
    })),
  );
  await insert(
    'liking',
    range(5).flatMap((post) => range(post).map((fan) => ({ post, fan }))),
  );
  await insert(Shelf, [
    { room: 'a', place: 1 },
    { room: 'a', place: 2 },
    { room: 'b', place: 1 },
  ]);
  await insert(
    Book,
    range(9).map((n) => ({
      series: 'yx'[n % 2],
      part: n,
      pages: n % 3,
      shelf: n < 7 ? { room: 'a', place: 1 } : { room: 'b', place: 1 },
    })),
  );
});

describe('counts and flags', () => {
  it('equal what SQL written by hand gives, in the query of their page', async () => {
    const { result, queries } = await watch(() => serializer.find(Post, { ...byId, take: 9 }, 'counts'));
    const replies = 'SELECT COUNT(*) FROM reply WHERE "postId" = ? AND gone IS NULL';
    expect(result.map((post) => [post.replyCount])).toEqual(await forEachPost(replies));
    expect(result.map((post) => [post.good])).toEqual(await forEachPost(`${replies} AND score > 1`));
    expect(result.map((post) => [post.fanCount])).toEqual(
      await forEachPost(
        'SELECT COUNT(*) FROM liking JOIN fan ON fan.id = liking.fan WHERE post = ? AND gone IS NULL',
      ),
    );
    expect(result.at(-1)).toEqual({ replyCount: 0, good: 0, fanCount: 0 });
    expect(queries).toHaveLength(1);
  });

  it('count from the other side of a many-to-many, and at any depth', async () => {
    const page = view(Reply, { writer: { postCount: true } }, { groups: ['writer', 'counts'] });
    const { result, queries } = await watch(() => serializer.find(Reply, { ...byId, take: 4 }, page));
    expect(result.map(({ writer }) => writer && writer.postCount)).toEqual([3, 2, null, 4]);
    expect(queries).toHaveLength(2);
  });

  it('ask a where function once, and send no query for []', async () => {
    const liked = async (data) =>
      (await serializer.find(Post, byId, { groups: 'flag', data })).map((post) => post.liked);
    expect(await liked({ fan: 3 })).toEqual([false, false, true, true, true, false]);
    const { result, queries } = await watch(() => liked({}));
    expect([new Set(result), queries.length]).toEqual([new Set([false]), 1]);

    const where = jest.fn(() => ({ score: 2 }));
    await ofPosts(exists('replies', { where }));
    expect(where).toHaveBeenCalledTimes(1);
  });

  it('take alternatives, and conditions on relations without counting a row twice', async () => {
    const replies = 'SELECT COUNT(*) FROM reply WHERE "postId" = ? AND gone IS NULL AND';
    const where = [{ score: 0 }, { writer: { name: Like('b%'), posts: { id: In([4, 5]) } } }];
    expect(await ofPosts(count('replies', { where }))).toEqual(
      (await forEachPost(`${replies} (score = 0 OR "writerId" IN (3, 4))`)).flat(),
    );
    expect(await ofPosts(count('replies', { where: [{ score: 0 }, {}] }))).toEqual(
      await ofPosts(count('replies')),
    );
  });

  it("apply a column's transformer once, however often an operator is used", async () => {
    const odd = count('replies', { where: { tens: In([1]) } });
    const expected = await forEachPost(
      'SELECT COUNT(*) FROM reply WHERE "postId" = ? AND gone IS NULL AND tens = 10',
    );
    expect([await ofPosts(odd), await ofPosts(odd)]).toEqual([expected.flat(), expected.flat()]);
    const [items, total] = await serializer.findAndCount(Reply, { where: { tens: In([1]) }, take: 2 });
    expect([items.length, total]).toEqual([2, 17]);
  });

  it('see soft-deleted rows under withDeletedAt', async () => {
    const [first] = await serializer.find(Post, byId, { groups: 'counts', withDeletedAt: 'replyCount' });
    expect(first.replyCount).toBe(8);
  });

  it.each([
    ['undefined', () => ({ score: undefined }), /"Post.entry.where.score" is undefined/],
    ['null', () => ({ score: null }), /IsNull/],
    ['nothing', () => undefined, /"Post.entry.where" is undefined/],
    ['a promise', async () => ({ score: 1 }), /is a promise/],
    ['false for a relation', () => ({ writer: false }), /no condition/],
    ['an unknown column', { scor: 1 }, /TypeORM refuses "Post.entry.where"/],
    ['a look at the object', ({ object }) => ({ id: object.id }), /uses context.object/],
  ])('refuse %s as a condition', async (_, where, message) => {
    expect((await rejectionOf(ofPosts(count('replies', { where })))).message).toMatch(message);
  });
});

describe('some rows of a relation', () => {
  it('equal what SQL written by hand gives, with ties by ascending key', async () => {
    const { result, queries } = await watch(() => serializer.find(Post, byId, ['Default', 'best']));
    expect(result.map(({ best }) => ids(best))).toEqual(
      await forEachPost(
        'SELECT id FROM reply WHERE "postId" = ? AND gone IS NULL ORDER BY score DESC, id LIMIT 2',
      ),
    );
    expect(result.map(({ lastFans }) => lastFans)).toEqual([[1], [1, 2], [3, 1], [3, 4], [3, 4], []]);
    expect(queries).toHaveLength(3);
  });

  it('work with composite keys on both sides', async () => {
    const shelves = await serializer.find(Shelf, { order: { room: 'ASC', place: 'ASC' } });
    const thinnest = ({ room, place }) =>
      sql(
        `SELECT series, part, pages FROM book WHERE "shelfRoom" = '${room}' AND "shelfPlace" = ${place} ORDER BY pages, series, part LIMIT 2`,
      );
    expect(shelves.map(({ bookCount }) => bookCount)).toEqual([6, 0, 3]);
    expect(shelves.map((shelf) => shelf.thinnest)).toEqual(await Promise.all(shelves.map(thinnest)));
  });

  it('can be ordered by a related row, and with nulls first', async () => {
    const order = { writer: { name: { direction: 'DESC', nulls: 'FIRST' } } };
    expect((await ofPosts(related('replies', { order, take: 4 }))).map(ids)).toEqual(
      await forEachPost(`SELECT reply.id FROM reply LEFT JOIN fan ON fan.id = "writerId" AND fan.gone IS NULL
        WHERE "postId" = ? AND reply.gone IS NULL ORDER BY COALESCE(name, 'z') DESC, reply.id LIMIT 4`),
    );
  });

  it('come from their own query, and leave the entity as it is', async () => {
    const post = make(Post, { id: 1, replies: [make(Reply, { id: 99, score: 9 })], best: 'stale' });
    const before = structuredClone(post);
    const written = await serializer.serializeAsync(post, ['Default', 'all', 'best', 'counts']);
    expect([ids(written.replies), ids(written.best), written.replyCount]).toEqual([[99], [5, 20], 7]);
    expect(structuredClone(post)).toEqual(before);
  });

  it('are the same as whole entities, with a shape, and with take: 0', async () => {
    const entry = related('replies', {
      where: { score: 1 },
      take: 1,
      as: { id: true, twice: (reply) => reply.id * 2 },
    });
    expect((await ofPosts(entry))[0]).toEqual([{ id: 10, twice: 20 }]);
    const { result, queries } = await watch(() => ofPosts(related('replies', { take: 0 })));
    expect([result[0], queries.length]).toEqual([[], 1]);
  });

  it.each([
    [{ scor: 'ASC' }, /no column "scor". Did you mean "score"/],
    [{ score: 'ASC; DROP TABLE reply' }, /must be "ASC", "DESC"/],
    [{ writer: { posts: { id: 'ASC' } } }, /may hold several rows/],
  ])('refuse the order %j', async (order, message) => {
    expect((await rejectionOf(ofPosts(related('replies', { order })))).message).toMatch(message);
  });
});

describe('as members', () => {
  const groups = ['Default', 'counts', 'best', 'flag'];

  it('are written by every async method alike', async () => {
    const expected = await serializer.find(Post, byId, groups);
    const query = manager.createQueryBuilder(Post, 'post').orderBy('post.id');
    expect(await serializer.serializeAsync(await manager.find(Post, byId), groups)).toEqual(expected);
    expect(JSON.parse(await serializer.stringifyAsync({ query }, groups))).toEqual({ query: expected });
    expect(JSON.parse(await text(serializer.stream(query, { groups, batchSize: 4 })))).toEqual(expected);
  });

  it('take no query where fields leaves them out', async () => {
    const { result, queries } = await watch(() =>
      serializer.findOne(Post, { where: { id: 1 } }, { groups, fields: 'good,best.id' }),
    );
    expect([result, queries.length]).toEqual([{ good: 2, best: [{ id: 5 }, { id: 20 }] }, 2]);
  });

  it('are unloaded in a synchronous call, under load: false and without a key', async () => {
    const post = make(Post, { id: 1, replyCount: 3, replies: [] });
    expect(serializer.serialize(post, groups)).toEqual({ id: 1 });
    expect(await serializer.serializeAsync(post, { groups, load: false })).toEqual({ id: 1 });
    expect(await serializer.serializeAsync(new Post(), groups)).toEqual({});
    expect(
      thrownBy(() => serializer.serialize(post, { groups: 'counts', onUnloaded: 'error' })),
    ).toMatchObject({
      code: 'UNLOADED_RELATION',
      path: 'replyCount',
    });
  });

  it('have exact schemas', async () => {
    const schema = serializer.schema(Post, groups);
    expect(schema.properties).toMatchObject({
      good: { type: 'integer' },
      liked: { type: 'boolean' },
      best: { type: 'array', items: { title: 'Reply' } },
    });
    expect((await serializer.find(Post, byId, groups)).map(validatorOf(schema)).join('')).toBe('');
  });

  it('cannot be written by a client', () => {
    const post = serializer.deserialize(Post, { id: 1, replyCount: 5, best: [{ id: 1 }] }, { groups });
    expect([post.replyCount, post.best, post.replies]).toEqual([undefined, undefined, undefined]);
  });

  it('cannot name a hidden relation from a view', async () => {
    expect((await rejectionOf(ofPosts(count('fans')))).message).toMatch(/Post.fans is never shown/);
    expect(
      await serializer.findOne(Post, { where: { id: 1 } }, view(Post, { id: true, n: count('replies') })),
    ).toEqual({ id: 1 });
  });
});

describe('rows that are dropped in code', () => {
  const evenOnly = {
    reads: [],
    shouldSkipClass: ({ name }, { object }) => name === 'Reply' && object.id % 2 === 1,
  };
  const even = 'FROM reply WHERE "postId" = ? AND gone IS NULL AND id % 2 = 0';

  it('are neither counted nor taken', async () => {
    const exclusion = [evenOnly];
    expect(await ofPosts(count('replies'), { exclusion })).toEqual(
      (await forEachPost(`SELECT COUNT(*) ${even}`)).flat(),
    );
    expect(await ofPosts(exists('replies', { where: { id: In([1, 2]) } }), { exclusion })).toEqual(
      range(6).map((id) => id === 3),
    );
    expect(
      (await ofPosts(related('replies', { order: { score: 'DESC' }, take: 2 }), { exclusion })).map(ids),
    ).toEqual(await forEachPost(`SELECT id ${even} ORDER BY score DESC, id LIMIT 2`));
  });

  it("include those that a view's condition drops", async () => {
    const as = view(Reply, { id: true }, { if: ({ id }) => id % 2 === 0, reads: [] });
    expect((await ofPosts(related('replies', { take: 2, as }))).map(ids)).toEqual(
      await forEachPost(`SELECT id ${even} ORDER BY id LIMIT 2`),
    );
  });

  it('take no query where the whole class is hidden', async () => {
    const exclusion = [{ cacheKey: 'no replies', shouldSkipClass: ({ name }) => name === 'Reply' }];
    const { result, queries } = await watch(() => ofPosts(count('replies'), { exclusion }));
    expect([new Set(result), queries.length]).toEqual([new Set([0]), 1]);
  });
});

describe('large relations', () => {
  @Entity()
  class Thread {
    @PrimaryColumn('int') id;
    @OneToMany(() => Answer, (answer) => answer.thread) @Exclude() answers;
    @Count('answers') answerCount;
    @Related('answers', { order: { id: 'DESC' }, take: 2 }) newest;
  }
  @Entity()
  class Answer {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Thread, (thread) => thread.answers) thread;
  }
  const large = useDatabase([Thread, Answer]);
  const ofThreads = new Serializer({ dataSource: large.dataSource, strict: true });

  beforeAll(async () => {
    await large.insert(
      Thread,
      range(1500).map((id) => ({ id })),
    );
    await large.insert(Answer, [{ id: 100_001, thread: { id: 1 } }]);
    const digits = `(${range(10)
      .map((n) => `SELECT ${n - 1} AS n`)
      .join(' UNION ALL ')})`;
    await large.dataSource.query(
      `INSERT INTO answer SELECT 1 + a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n, 1 FROM ${[...'abcde'].map((name) => `${digits} ${name}`).join(', ')}`,
    );
  }, 60_000);

  it('give the newest 2 of 100,001 rows, and how many there are', async () => {
    expect(await ofThreads.findOne(Thread, { where: { id: 1 } })).toEqual({
      id: 1,
      answerCount: 100_001,
      newest: [{ id: 100_001 }, { id: 100_000 }],
    });
  });

  it('without an index take one query per member and chunk', async () => {
    const { result, queries } = await large.watch(() =>
      ofThreads.find(Thread, { where: { id: MoreThan(1) } }),
    );
    // MariaDB makes one for each foreign key, so there the count is a part of its owners' query.
    expect([result.length, queries.length]).toEqual([1499, 1 + (driver === 'mariadb' ? 1 : 2) * 2]);
  });
});

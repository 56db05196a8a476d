import 'reflect-metadata';
import type { Pool } from 'pg';
import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import type { DataSource, Relation } from 'typeorm';
import { Count, Exclude, Related, Serializer } from 'typeorm-serializer';
import { compare, printTable, ratio, warmUp } from './measure';
import { withAndWithoutLatency, withDatabase } from './databases';

// A page of 50 posts, each with the number of its replies and the latest three of them.

const PAGE = 50;
const REPLIES_PER_POST = 20;

@Entity('post')
class Post {
  @PrimaryColumn() id!: number;
  @Column('text') title!: string;
  @OneToMany(() => Reply, (reply) => reply.post) @Exclude() replies!: Reply[];
  @Count('replies') replyCount!: number;
  @Related('replies', { order: { createdAt: 'DESC' }, take: 3 }) latest!: Reply[];
}

@Entity('reply')
class Reply {
  @PrimaryColumn() id!: number;
  @Column('text') body!: string;
  @Column('timestamptz') createdAt!: Date;
  @ManyToOne(() => Post, (post) => post.replies, { nullable: false }) @Index() post!: Relation<Post>;
}

/** The same page from two databases. The second has a hundred times as many rows again, under other posts. */
export async function benchList(): Promise<void> {
  const rows: Record<string, string>[] = [];
  for (const [others, posts] of [
    ['None', PAGE],
    ['100 times as many', PAGE * 101],
  ] as const) {
    await withDatabase([Post, Reply], async (dataSource, url) => {
      await fill(dataSource, posts);
      await withAndWithoutLatency(url, [Post, Reply], async ({ dataSource, pool, latency }) => {
        const findWith = (prepare: boolean): (() => Promise<string>) => {
          const serializer = new Serializer({ dataSource, strict: true, prepare });
          return async () =>
            JSON.stringify(await serializer.find(Post, { order: { id: 'ASC' }, take: PAGE }));
        };
        const contenders = { hand: () => byHand(pool), find: findWith(false), prepared: findWith(true) };
        await warmUp(contenders, latency === 'None' ? 1000 : 100);
        const { hand, find, prepared } = await compare(contenders, 41);
        rows.push({
          'Other replies': others,
          Latency: latency,
          '`find`': ratio(find, hand),
          'With `prepare`': ratio(prepared, hand),
        });
      });
    });
  }
  printTable('request: a page of 50 with a count and the latest three, against hand-written SQL', rows);
}

/** The replies of one post lie scattered among the others, as they do where they came in over time. */
async function fill(dataSource: DataSource, posts: number): Promise<void> {
  await dataSource.query(`
    INSERT INTO post SELECT n, 'Post ' || n FROM generate_series(1, ${posts}) n;
    INSERT INTO reply (id, body, "createdAt", "postId")
      SELECT p * ${REPLIES_PER_POST} + n, 'Reply ' || n || ' to post ' || p, TIMESTAMPTZ '2024-01-01Z' + (n * 7 % 23) * INTERVAL '1 hour', p
      FROM generate_series(1, ${REPLIES_PER_POST}) n, generate_series(1, ${posts}) p ORDER BY n, p`);
  await dataSource.query('VACUUM ANALYZE');
}

/** Two queries: the page with its counts, and the latest replies. */
async function byHand(pool: Pool): Promise<string> {
  const { rows } = await pool.query<Pick<Post, 'id' | 'title' | 'replyCount'>>(
    `SELECT id, title, (SELECT COUNT(*)::int FROM reply WHERE "postId" = post.id) AS "replyCount"
     FROM post ORDER BY id LIMIT $1`,
    [PAGE],
  );
  const posts = new Map(
    rows.map(({ id, title, replyCount }) => [id, { id, title, replyCount, latest: [] as object[] }]),
  );
  const replies = await pool.query<Omit<Reply, 'post'> & { postId: number }>(
    `SELECT id, body, "createdAt", "postId" FROM (
       SELECT *, ROW_NUMBER() OVER (PARTITION BY "postId" ORDER BY "createdAt" DESC, id) AS place
       FROM reply WHERE "postId" = ANY($1)
     ) ranked WHERE place <= 3 ORDER BY place`,
    [[...posts.keys()]],
  );
  for (const { id, body, createdAt, postId } of replies.rows)
    posts.get(postId)?.latest.push({ id, body, createdAt });
  return JSON.stringify([...posts.values()]);
}

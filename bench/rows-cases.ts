import { json } from 'node:stream/consumers';
import type { DataSource, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { AsyncOptions, Serializer } from 'typeorm-serializer';
import { Post, PUBLIC, Revision } from './rows-tables';

export type Row = Record<string, unknown>;

/** Sends hand-written SQL. Where MariaDB needs other SQL than PostgreSQL, that comes second. */
export type Send = (sql: string, onMariaDb?: string) => Promise<Row[]>;

export interface Case {
  readonly library: (serializer: Serializer, dataSource: DataSource) => Promise<unknown>;
  readonly hand: (send: Send) => Promise<unknown>;
  /** The queries before the last only lead up to it, as the earlier pages of a stream do. */
  readonly countsLastQuery?: boolean;
  /** The ratio at which a case fails that misses the target there, for a reason that docs/performance.md gives. */
  readonly mostOnMariaDb?: number;
}

const PAGE = { order: { id: 'ASC' }, take: 20 } as const;
const FIRST_POSTS = 'FROM post ORDER BY id LIMIT 20';
const USER = 7;
const IS_VISIBLE = `status = ${PUBLIC} OR "authorId" = ${USER}`;

/** The first 20 posts, with these members. */
function pageWith(fields: string, how: AsyncOptions = {}): Case['library'] {
  return (serializer) => serializer.find(Post, PAGE, { fields, data: {}, ...how });
}

function flagByHand(name: string, table: string): Case['hand'] {
  return async (send) => {
    const rows = await send(
      `SELECT id, (SELECT 1 FROM ${table} WHERE "postId" = post.id LIMIT 1) AS flag ${FIRST_POSTS}`,
    );
    return rows.map(({ id, flag }) => ({ id, [name]: flag === 1 }));
  };
}

/** Page 200 of a stream, which has the rows from 99,501 to 100,000. */
function page200(
  queryOf: (dataSource: DataSource) => SelectQueryBuilder<ObjectLiteral>,
  fields: string,
  hand: Case['hand'],
): Case {
  return {
    library: async (serializer, dataSource) => {
      const stream = serializer.stream(queryOf(dataSource).take(100_000), { fields, data: {} });
      return ((await json(stream)) as Row[]).slice(-500);
    },
    hand,
    countsLastQuery: true,
  };
}

async function latestByHand(send: Send, name: string): Promise<unknown> {
  const posts = await send(`SELECT id ${FIRST_POSTS}`);
  const ids = posts.map(({ id }) => Number(id));
  const latestOf = (post: string | number): string =>
    `(SELECT id, "postId" FROM comment WHERE "postId" = ${post} ORDER BY "createdAt" DESC LIMIT 3)`;
  const comments = await send(
    `SELECT latest.* FROM unnest(ARRAY[${ids.join()}]) owner, LATERAL ${latestOf('owner')} latest`,
    ids.map(latestOf).join(' UNION ALL '),
  );
  return ids.map((post) => ({
    id: post,
    [name]: comments.filter(({ postId }) => postId === post).map(({ id }) => ({ id })),
  }));
}

export const CASES: Record<string, Case> = {
  '`@Exists`': { library: pageWith('id,hasComments'), hand: flagByHand('hasComments', 'comment') },
  '`@Exists` of a many-to-many': {
    library: pageWith('id,hasReaders'),
    hand: flagByHand('hasReaders', 'reader'),
  },
  '`@Related` with `take: 3`': {
    library: pageWith('id,latest.id'),
    hand: (send) => latestByHand(send, 'latest'),
  },
  'The same by a descending order that does not end with the key': {
    library: pageWith('id,newest.id'),
    hand: (send) => latestByHand(send, 'newest'),
    mostOnMariaDb: 10,
  },
  '`@Count` of a many-to-many': {
    library: pageWith('id,readerCount'),
    hand: async (send) => {
      const rows = await send(
        `SELECT id, (SELECT COUNT(*) FROM reader WHERE "postId" = post.id) AS total ${FIRST_POSTS}`,
      );
      return rows.map(({ id, total }) => ({ id, readerCount: Number(total) }));
    },
  },
  '`sort=-createdAt`': {
    library: (serializer) =>
      serializer.find(
        Post,
        { take: 20 },
        { fields: 'id', sort: '-createdAt', sortable: 'createdAt', data: {} },
      ),
    hand: (send) => send('SELECT id FROM post ORDER BY "createdAt" DESC, id DESC LIMIT 20'),
  },
  'Page 200 of a stream, newest first': page200(
    (dataSource) => dataSource.createQueryBuilder(Post, 'post').orderBy('post.createdAt', 'DESC'),
    'id',
    (send) =>
      send(
        `SELECT id FROM post WHERE ("createdAt", id) < ('2024-01-11 10:08:21', 900501)
         ORDER BY "createdAt" DESC, id DESC LIMIT 500`,
        `SELECT id FROM post WHERE createdAt < '2024-01-11 10:08:21' OR createdAt = '2024-01-11 10:08:21' AND id < 900501
         ORDER BY createdAt DESC, id DESC LIMIT 500`,
      ),
  ),
  'Page 200 of a stream by a composite key': page200(
    (dataSource) => dataSource.createQueryBuilder(Revision, 'revision'),
    'page,version',
    (send) =>
      send(
        'SELECT * FROM revision WHERE (page, version) > (16583, 2) ORDER BY page, version LIMIT 500',
        'SELECT * FROM revision WHERE page > 16583 OR page = 16583 AND version > 2 ORDER BY page, version LIMIT 500',
      ),
  ),
  'Page 200 of a stream by `status`': page200(
    (dataSource) => dataSource.createQueryBuilder(Post, 'post').orderBy('post.status'),
    'id',
    (send) =>
      send(
        'SELECT id FROM post WHERE (status, id) > (0, 100505) ORDER BY status, id LIMIT 500',
        'SELECT id FROM post WHERE status > 0 OR status = 0 AND id > 100505 ORDER BY status, id LIMIT 500',
      ),
  ),
  'A page under `@Visible` of "public, or mine"': {
    library: pageWith('id', { data: { userId: USER } }),
    hand: (send) => send(`SELECT id FROM post WHERE ${IS_VISIBLE} ORDER BY id LIMIT 20`),
  },
  'The total under that rule': {
    library: async (serializer) =>
      (await serializer.findAndCount(Post, PAGE, { fields: 'id', data: { userId: USER } }))[1],
    hand: async (send) =>
      Number((await send(`SELECT COUNT(*) AS total FROM post WHERE ${IS_VISIBLE}`))[0]?.total),
    countsLastQuery: true,
  },
  '`skip: 20000` with two to-one joins': {
    library: (serializer) =>
      serializer.find(
        Post,
        { ...PAGE, skip: 20_000 },
        { fields: 'id,author.name,editor.name', load: ['author', 'editor'], data: {} },
      ),
    hand: async (send) => {
      const rows = await send(
        `SELECT page.id, author.name AS author, editor.name AS editor
         FROM (SELECT id, "authorId", "editorId" ${FIRST_POSTS} OFFSET 20000) page
         LEFT JOIN person author ON author.id = "authorId" LEFT JOIN person editor ON editor.id = "editorId"
         ORDER BY page.id`,
      );
      return rows.map(({ id, author, editor }) => ({
        id,
        author: { name: author },
        editor: { name: editor },
      }));
    },
  },
  "`relations: 'ids'` on two to-one relations": {
    library: pageWith('id,author,editor', { relations: 'ids' }),
    hand: (send) => send(`SELECT id, "authorId" AS author, "editorId" AS editor ${FIRST_POSTS}`),
  },
  'A `where` through a to-many relation, with `take`': {
    library: (serializer) =>
      serializer.find(Post, { ...PAGE, where: { comments: { approved: true } } }, { fields: 'id', data: {} }),
    hand: (send) =>
      send(
        `SELECT id FROM post WHERE (SELECT 1 FROM comment WHERE "postId" = post.id AND approved LIMIT 1) = 1
         ORDER BY id LIMIT 20`,
      ),
    mostOnMariaDb: 20_000,
  },
};

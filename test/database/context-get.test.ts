import { text } from 'node:stream/consumers';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, Groups, Serializer, Transform } from 'typeorm-serializer';
import { LazyPlanner } from '../../src/plan/planner';
import { rejectionOf } from '../support';
import { useDatabase } from '../support/database';

const isAnonymous = (_, { get, stack }) => get('author', stack[0])?.anon;

@Entity()
class Team {
  @PrimaryColumn('int') id;
  @Column('boolean') @Exclude() anon;
}

@Entity()
class Writer {
  @ManyToOne(() => Team) @Groups('deep') team;
  @PrimaryColumn('int') id;
  @Column('boolean') @Exclude() anon;
}

@Entity()
class Post {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Writer) @Expose() author;
  @OneToMany(() => Comment, (comment) => comment.post) @Expose() comments;
  @ManyToOne(() => Writer)
  @Groups('relation')
  @Transform((editor, _, { get }) => (get('author')?.anon ? null : editor.id))
  editor;
}

@Entity()
class Comment {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Post, (post) => post.comments) post;
  @Column('text') @Groups('condition') @Exclude({ if: isAnonymous }) body;
  @Column('text')
  @Groups('transform')
  @Transform((title, comment, context) => (isAnonymous(comment, context) ? '***' : title))
  title;
  @Column('int', { default: 0 }) @Groups('plain') @Exclude({ if: (comment) => comment.id > 1 }) likes;
  @Column('text') @Groups('declared') @Exclude({ if: isAnonymous, reads: [] }) note;
}

const { dataSource, manager, insert } = useDatabase([Team, Writer, Post, Comment]);

beforeAll(async () => {
  const ids = [1, 2];
  await insert(Team, [{ id: 1, anon: true }]);
  await insert(
    Writer,
    ids.map((id) => ({ id, anon: id === 1, team: { id: 1 } })),
  );
  await insert(
    Post,
    ids.map((id) => ({ id, author: { id }, editor: { id: 2 } })),
  );
  await insert(
    Comment,
    ids.map((id) => ({ id, post: { id }, body: 'b', title: 't', note: 'n' })),
  );
});

const order = { id: 'ASC' };
const posts = (first, second) =>
  [first, second].map((comment, index) => {
    const id = index + 1;
    return { id, author: { id }, comments: [{ id, ...comment }] };
  });

it('fetches no more of other relations for a callback that takes no context', () => {
  const serializer = new Serializer({ dataSource });
  const wholeFor = (group) =>
    serializer.explain(Post, ['Default', group]).wholeEntities.map(({ rows }) => rows);
  expect(wholeFor('condition')).toContain('Post.author');
  expect(wholeFor('plain')).toEqual(['Post', 'Post.comments']);
});

describe('context.get gives rows that lie beyond what was planned ahead', () => {
  const seenBy = async (Class, path, write) => {
    const serializer = new Serializer({ dataSource, strict: true, groups: ['Default', 'deep'] });
    const seen = [];
    serializer.on('postSerialize', Class, (...given) => void seen.push(given.at(-1).get(path)?.anon));
    await write(serializer);
    return seen;
  };
  afterEach(() => jest.restoreAllMocks());

  it("when a client's list is too wide", async () => {
    jest.spyOn(LazyPlanner.prototype, 'size', 'get').mockReturnValue(1000);
    const write = (serializer) => serializer.find(Post, { order }, { omit: 'comments' });
    expect(await seenBy(Post, 'author.team', write)).toEqual([true, true]);
  });

  it('below a relation that only the user joins', async () => {
    const comments = await manager.find(Comment, { order, relations: { post: true } });
    const write = (serializer) => serializer.serializeAsync(comments, { omit: 'post.comments' });
    expect(await seenBy(Comment, 'post.author', write)).toEqual([true, false]);
  });
});

describe.each([
  [
    'serializeAsync',
    async (serializer, how) => serializer.serializeAsync(await manager.find(Post, { order }), how),
  ],
  ['find', (serializer, how) => serializer.find(Post, { order }, how)],
  [
    'stream',
    async (serializer, how) =>
      JSON.parse(await text(serializer.stream(manager.createQueryBuilder(Post, 'p'), how))),
  ],
])('under %s, context.get gives what the call has loaded', (_, call) => {
  const write = (group, serializer = new Serializer({ dataSource, strict: true })) =>
    call(serializer, { groups: ['Default', group] });

  it('to a condition', async () => {
    expect(await write('condition')).toEqual(posts({}, { body: 'b' }));
  });

  it('to a transform', async () => {
    expect(await write('transform')).toEqual(posts({ title: '***' }, { title: 't' }));
  });

  it('to the transform of a relation of the same level', async () => {
    expect((await write('relation')).map(({ editor }) => editor)).toEqual([null, 2]);
  });

  it.each(['preSerialize', 'postSerialize'])('to a %s listener', async (event) => {
    const serializer = new Serializer({ dataSource, strict: true });
    const seen = [];
    serializer.on(event, Comment, (...given) => void seen.push(isAnonymous(null, given.at(-1))));
    await write('none', serializer);
    expect(seen).toEqual([true, false]);
  });

  it('and code with reads fails on a column that was not fetched, rather than see nothing', async () => {
    expect((await rejectionOf(write('declared'))).code).toBe('UNLOADED_COLUMN');
  });
});

import { Column, Entity, JoinColumn, JoinTable, ManyToMany, OneToOne, PrimaryColumn } from 'typeorm';
import { AsId, Exclude, Serializer, Visible, Writable } from 'typeorm-serializer';
import { rejectionOf } from '../support';
import { useDatabase } from '../support/database';
import { dumpOf, summaryOf } from '../support/tracker';

@Entity()
@Visible({ where: { hidden: false } })
class Topic {
  @PrimaryColumn('int') id;
  @Column('boolean', { default: false }) @Exclude() hidden;
}

@Entity()
class Post {
  @PrimaryColumn('int') id;
  @ManyToMany(() => Topic, { eager: true }) @JoinTable() @AsId() topics;
  @OneToOne(() => Review, 'post', { cascade: true }) @Writable({ nested: true }) review;
}

@Entity()
@Visible({ where: { hidden: false } })
class Review {
  @PrimaryColumn('int') id;
  @Column('boolean', { default: false }) @Exclude() hidden;
  @Column('int') @Writable() stars;
  @OneToOne(() => Post, 'review') @JoinColumn({ name: 'id' }) @Exclude() post;
}

const { dataSource, manager, insert } = useDatabase([Topic, Post, Review]);
const serializer = new Serializer({ dataSource, strict: true });
const links = async () =>
  (await dumpOf(dataSource)).post_topics_topic.map(({ postId, topicId }) => `${postId}-${topicId}`);

async function refusalOf(work) {
  const before = await dumpOf(dataSource);
  const error = await rejectionOf(work());
  expect(await dumpOf(dataSource)).toEqual(before);
  return summaryOf(error);
}

beforeEach(async () => {
  await dataSource.synchronize(true);
  await insert(Topic, [{ id: 1 }, { id: 2 }, { id: 3, hidden: true }]);
  await manager.save(Post, [
    { id: 1, topics: [{ id: 1 }, { id: 3 }] },
    { id: 2, topics: [{ id: 1 }] },
  ]);
});

it.each([
  ['set', { set: { topics: [2] } }],
  ['before', { before: (post) => void (post.topics = [{ id: 2 }]) }],
])('keeps the hidden rows of an eager list that %s replaces', async (_, options) => {
  await serializer.update(Post, { id: 1 }, {}, options);
  expect(await links()).toEqual(['1-2', '1-3', '2-1']);
});

it('refuses a new row that would share its key with a hidden one', async () => {
  await dataSource.query('INSERT INTO review (id, hidden, stars) VALUES (1, true, 5)');
  const update = () => serializer.update(Post, { id: 1 }, { review: { stars: 1 } });
  expect(await refusalOf(update)).toBe('409 review TAKEN');
});

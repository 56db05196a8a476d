import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { Entity, JoinTable, ManyToMany, PrimaryColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { driver, onServer, useDatabase } from '../support/database';

const other = `typeorm_serializer_${randomBytes(6).toString('hex')}`;

/** Each has the options of the DataSource, of the entities and of the junction table. */
const PLACES = {
  sqljs: [],
  postgres: [
    ["the DataSource's schema public", { schema: 'public' }],
    ['another schema of the DataSource', { schema: 'Shop' }],
    ["the entities' schema", {}, { schema: 'Shop' }],
    ["the junction table's schema", {}, {}, { schema: 'Shop' }],
    ['a schema and a prefix', { schema: 'Shop', entityPrefix: 'app_' }],
  ],
  mariadb: [["the entities' database", {}, { database: other }]],
};

describe.each(
  [['a prefix', { entityPrefix: 'app_' }], ...PLACES[driver]].map(([name, source, entity, junction]) => ({
    ...{ name, source, entity, junction },
  })),
)('a many-to-many under $name', ({ source, entity, junction }) => {
  @Entity(entity)
  class Tag {
    @PrimaryColumn('int') id;
    @ManyToMany(() => Post, (post) => post.tags) posts;
  }
  @Entity(entity)
  class Post {
    @PrimaryColumn('int') id;
    @ManyToMany(() => Tag, (tag) => tag.posts) @JoinTable(junction) @Writable() tags;
  }

  if (entity?.database) {
    beforeAll(() => onServer(`CREATE DATABASE ${other}`));
    afterAll(() => onServer(`DROP DATABASE ${other}`));
  }
  const schemas = driver === 'postgres' ? ['CREATE SCHEMA "Shop"'] : [];
  const { dataSource, manager, insert } = useDatabase([Tag, Post], source, schemas);
  const serializer = new Serializer({ dataSource });

  it('is saved, loaded from both sides and as ids, and streamed', async () => {
    await insert(Tag, [{ id: 1 }, { id: 2 }, { id: 3 }]);
    const post = await serializer.deserializeAsync(Post, { tags: [1, 3] });
    await manager.save(Object.assign(post, { id: 7 }));

    const posts = await manager.find(Post);
    const whole = [{ id: 7, tags: [{ id: 1 }, { id: 3 }] }];
    expect(await serializer.serializeAsync(posts, { load: 'tags' })).toEqual(whole);
    expect(await serializer.serializeAsync(posts, { relations: 'ids' })).toEqual([{ id: 7, tags: [1, 3] }]);
    expect(
      await serializer.serializeAsync(await manager.findOneBy(Tag, { id: 3 }), { load: 'posts' }),
    ).toEqual({
      id: 3,
      posts: [{ id: 7 }],
    });
    const stream = serializer.stream(manager.createQueryBuilder(Post, 'post'), { load: 'tags' });
    expect(JSON.parse(await text(stream))).toEqual(whole);
  });
});

import { Controller, Get } from '@nestjs/common';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { AsId, Count, Exclude } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { useDatabase } from '../support/database';
import { useApp } from './nest-app';

@Entity()
class Shelf {
  @PrimaryColumn('int') id;
  @Column('int') @Exclude() cost;
  @OneToMany(() => Jar, (jar) => jar.shelf) @AsId() jars;
  @Count('jars') jarCount;
}
@Entity()
class Jar {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Shelf, (shelf) => shelf.jars) shelf;
}
const { dataSource, insert } = useDatabase([Shelf, Jar]);

@Controller('shelves')
class Shelves {
  @Get()
  @Serialize(({ query: { sort, include } }) => ({
    sort,
    sortable: ['jarCount', 'cost'],
    include,
    includable: ['jars'],
  }))
  list() {
    return dataSource.createQueryBuilder(Shelf, 'shelf').orderBy('shelf.id').take(1);
  }
}
const app = useApp(() => ({
  imports: [SerializerModule.forRoot({ dataSource, strict: true })],
  controllers: [Shelves],
}));

beforeAll(async () => {
  await insert(
    Shelf,
    [1, 2].map((id) => ({ id, cost: id })),
  );
  await insert(Jar, [{ id: 5, shelf: { id: 2 } }]);
});

it('sorts and includes by the query string', async () => {
  expect((await app.request('/shelves')).body).toEqual([{ id: 1, jars: [], jarCount: 0 }]);
  expect((await app.request('/shelves?sort=-jarCount&include=jars')).body).toEqual([
    { id: 2, jars: [{ id: 5 }], jarCount: 1 },
  ]);
});

it.each(['sort=cost', 'sort=id', 'include=cost', 'include=jars.shelf'])(
  'answers %s with 400',
  async (query) => {
    expect(await app.request(`/shelves?${query}`)).toMatchObject({
      status: 400,
      body: { code: 'INVALID_FIELDS' },
    });
  },
);

import { Controller, Get, Inject } from '@nestjs/common';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { AsId, Count, Exclude, Groups, Serializer } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { useDatabase } from '../support/database';
import { globalInterceptor, useApp } from './nest-app';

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
@Entity()
@Groups('list')
class Label {
  @PrimaryColumn('int') id;
  @Column('varchar') text;
  @Column('varchar') colour;
  @Column('varchar', { nullable: true }) @Exclude() supplier;
}
const { dataSource, insert, manager } = useDatabase([Shelf, Jar, Label]);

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

describe('results under the global interceptor', () => {
  const withUrl = (label) => ({ ...label, url: '/1' });
  @Controller()
  class Labels {
    constructor(@Inject(Serializer) private readonly serializer) {}

    async page() {
      const [items, total] = await this.serializer.findAndCount(Label, {}, 'list');
      return { items, total };
    }
    @Get('spread') async spread() {
      return (await this.page()).items.map(withUrl);
    }
    @Get('cached') async cached() {
      return JSON.parse(JSON.stringify(await this.page()));
    }
    @Get('untouched') untouched() {
      return this.page();
    }
    @Get('entities') async entities() {
      return (await manager.find(Label)).map(withUrl);
    }
    @Get('grouped') @Serialize('list') grouped() {
      return this.page();
    }
    @Get('grouped-spread') @Serialize('list') groupedSpread() {
      return this.spread();
    }
    @Get('grouped-cached') @Serialize('list') groupedCached() {
      return this.cached();
    }
  }
  const labels = useApp(() => ({
    imports: [SerializerModule.forRoot({ dataSource, strict: true })],
    controllers: [Labels],
    providers: [globalInterceptor],
  }));
  const label = { id: 1, text: 'Jam', colour: 'red' };
  beforeAll(() => insert(Label, [{ ...label, supplier: 'secret' }]));
  afterEach(() => jest.restoreAllMocks());

  const warningOf = (route) =>
    expect.stringMatching(
      `^Labels.${route} returns .* like Label, .* spread or cached .* Give the route @Serialize`,
    );

  it.each([
    ['spread', [{ url: '/1' }], [warningOf('spread')]],
    ['cached', { items: [{}], total: 1 }, [warningOf('cached')]],
    ['untouched', { items: [label], total: 1 }, []],
    ['entities', [{ url: '/1' }], []],
    ['grouped', { items: [label], total: 1 }, []],
    ['grouped-spread', [withUrl(label)], []],
    ['grouped-cached', { items: [label], total: 1 }, []],
  ])('warn once if copies of them lose members: /%s', async (route, body, warnings) => {
    const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    expect([await labels.request(`/${route}`), await labels.request(`/${route}`)]).toEqual([
      { status: 200, body },
      { status: 200, body },
    ]);
    expect(emitWarning.mock.calls.map(([message]) => message)).toEqual(warnings);
  });
});

import SwaggerParser from '@apidevtools/swagger-parser';
import { BadRequestException, Controller, Get, Inject, Query, Res } from '@nestjs/common';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import simpleRestProvider from 'ra-data-simple-rest';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { AsId, Count, Exclude, Expose, Groups, SerializedName, Serializer } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { addSchemas, ApiSerialized } from 'typeorm-serializer/swagger';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { globalInterceptor, useApp } from './nest-app';

// The provider needs ra-core, and with it React, only for its default `httpClient`. So package.json overrides that peer.
jest.mock('ra-core', () => ({}), { virtual: true });

@Entity()
@Groups('list')
class Owner {
  @PrimaryColumn('int') id;
  @Column('varchar') @SerializedName('fullName') name;
  @Column('varchar') @Exclude() secretWord;
  @OneToMany(() => Chore, (chore) => chore.owner) chores;
  @Count('chores') choreCount;
}
@Entity()
@Groups('list')
class Chore {
  @PrimaryColumn('int') id;
  @Column('varchar') title;
  @Column('simple-enum', { enum: ['open', 'done'] }) state;
  @Column({ type: Date, nullable: true }) dueAt;
  @Column('varchar') @Groups('staff') secretNote;
  @Column('varchar') @Expose({ if: () => false, reads: [] }) guarded;
  @ManyToOne(() => Owner, (owner) => owner.chores) @AsId() owner;
}
const { dataSource, insert } = useDatabase([Owner, Chore]);

const listing = {
  groups: 'list',
  includable: ['owner'],
  filterable: ['*', 'owner.*'],
  searchable: ['title', 'secretNote', 'owner.name'],
  sortable: ['id', 'title', 'secretNote', 'guarded', 'owner.name', 'owner.choreCount'],
  pageSize: 2,
  total: true,
};

// The recipe of docs/frameworks.md.
function fromReactAdmin({ sort = '["id"]', range = '[0,99]', filter = '{}' }) {
  try {
    const [[name, way], [from, to], { q, ...rest }] = [sort, range, filter].map((text) => JSON.parse(text));
    const page = { size: to - from + 1, number: from / (to - from + 1) + 1 };
    return { sort: way === 'DESC' ? `-${name}` : name, filter: rest, search: q, page };
  } catch {
    throw new BadRequestException('sort, range and filter must be JSON, as react-admin sends it.');
  }
}

@Controller()
class Chores {
  constructor(@Inject(Serializer) private readonly serializer) {}

  @Get('plain') @ApiSerialized(Chore, listing, { page: true }) plain(@Query() query: object) {
    return this.serializer.findPage(Chore, {}, { ...listing, query });
  }
  @Get('chores') async admin(@Query() query: object, @Res({ passthrough: true }) response) {
    const { items, total } = await this.serializer.findPage(
      Chore,
      {},
      { ...listing, ...fromReactAdmin(query) },
    );
    response.header('Content-Range', `chores */${total}`);
    return items;
  }
  @Get('grouped') @Serialize('list') grouped(@Query() query: object) {
    return this.plain(query);
  }
}
const app = useApp(() => ({
  imports: [SerializerModule.forRoot({ dataSource, strict: true })],
  controllers: [Chores],
  providers: [globalInterceptor],
}));

let serializer;
let document;
beforeAll(async () => {
  await insert(Owner, [{ id: 1, name: 'Ann', secretWord: 'x' }]);
  const rest = { dueAt: null, secretNote: 'x', guarded: 'x', owner: { id: 1 } };
  await insert(
    Chore,
    ['Dust', 'Cook', 'Mop', 'Bake'].map((title, index) => ({
      id: index + 1,
      title,
      state: index === 2 ? 'done' : 'open',
      ...rest,
    })),
  );
  serializer = app.app.get(Serializer);
  document = addSchemas(SwaggerModule.createDocument(app.app, new DocumentBuilder().build()), serializer);
});

describe('the schema of a query', () => {
  it('has each parameter with its type, and no hidden name', () => {
    const how = { ...listing, filterable: ['state', 'secretNote', 'guarded', 'owner.secretWord'] };
    const description = expect.any(String);
    const texts = (choices = undefined) => ({ type: 'array', items: { type: 'string', enum: choices } });
    const state = { type: 'string', enum: ['open', 'done'] };
    expect(serializer.schema(Chore, { ...how, direction: 'query' })).toEqual({
      $schema: expect.any(String),
      type: 'object',
      properties: {
        fields: { ...texts(), description },
        omit: { ...texts(), description },
        include: { ...texts(['owner']), description },
        sort: {
          ...texts(
            ['id', 'title', 'owner.fullName', 'owner.choreCount'].flatMap((name) => [name, `-${name}`]),
          ),
          description,
        },
        'filter[state]': state,
        'filter[state][ne]': state,
        'filter[state][in]': texts(state.enum),
        'filter[state][nin]': texts(state.enum),
        'filter[state][null]': { type: 'boolean' },
        search: {
          type: 'string',
          description: 'Words, each of which must be in one of: title, owner.fullName.',
        },
        'page[size]': { type: 'integer', minimum: 1, maximum: 100, default: 2 },
        'page[number]': { type: 'integer', minimum: 1, description },
        'page[after]': { type: 'string', description },
        'page[before]': { type: 'string', description },
      },
    });
  });

  it('leaves out what the call allows no name for', () => {
    const how = { groups: 'list', searchable: ['secretNote'], sortable: ['secretNote'], direction: 'query' };
    expect(Object.keys(serializer.schema(Chore, how).properties).join()).toBe(
      'fields,omit,page[size],page[number],page[after],page[before]',
    );
  });

  it('refuses a wrong list, and options that do not go together', () => {
    expect(() => serializer.schema(Chore, { direction: 'query', filterable: ['nope'] })).toThrow(/nope/);
    expect(() => serializer.explain(Chore, { direction: 'query' })).toThrow(/direction/);
    expect(() => ApiSerialized(Chore, 'list', { list: true, page: true })).toThrow(/not both/);
  });
});

describe('a route that gives a page', () => {
  it('is described by a valid document, which names nothing hidden', async () => {
    await SwaggerParser.validate(structuredClone(document), { resolve: { external: false } });
    expect(JSON.stringify(document)).not.toMatch(/secret/);
    const names = document.paths['/plain'].get.parameters.map(({ name }) => name);
    expect(names.flatMap((name) => /^filter\[([\w.]+)\]$/.exec(name)?.[1] ?? []).sort()).toEqual(
      'dueAt id owner owner.choreCount owner.chores owner.fullName owner.id state title'.split(' '),
    );
  });

  it('takes every parameter that is described', async () => {
    const { next } = (await app.request('/plain')).body;
    const given = { fields: ['id'], omit: ['id'], 'page[after]': [next], 'page[before]': [next] };
    const byFormat = { date: '2026-03-04', 'date-time': '2026-03-04T10:00:00Z' };
    const samplesOf = ({ items, anyOf, enum: choices, format, type }) =>
      items
        ? samplesOf(items)
        : (anyOf?.flatMap(samplesOf) ??
          choices ?? [byFormat[format] ?? { integer: 1, boolean: true, string: 'a' }[type]]);
    const queries = document.paths['/plain'].get.parameters.flatMap(({ name, schema }) =>
      (given[name] ?? samplesOf(schema)).map((value) => `${name}=${value}`),
    );
    expect(queries.length).toBeGreaterThan(90);
    for (const query of queries)
      await expect(serializer.findPage(Chore, {}, { ...listing, query })).resolves.toHaveProperty('items');
  });

  it.each([
    ['', 200],
    ['include=owner&page[number]=2', 200],
    ['filter[secretNote]=x', 400],
    ['filter[id]=one', 400],
    ['sort=guarded', 400],
    ['fields=nope', 400],
    ['page[size]=101', 400],
    ['page[after]=nope', 400],
  ])('answers "%s" with the %i that is described', async (query, expected) => {
    const { paths, components } = document;
    const { schema } = paths['/plain'].get.responses[expected].content['application/json'];
    const faultsOf = validatorOf({ ...schema, components }, { keywords: ['components'] });
    const { status, body } = await app.request(`/plain?${query}`);
    expect([status, faultsOf(body)]).toEqual([expected, '']);
    expect(faultsOf({})).not.toBe('');
  });

  it.each(['plain', 'grouped'])('passes the interceptor unchanged: /%s', async (route) => {
    for (const query of ['', 'fields=title,owner.fullName&include=owner&sort=-title', 'omit=id&search=o'])
      expect(await app.request(`/${route}?${query}`)).toEqual({
        status: 200,
        body: await serializer.findPage(Chore, {}, { ...listing, query }),
      });
  });
});

describe("react-admin's data provider", () => {
  const provider = () =>
    simpleRestProvider(app.url, async (url, options) => {
      const response = await fetch(url, options);
      if (!response.ok) throw new Error(`Status ${response.status}`);
      return { headers: response.headers, json: await response.json() };
    });
  const chore = (id, title, state = 'open') => ({ id, title, state, dueAt: null, owner: 1 });
  const getList = (page, filter) =>
    provider().getList('chores', {
      filter,
      sort: { field: 'title', order: 'DESC' },
      pagination: { page, perPage: 2 },
    });

  it('gets a filtered and sorted range, with the total', async () => {
    const filter = { state: 'open', owner: { fullName: 'Ann' } };
    expect([await getList(1, filter), await getList(2, filter), await getList(1, { q: 'mop' })]).toEqual([
      { data: [chore(1, 'Dust'), chore(2, 'Cook')], total: 3 },
      { data: [chore(4, 'Bake')], total: 3 },
      { data: [chore(3, 'Mop', 'done')], total: 1 },
    ]);
  });

  it('gets many by their ids', async () => {
    expect(await provider().getMany('chores', { ids: [4, 1, 2] })).toEqual({
      data: [chore(1, 'Dust'), chore(2, 'Cook'), chore(4, 'Bake')],
    });
  });

  it('is refused a hidden name, and what it would never send', async () => {
    await expect(getList(1, { secretNote: 'x' })).rejects.toThrow('Status 400');
    for (const query of ['filter={', 'sort=5', 'range=[1,2]', 'range=["a"]'])
      expect([query, (await app.request(`/chores?${query}`)).status]).toEqual([query, 400]);
  });
});

import * as common from '@nestjs/common';
import { All, Body, Controller, Get, Post, ValidationPipe } from '@nestjs/common';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { DataSource } from 'typeorm';
import { Serializer, Type, Writable } from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import { Deserialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { useDatabase } from '../support/database';
import { Agent, Note, Office, Ticket, Tickets } from './help-desk';
import { serve, useApp } from './nest-app';

const { dataSource, manager } = useDatabase([Office, Agent, Ticket, Note]);

class Search {
  @Writable() @Type(() => Number) page;
}
@Controller('search')
class Searches {
  @Get() one(@Deserialize(Search) search: Search) {
    return search;
  }
  @All('missing') missing(@Deserialize(Search, () => ({ into: [][0] })) search: Search) {
    return search;
  }
  @All('new') made(@Deserialize(Search, () => ({})) search: Search) {
    return search;
  }
  @Post() many(@Deserialize(Search, { many: true }) searches: Search[]) {
    return searches;
  }
}

beforeAll(async () => {
  await manager.save(Office, [{ tenant: 'a' }, { tenant: 'b' }]);
  await manager.save(Agent, [
    { tenant: 'a', name: 'Ann' },
    { tenant: 'b', name: 'Bo' },
  ]);
  await manager.save(Ticket, [
    { tenant: 'a', title: 'Ours' },
    { tenant: 'b', title: 'Theirs' },
  ]);
});

describe.each([
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
])('on %s', (_, Adapter) => {
  const app = useApp(
    () => ({
      imports: [SerializerModule.forRoot({ dataSource, strict: true, validate: classValidator() })],
      controllers: [Tickets, Searches],
      providers: [{ provide: DataSource, useValue: dataSource }],
    }),
    {
      Adapter,
      prepare: (made) =>
        made.useGlobalPipes(
          new ValidationPipe({ transform: true, whitelist: true, validateCustomDecorators: true }),
        ),
    },
  );
  const get = (path) => app.request(path, { headers: { 'x-tenant': 'a' } });
  const send = (method, path, body) =>
    app.request(path, {
      method,
      headers: {
        'x-tenant': 'a',
        ...(!(body instanceof URLSearchParams) && { 'content-type': 'application/json' }),
      },
      body: body instanceof URLSearchParams ? body : JSON.stringify(body),
    });
  const refusalOf = ({ status, body }) => [status, ...body.issues.map(({ path, code }) => `${path} ${code}`)];

  it("lists and shows only the tenant's rows", async () => {
    expect((await get('/tickets')).body.items.map(({ title }) => title)).toEqual(['Ours']);
    expect((await get('/tickets/1')).body).toMatchObject({ title: 'Ours', notes: [], noteCount: 0 });
    expect(JSON.stringify((await get('/tickets/2')).body)).not.toContain('Theirs');
  });

  it('creates and updates', async () => {
    const created = await send('POST', '/tickets', { title: 'New', agent: 1, office: 1 });
    expect(created).toMatchObject({
      status: 201,
      body: { title: 'New', state: 'open', agent: { name: 'Ann' }, office: 1 },
    });
    const { id } = created.body;
    const updated = await send('PATCH', `/tickets/${id}`, new URLSearchParams('state=closed&agentId='));
    expect(updated).toMatchObject({ status: 200, body: { title: 'New', state: 'closed', agent: null } });
    expect(await manager.findOneBy(Ticket, { id })).toMatchObject({
      tenant: 'a',
      state: 'closed',
      agentId: null,
    });
    await manager.delete(Ticket, id);
  });

  it.each([{ agent: 2 }, { agent: { id: 2 } }, { agentId: 2 }, { office: 2 }])(
    "cannot point to the other tenant's row by %j",
    async (body) => {
      const refusal = [400, `${Object.keys(body)[0]} NOT_FOUND`];
      expect(refusalOf(await send('POST', '/tickets', { title: 'New', ...body }))).toEqual(refusal);
      expect(refusalOf(await send('PATCH', '/tickets/1', body))).toEqual(refusal);
    },
  );

  it('answers all faults of a body in one 400, and 404 where there is nothing to update', async () => {
    expect(refusalOf(await send('POST', '/tickets', { title: 'x', state: 'lost', tenant: 'b' }))).toEqual([
      400,
      'state ENUM',
      'tenant UNKNOWN_KEY',
      'title INVALID',
    ]);
    expect(refusalOf(await send('POST', '/tickets', [{ title: 'New' }]))).toEqual([400, ' TYPE']);
    expect((await send('PATCH', '/tickets/2', { title: 'Mine' })).status).toBe(404);
  });

  it('answers 404 to a PATCH whose into is undefined, and lets a PUT or a POST create', async () => {
    const made = { status: 200, body: { page: 1 } };
    expect(await send('PATCH', '/search/missing', { page: 1 })).toEqual({
      status: 404,
      body: { statusCode: 404, message: 'Not Found' },
    });
    expect(await send('PUT', '/search/missing', { page: 1 })).toEqual(made);
    expect(await send('POST', '/search/missing', { page: 1 })).toEqual(made);
    expect(await send('PATCH', '/search/new', { page: 1 })).toEqual(made);
  });

  it('reads the query string of a GET, and a list under many, with no interceptor', async () => {
    expect((await get('/search?page=2')).body).toEqual({ page: 2 });
    expect(refusalOf(await get('/search?page=x'))).toEqual([400, 'page TYPE']);
    expect((await send('POST', '/search', [{ page: 1 }])).body).toEqual([{ page: 1 }]);
  });
});

(common.StandardSchemaValidationPipe ? it : it.skip)(
  "is validated by Nest 12's pipe for Standard Schemas",
  async () => {
    const schema = new Serializer({ dataSource, strict: true }).standardSchema(Search);
    @Controller()
    class Standard {
      @Post() create(@Body({ schema }) search) {
        return { isEntity: search instanceof Search, page: search.page };
      }
    }
    const prepare = (made) => made.useGlobalPipes(new common.StandardSchemaValidationPipe());
    const { request, close } = await serve({ controllers: [Standard] }, { prepare });
    const post = (body) =>
      request('/', { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    try {
      expect((await post('{"page":2}')).body).toEqual({ isEntity: true, page: 2 });
      const refused = await post('{"page":"x"}');
      expect([refused.status, JSON.stringify(refused.body)]).toEqual([
        400,
        expect.stringContaining('Must be a number'),
      ]);
    } finally {
      await close();
    }
  },
);

it('reads XML in an app that has a body parser for it, and answers 415 in any other', async () => {
  const answerOf = async (prepare) => {
    const imports = [SerializerModule.forRoot({ strict: true })];
    const { request, close } = await serve({ imports, controllers: [Searches] }, { prepare });
    const body = '<result><entry><page>2</page></entry></result>';
    return request('/search', {
      method: 'POST',
      headers: { 'content-type': 'application/xml' },
      body,
    }).finally(close);
  };
  expect(await answerOf((app) => app.useBodyParser('raw', { type: '*/xml' }))).toEqual({
    status: 201,
    body: [{ page: 2 }],
  });
  expect((await answerOf(undefined)).status).toBe(415);
});

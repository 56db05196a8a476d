import SwaggerParser from '@apidevtools/swagger-parser';
import {
  BadRequestException,
  Catch,
  ConflictException,
  Controller,
  ForbiddenException,
  NotFoundException,
  Post,
  Put,
} from '@nestjs/common';
import { BaseExceptionFilter } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ApiResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { Deserialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { addSchemas, ApiDeserialized } from 'typeorm-serializer/swagger';
import { thrownBy } from '../support';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { serve, useApp } from './nest-app';
import { Job, Jobs, Site, tooLong } from './workshop';

const { dataSource, manager, insert } = useDatabase([Site, Job]);
const FORM = 'application/x-www-form-urlencoded';

const documentOf = (app, serializer = app.get(Serializer)) =>
  addSchemas(SwaggerModule.createDocument(app, new DocumentBuilder().build()), serializer);
const statusesOf = ({ responses }) => Object.keys(responses).join(' ');

beforeAll(() =>
  insert(Site, [
    { id: 1, tenant: 'a' },
    { id: 2, tenant: 'b' },
  ]),
);

let ours, archived, theirs;
beforeEach(async () => {
  await manager.createQueryBuilder().delete().from(Job).execute();
  const save = async (job) => (await manager.save(Job, job)).id;
  ours = await save({ tenant: 'a', title: 'Ours' });
  archived = await save({ tenant: 'a', title: 'Old', archived: true });
  theirs = await save({ tenant: 'b', title: 'Theirs' });
});
const stored = () => manager.find(Job, { order: { id: 'ASC' }, loadRelationIds: true });

describe.each([
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
])('on %s', (_, Adapter) => {
  let caught;
  @Catch()
  class Recorder extends BaseExceptionFilter {
    catch(exception, host) {
      super.catch((caught = exception), host);
    }
  }
  const served = useApp(
    () => ({
      imports: [SerializerModule.forRoot({ dataSource, strict: true })],
      controllers: [Jobs],
      providers: [{ provide: DataSource, useValue: dataSource }],
    }),
    { Adapter, prepare: (app) => void app.useGlobalFilters(new Recorder(app.getHttpAdapter())) },
  );

  function request(method, path, body = undefined, type = 'application/json') {
    return served.request(path, {
      method,
      headers: { 'x-tenant': 'a', ...(body !== undefined && { 'content-type': type }) },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    });
  }

  /** Also checks the answer against what the document says for its status. */
  async function send(method, path, ...content) {
    const answer = await request(method, path, ...content);
    const { paths, components } = documentOf(served.app);
    const route = path
      .replace(/\?.*/, '')
      .replace(/(?<=jobs\/).+/, '{id}')
      .replace(/(?<=sites\/)\w+/, '{site}');
    const { schema } =
      paths[route][method.toLowerCase()].responses[answer.status].content['application/json'];
    const faultsOf = validatorOf({ ...schema, components }, { keywords: ['components'] });
    expect([faultsOf(answer.body), faultsOf({}) === '']).toEqual(['', false]);
    return answer;
  }

  it("lists, shows and deletes only the tenant's rows", async () => {
    expect((await send('GET', '/jobs?sort=title')).body).toMatchObject({
      items: [{ title: 'Old' }, { title: 'Ours' }],
      total: 2,
    });
    expect((await send('GET', '/jobs?sort=tenant')).status).toBe(400);
    expect((await send('GET', `/jobs/${ours}`)).body).toEqual({
      id: ours,
      title: 'Ours',
      hours: 0,
      version: 1,
      site: null,
    });
    expect((await request('GET', `/jobs/${theirs}`)).status).toBe(404);
    expect((await request('DELETE', `/jobs/${theirs}`)).status).toBe(404);
    expect((await request('DELETE', `/jobs/${ours}`)).status).toBe(204);
    expect((await stored()).map(({ id }) => id)).toEqual([archived, theirs]);
  });

  it.each([
    ['application/json', { title: 'Theirs', hours: 2, site: 1 }, { hours: 3, site: null, version: 1 }],
    [`${FORM}; charset=UTF-8`, 'title=Theirs&hours=2&site=1', 'hours=3&site=&version=1'],
  ])('creates and updates from %s', async (type, first, second) => {
    const created = await send('POST', '/jobs', first, type);
    const { id } = created.body;
    expect(created).toEqual({ status: 201, body: { id, title: 'Theirs', hours: 2, version: 1, site: 1 } });
    const changed = { id, title: 'Theirs', hours: 3, version: 2, site: null };
    expect(await send('PATCH', `/jobs/${id}`, second, type)).toEqual({ status: 200, body: changed });
    expect((await stored()).at(-1)).toMatchObject({ ...changed, tenant: 'a' });
  });

  it('takes a relation from the path', async () => {
    expect(await send('POST', '/sites/1/jobs', { title: 'New' })).toMatchObject({
      status: 201,
      body: { site: 1 },
    });
  });

  const EXCEPTIONS = {
    400: BadRequestException,
    403: ForbiddenException,
    404: NotFoundException,
    409: ConflictException,
  };
  it.each([
    ['POST /jobs', { title: 5 }, 400, 'INVALID_INPUT', 'title TYPE'],
    ['POST /jobs', { title: 'New', hours: '2' }, 400, 'INVALID_INPUT', 'hours TYPE'],
    ['POST /jobs', { title: 'New', tenant: 'b' }, 400, 'INVALID_INPUT', 'tenant UNKNOWN_KEY'],
    ['PATCH /jobs/ours', { site: 2 }, 400, 'INVALID_INPUT', 'site NOT_FOUND'],
    ['PATCH /jobs/archived', { hours: 1 }, 403, 'FORBIDDEN', ''],
    ['PATCH /jobs/theirs', { hours: 1 }, 404, 'NOT_FOUND', ''],
    ['PATCH /jobs/99999', { hours: 1 }, 404, 'NOT_FOUND', ''],
    ['PATCH /jobs/abc', { hours: 1 }, 404, 'NOT_FOUND', ''],
    ['POST /sites/2/jobs', { title: 'New' }, 404, 'NOT_FOUND', ''],
    ['POST /jobs', { title: 'Ours' }, 409, 'INVALID_INPUT', 'title TAKEN'],
    ['PATCH /jobs/ours', { title: 'Old' }, 409, 'INVALID_INPUT', 'title TAKEN'],
    ['PATCH /jobs/ours', { hours: 1, version: 7 }, 409, 'STALE', ''],
  ])('refuses %s %j with %i', async (route, body, statusCode, code, issue) => {
    const before = await stored();
    const [method, path] = route
      .replace(/ours|archived|theirs/, (name) => ({ ours, archived, theirs })[name])
      .split(' ');
    const [issuePath, issueCode] = issue.split(' ');
    const message = expect.any(String);
    expect(await send(method, path, body)).toEqual({
      status: statusCode,
      body: {
        statusCode,
        code,
        message,
        ...(issue && { issues: [{ path: issuePath, code: issueCode, message }] }),
      },
    });
    expect(caught).toBeInstanceOf(EXCEPTIONS[statusCode]);
    expect(caught.cause.code).toBe(code);
    expect(await stored()).toEqual(before);
  });

  it("describes the 400 of Nest's own parser too", async () => {
    expect((await send('POST', '/jobs', '{"title":')).status).toBe(400);
  });

  it('refuses XML where the app has no parser for it', async () => {
    const { status } = await request('PATCH', `/jobs/${ours}`, '<job><hours>1</hours></job>', 'text/xml');
    // Fastify answers before the route runs.
    expect(status).toBe(Adapter === FastifyAdapter ? 415 : 400);
  });

  it('hands Nest what before throws', async () => {
    expect((await request('PATCH', `/jobs/${ours}`, { hours: 101 })).status).toBe(402);
    expect(caught).toBe(tooLong);
    expect((await stored())[0].hours).toBe(0);
  });

  it('has a valid document, with one component for errors', async () => {
    const document = documentOf(served.app);
    await SwaggerParser.validate(structuredClone(document), { resolve: { external: false } });
    const {
      paths,
      components: { schemas },
    } = document;
    const writes = [paths['/jobs'].post, paths['/sites/{site}/jobs'].post, paths['/jobs/{id}'].patch];
    expect(writes.map(statusesOf)).toEqual(['201 400 403 409', '201 400 403 404 409', '200 400 403 404 409']);
    for (const { requestBody } of writes)
      expect(Object.keys(requestBody.content)).toEqual(['application/json', FORM]);
    expect(Object.keys(schemas).filter((name) => /Error/.test(name))).toEqual(['ClientError']);
    const writable = ({ properties }) => Object.keys(properties).filter((key) => !properties[key].readOnly);
    expect(writable(schemas.JobInput)).toContain('site');
    expect(writable(schemas.JobAtSite)).not.toContain('site');
    expect(JSON.stringify(document)).not.toMatch(/tenant|archived/);
  });
});

@Entity()
@Writable()
class Tool {
  @PrimaryColumn('int') id;
  @Column('int') weight;
}

describe('@ApiDeserialized', () => {
  @Entity()
  class Crate {
    @PrimaryColumn('int') id;
    @Column('int') siteId;
    @ManyToOne(() => Site) site;
  }
  class ClientError {
    static _OPENAPI_METADATA_FACTORY = () => ({ reason: { type: () => String } });
  }
  async function described(...decorators) {
    @Controller()
    class Routes {
      @Put() save() {}
    }
    for (const each of decorators)
      each(Routes.prototype, 'save', Object.getOwnPropertyDescriptor(Routes.prototype, 'save'));
    const { app, close } = await serve({ controllers: [Routes] });
    await close();
    const { paths, components } = documentOf(app, new Serializer({ strict: true }));
    return { ...paths['/'].put, ...components };
  }

  it.each([
    [Tool, {}, '200 400'],
    [Tool, { saves: 'create', set: { weight: 1 } }, '200 400 409'],
    [Tool, { saves: 'update' }, '200 400 404 409'],
    [Crate, { saves: 'create' }, '200 400 403 409'],
    [Crate, { saves: 'create', set: ['siteId'] }, '200 400 403 404 409'],
  ])('gives %p under %j the statuses %s', async (type, options, statuses) => {
    expect(statusesOf(await described(ApiDeserialized(type, options)))).toBe(statuses);
  });

  it('requires nothing of an update, whatever its HTTP method', async () => {
    const { schemas } = await described(ApiDeserialized(Tool, { saves: 'update' }));
    expect(schemas.ToolUpdate.required ?? []).toEqual([]);
  });

  it("keeps a route's own response, and its component of the same name", async () => {
    const own = ApiResponse({ status: 409, description: 'Mine', type: ClientError });
    const bare = ApiResponse({ status: 404, description: 'Gone' });
    const { responses, schemas } = await described(own, bare, ApiDeserialized(Tool, { saves: 'update' }));
    const contentOf = (name) => ({
      'application/json': { schema: { $ref: `#/components/schemas/${name}` } },
    });
    expect(responses).toEqual({
      400: { description: 'Bad Request', content: contentOf('ClientError2') },
      404: { description: 'Gone' },
      409: { description: 'Mine', content: contentOf('ClientError') },
    });
    expect(Object.keys(schemas.ClientError.properties)).toEqual(['reason']);
  });

  it('refuses a wrong saves', () => {
    expect(thrownBy(() => ApiDeserialized(Tool, { saves: true })).message).toMatch(/saves.*create/);
  });
});

describe("format: 'auto'", () => {
  const serializer = new Serializer({ dataSource, strict: true });
  const [json, form, xml] = [
    '{"title":"New","hours":2}',
    'title=New&hours=2',
    '<job><title>New</title><hours>2</hours></job>',
  ];

  it.each([
    [undefined, json],
    ['', json],
    ['text/plain', json],
    ['application/merge-patch+json', json],
    ['application/json; note=application/xml', json],
    [FORM.toUpperCase(), form],
    ['multipart/form-data; boundary=x', { title: 'New', hours: '2' }],
    ['text/xml; charset=utf-8', xml],
    ['application/vnd.job+xml', Buffer.from(xml)],
  ])('reads a body of the type %j', async (contentType, body) => {
    const how = { format: 'auto', contentType, data: { tenant: 'c' } };
    const read = { title: 'New', hours: 2 };
    expect(serializer.deserialize(Job, body, how)).toMatchObject(read);
    expect(await serializer.deserializeAsync(Job, body, how)).toMatchObject(read);
    expect(await serializer.create(Job, body, { ...how, set: how.data })).toMatchObject(read);
    expect(await serializer.update(Job, { id: ours }, body, { ...how, data: { tenant: 'a' } })).toMatchObject(
      read,
    );
  });

  it.each([{ contentType: FORM }, { contentType: FORM, format: 'form' }, { contentType: 5, format: 'auto' }])(
    'refuses %j',
    async (how) => {
      const refusal = { code: 'INVALID_OPTION', message: expect.stringContaining('contentType') };
      expect(thrownBy(() => serializer.deserialize(Job, form, how))).toMatchObject(refusal);
      await expect(serializer.create(Job, form, how)).rejects.toMatchObject(refusal);
    },
  );

  it('is what @Deserialize does anyway, with the content type of the request', async () => {
    @Controller()
    class Tools {
      @Post() auto(@Deserialize(Tool, { format: 'auto' }) tool: Tool) {
        return tool;
      }
      @Put() told(@Deserialize(Tool, { format: 'auto', contentType: FORM }) tool: Tool) {
        return tool;
      }
    }
    const { request, close } = await serve({ imports: [SerializerModule.forRoot()], controllers: [Tools] });
    const send = (method) => request('/', { method, body: new URLSearchParams('weight=2') });
    const answers = await Promise.all([send('POST'), send('PUT')]).finally(close);
    expect(answers).toMatchObject([{ status: 201, body: { weight: 2 } }, { status: 500 }]);
  });
});

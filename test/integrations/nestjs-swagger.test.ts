import SwaggerParser from '@apidevtools/swagger-parser';
import { Controller, Get, HttpCode, Post } from '@nestjs/common';
import { ApiBadRequestResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { SerializerModule } from 'typeorm-serializer/nestjs';
import { addSchemas, ApiDeserialized, ApiSerialized } from 'typeorm-serializer/swagger';
import { thrownBy } from '../support';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { Agent, Note, Office, Ticket, Tickets } from './help-desk';
import { useApp } from './nest-app';

const { dataSource, manager } = useDatabase([Office, Agent, Ticket, Note]);

@Controller('agents')
class Agents {
  @Get()
  @ApiSerialized(Agent, 'list', { joined: ['office'] })
  @ApiSerialized(Office, 'list', { status: 409 })
  @ApiDeserialized(Ticket, { groups: 'list' })
  show() {}

  @Post()
  @HttpCode(202)
  @ApiSerialized(Agent, { groups: 'detail', load: false })
  accept() {}

  @Post('refusable')
  @ApiBadRequestResponse()
  @ApiSerialized(Agent, 'list')
  create() {}
}

const served = useApp(() => ({
  imports: [SerializerModule.forRoot({ dataSource, strict: true })],
  controllers: [Tickets, Agents],
  providers: [{ provide: DataSource, useValue: dataSource }],
}));

function documentOf(openapi = '3.0.0') {
  const document = SwaggerModule.createDocument(served.app, { ...new DocumentBuilder().build(), openapi });
  return addSchemas(document, served.app.get(Serializer));
}
const resolved = () => SwaggerParser.dereference(structuredClone(documentOf()));
const responseOf = (operation, status = 200) =>
  operation.responses[status].content['application/json'].schema;

it.each(['3.0.0', '3.1.0'])(
  'makes a valid document of version %s, with named components',
  async (version) => {
    const document = documentOf(version);
    await SwaggerParser.validate(JSON.parse(JSON.stringify(document)));
    expect(JSON.stringify(document)).not.toMatch(/x-typeorm|tenant/);
    expect(JSON.stringify(document).includes('nullable')).toBe(version === '3.0.0');
    expect(Object.keys(document.components.schemas)).toEqual(
      expect.arrayContaining([
        'TicketSummary',
        'TicketDetail',
        'TicketDetailInput',
        'TicketDetailUpdate',
        'NoteDetail',
      ]),
    );
    expect(responseOf(document.paths['/tickets'].post, 201)).toEqual(
      responseOf(document.paths['/tickets/{id}'].get),
    );
  },
);

it('has only the relations that a route loads or joins', async () => {
  const { paths } = await resolved();
  const { agent, notes } = responseOf(paths['/tickets/{id}'].get).properties;
  expect(Object.keys(agent.anyOf[0].properties)).toEqual(['id', 'name']);
  expect(Object.keys(notes.items.properties)).toEqual(['id', 'text']);
  expect(Object.keys(responseOf(paths['/agents'].get).properties)).toEqual(['id', 'name', 'office']);
  expect(Object.keys(responseOf(paths['/agents'].post, 202).properties)).toEqual(['id', 'name']);
});

it("takes each route's status, and describes the query of a GET", () => {
  const { paths } = documentOf();
  expect(Object.keys(paths['/agents'].get.responses)).toEqual(['200', '409']);
  expect(Object.keys(paths['/agents/refusable'].post.responses)).toEqual(['201', '400']);
  expect(paths['/agents'].get.parameters.map(({ name, required }) => [name, required])).toEqual([
    ['title', true],
    ['state', false],
    ['office', false],
  ]);
});

it('describes what the routes really give', async () => {
  const office = await manager.save(Office, { tenant: 'a' });
  const agent = await manager.save(Agent, { tenant: 'a', name: 'Ann', office });
  const [ticket] = await manager.save(Ticket, [
    { tenant: 'a', title: 'One', agent, office },
    { tenant: 'a', title: 'Two' },
  ]);
  await manager.save(Note, { tenant: 'a', text: 'Hello', ticket });
  const { paths } = await resolved();
  for (const [url, path] of [
    ['/tickets'],
    ['/tickets?include=office', '/tickets'],
    ['/tickets/1', '/tickets/{id}'],
    ['/tickets/2', '/tickets/{id}'],
  ]) {
    const { body } = await served.request(url, { headers: { 'x-tenant': 'a' } });
    expect(validatorOf(responseOf(paths[path ?? url].get))(body)).toBe('');
  }
});

const CLIENT = `
  import type { components, paths } from './api';

  type Schemas = components['schemas'];
  type Create = paths['/tickets']['post'];
  declare function create(body: Create['requestBody']['content']['application/json']): Create['responses'][201]['content']['application/json'];

  const ticket: Schemas['TicketDetail'] = create({ title: 'New', agent: 1 });
  export const shown: [string, 'open' | 'closed', number, string | undefined, string[]] =
    [ticket.title, ticket.state, ticket.noteCount, ticket.agent?.name, ticket.notes.map((note) => note.text)];
  export const patch: Schemas['TicketDetailUpdate'] = { agent: null };
  // @ts-expect-error A new ticket needs a title.
  create({ state: 'open' });
  // @ts-expect-error There is no such state.
  create({ title: 'New', state: 'lost' });
  // @ts-expect-error The tenant is hidden.
  ticket.tenant;
`;

it('gives named types that a client compiles against', () => {
  const folder = mkdtempSync(join(tmpdir(), 'typed-client-'));
  const run = (script, ...args) => {
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      [join(__dirname, '../../node_modules', script), ...args],
      { cwd: folder, encoding: 'utf8' },
    );
    return status === 0 ? '' : stdout + stderr;
  };
  try {
    writeFileSync(join(folder, 'api.json'), JSON.stringify(documentOf()));
    writeFileSync(join(folder, 'client.ts'), CLIENT);
    expect(run('openapi-typescript/bin/cli.js', 'api.json', '-o', 'api.ts')).toBe('');
    expect(run('typescript/bin/tsc', '--strict', '--noEmit', '--lib', 'es2022', 'client.ts')).toBe('');
  } finally {
    rmSync(folder, { recursive: true });
  }
});

it('refuses a function of the request, and an unknown option', () => {
  expect(thrownBy(() => ApiSerialized(Ticket, () => 'list')).message).toMatch(/function/);
  expect(thrownBy(() => ApiSerialized(Ticket, 'list', { isArray: true })).message).toMatch(/isArray/);
});

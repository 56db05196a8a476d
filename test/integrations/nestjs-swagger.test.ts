import SwaggerParser from '@apidevtools/swagger-parser';
import { Body, Controller, Get, HttpCode, Post } from '@nestjs/common';
import {
  ApiBadRequestResponse,
  ApiProduces,
  ApiResponse,
  DocumentBuilder,
  getSchemaPath,
  OmitType,
  SwaggerModule,
} from '@nestjs/swagger';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, Serializer, Writable } from 'typeorm-serializer';
import { SerializerModule } from 'typeorm-serializer/nestjs';
import { addSchemas, ApiDeserialized, ApiSerialized } from 'typeorm-serializer/swagger';
import { responseSchemaOf } from '../../src/calls/methods/describe';
import { setupOf } from '../../src/serializer';
import { thrownBy } from '../support';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';
import { Agent, Note, Office, Ticket, Tickets } from './help-desk';
import { serve, useApp } from './nest-app';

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

describe("with Nest CLI's plugin", () => {
  // The plugin adds these factories to classes, and an @ApiResponse with the declared type to each route.
  @Entity()
  class Team {
    @PrimaryColumn('int') id;
    @Column('text') @Exclude() apiKey;
    static _OPENAPI_METADATA_FACTORY = () => ({ apiKey: { type: () => String } });
  }
  @Entity()
  class User {
    @PrimaryColumn('int') id;
    @Column('text') @Writable() name;
    @Column('text') @Exclude() passwordHash;
    @ManyToOne(() => Team) team;
    static _OPENAPI_METADATA_FACTORY = () => ({
      passwordHash: { type: () => String },
      team: { type: () => Team },
    });
  }
  class Meta {
    static _OPENAPI_METADATA_FACTORY = () => ({ total: { type: () => Number } });
  }
  class Page {
    static _OPENAPI_METADATA_FACTORY = () => ({ items: { type: () => [User] }, meta: { type: () => Meta } });
  }
  const envelope = (items) => ({
    type: 'object',
    properties: { items, meta: { $ref: getSchemaPath(Meta) } },
  });

  @Controller('users')
  class Users {
    @Get('me')
    @ApiSerialized(User)
    @ApiProduces('application/json', 'application/xml')
    @ApiResponse({ status: 200, type: User })
    show() {}

    @Get()
    @ApiSerialized(User, undefined, { list: true, envelope })
    @ApiResponse({ status: 200, type: Page })
    list() {}

    @Post()
    @ApiDeserialized(User)
    create(@Body() user: User) {
      return user;
    }
  }
  @Controller('teams')
  class Teams {
    @Get() @ApiResponse({ status: 200, type: Team }) show() {}
  }

  async function documentWith(...controllers) {
    const { app, close } = await serve({ controllers });
    const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
    await close();
    addSchemas(document, new Serializer({ strict: true }));
    await SwaggerParser.validate(JSON.parse(JSON.stringify(document)));
    return document;
  }

  it("gives ours the class's name, and drops the components that named hidden members", async () => {
    const document = await documentWith(Users);
    const schema = { $ref: '#/components/schemas/User' };
    expect(Object.keys(document.components.schemas).sort()).toEqual([
      'ClientError',
      'Meta',
      'User',
      'UserInput',
    ]);
    expect(document.paths['/users/me'].get.responses[200].content).toEqual({
      'application/json': { schema },
      'application/xml': { schema },
    });
    expect(JSON.stringify(document)).not.toMatch(/passwordHash|apiKey/);
  });

  it('keeps a component that a route without our decorators still uses', async () => {
    const { components } = await documentWith(Users, Teams);
    expect(Object.keys(components.schemas).sort()).toEqual([
      'ClientError',
      'Meta',
      'Team',
      'User',
      'UserInput',
    ]);
  });
});

describe('a to-one relation that cannot be null', () => {
  const notNull = { nullable: false };
  @Entity()
  class Land {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Land, notNull) @Expose() neighbour;
  }
  @Entity()
  class Town {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Land, notNull) @Expose() land;
  }
  @Entity()
  class Shop {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Town, notNull) @Expose() town;
    @ManyToOne(() => Town, notNull) origin;
    @ManyToOne(() => Town) @Expose() branch;
    @ManyToOne(() => Town, notNull) @Expose({ if: () => true }) depot;
  }
  function schemaOf(how, options) {
    @Controller()
    class Shops {
      @Get() @ApiSerialized(Shop, how, options) show() {}
    }
    return serve({ controllers: [Shops] }).then(async ({ app, close }) => {
      const document = SwaggerModule.createDocument(app, new DocumentBuilder().build());
      await close();
      return addSchemas(document, new Serializer({ strict: true })).components.schemas;
    });
  }

  it.each([
    [{}, {}, ['id', 'town', 'branch']],
    [{ skipNull: true }, {}, ['id', 'town']],
    [{ load: false }, { joined: 'origin' }, ['id', 'origin']],
    [{ includable: ['town', 'origin'] }, {}, ['id', 'town', 'branch']],
    [{ includable: ['town'], expand: 'origin' }, {}, ['id', 'town', 'origin', 'branch']],
  ])('is required where %j %j loads it and no rule hides it', async (how, options, required) => {
    expect((await schemaOf(how, options)).Shop.required).toEqual(required);
  });

  it('is required further down, unless it has been followed already or a cycle may leave it out', async () => {
    const requiredOf = async (how) =>
      Object.values(await schemaOf(how, {}))
        .filter(({ properties }) => properties.land || properties.neighbour)
        .map(({ title, required }) => `${title}: ${required}`);
    expect(await requiredOf({})).toEqual(['Town: id,land', 'Land: id,neighbour']);
    expect(await requiredOf({ onCycle: 'omit' })).toEqual(['Town: id,land', 'Land: id']);
  });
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
    expect(
      run('typescript/bin/tsc', '--strict', '--noEmit', '--skipLibCheck', '--lib', 'es2022', 'client.ts'),
    ).toBe('');
  } finally {
    rmSync(folder, { recursive: true });
  }
});

it('refuses a function of the request, and an unknown option', () => {
  expect(thrownBy(() => ApiSerialized(Ticket, () => 'list')).message).toMatch(/function/);
  expect(thrownBy(() => ApiSerialized(Ticket, 'list', { isArray: true })).message).toMatch(/isArray/);
});

it('names the subclass of a mapped type after itself, and not after what it omits', () => {
  class PublicTicket extends OmitType(Ticket, ['tenant']) {}
  const { definitions } = responseSchemaOf(
    setupOf(served.app.get(Serializer)),
    PublicTicket,
    { load: false },
    undefined,
  );
  expect([...definitions.values()].map(({ title }) => title)).toStrictEqual(['PublicTicket']);
});

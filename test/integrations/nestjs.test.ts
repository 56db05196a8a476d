import { Readable } from 'node:stream';
import SwaggerParser from '@apidevtools/swagger-parser';
import {
  Body,
  ClassSerializerInterceptor,
  Controller,
  ForbiddenException,
  Get,
  Inject,
  Module,
  Post,
  SerializeOptions,
  StreamableFile,
  UseGuards,
} from '@nestjs/common';
import { APP_INTERCEPTOR, NestFactory, Reflector } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import { ApiOkResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import * as foreign from 'class-transformer';
import { Column, DataSource, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Expose, Groups, Serializer, view, Writable } from 'typeorm-serializer';
import { Serialize, SerializerInterceptor, SerializerModule } from 'typeorm-serializer/nestjs';
import { range } from '../support';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';

@Entity()
@Groups('list')
class Shelf {
  @PrimaryColumn('int') id;
}
@Entity()
class Book {
  @PrimaryColumn('int') @Groups('list', 'own') id;
  @Column('varchar', { nullable: true })
  @Groups('own')
  @Writable()
  @Expose({ if: (book, { data }) => data.user.id === book.id })
  note;
  @ManyToOne(() => Shelf, { lazy: true }) @Groups('list') shelf;
}

// These two know nothing but class-transformer.
@Entity()
class Office {
  @PrimaryColumn('int') @foreign.Expose() id;
  @Column('varchar') city;
}
@Entity()
class Clerk {
  @PrimaryColumn('int') @foreign.Expose() id;
  @Column('varchar') @foreign.Transform(({ value }) => value.toUpperCase()) name;
  @Column('varchar') @foreign.Exclude() password;
  @Column('varchar') @foreign.Expose({ groups: ['admin'] }) email;
  @Column('varchar') @foreign.Expose({ since: 2 }) _internal;
  @ManyToOne(() => Office) office;
  @ManyToOne(() => Office, { lazy: true }) formerOffice;
  @ManyToOne(() => Office, { lazy: true }) @foreign.Exclude() safeHouse;
  @foreign.Expose() get greeting() {
    return `Hello ${this.name}`;
  }
}
class ClerkDto {
  @foreign.Expose() id;
  @foreign.Exclude({ toClassOnly: true }) role;
}

const { dataSource, manager, insert, watch } = useDatabase([Shelf, Book, Office, Clerk]);
const books = () => manager.find(Book, { order: { id: 'ASC' } });
const clerks = (relations = { office: true }) => manager.find(Clerk, { relations });

beforeAll(async () => {
  await insert(Shelf, [{ id: 1 }]);
  await insert(
    Book,
    range(3, (id) => ({ id, note: 'n', shelf: { id: 1 } })),
  );
  await insert(Office, [{ id: 1, city: 'c' }]);
  await insert(Clerk, [
    {
      id: 1,
      name: 'n',
      password: 'p',
      email: 'e',
      _internal: 'i',
      office: { id: 1 },
      formerOffice: { id: 1 },
      safeHouse: { id: 1 },
    },
  ]);
});

const login = { canActivate: (context) => (context.switchToHttp().getRequest().user = { id: 2 }) };
const refuse = () => {
  throw new ForbiddenException();
};

@Controller('books')
@Serialize((request) => ({ groups: 'list', fields: request.query.fields }))
class Books {
  constructor(@Inject(Serializer) private readonly serializer) {}
  @Get()
  @ApiOkResponse({
    schema: {
      type: 'array',
      items: new Serializer().schema(Book, { groups: 'list', dialect: 'openapi-3.0' }),
    },
  })
  list() {
    return books();
  }
  @Get('page') async page() {
    return { items: (await books()).slice(0, 1), total: 3 };
  }
  @Get('own') @UseGuards(login) @Serialize(({ user }) => ({ groups: 'own', data: { user } })) own() {
    return books();
  }
  @Get('refused') @Serialize(view(Book, { id: refuse })) refused() {
    return books();
  }
  @Get('file') file() {
    return new StreamableFile(Readable.from(['bytes']));
  }
  @Get('text') text() {
    return 'text';
  }
  @Post() create(@Body() body: object) {
    return this.serializer.deserialize(Book, body, { groups: 'own' });
  }
}

@Controller('clerks')
class Clerks {
  @Get('plain') async plain() {
    return { items: await clerks(), total: 1 };
  }
  @Get('admin') @SerializeOptions({ groups: ['admin'], version: 1 }) admin() {
    return clerks();
  }
  @Get('prefixed') @SerializeOptions({ excludePrefixes: ['_'] }) async prefixed() {
    return { items: await clerks({ formerOffice: true }), _debug: 1 };
  }
  @Get('strict') @SerializeOptions({ strategy: 'excludeAll' }) strict() {
    return clerks();
  }
  @Get('dto') @SerializeOptions({ type: ClerkDto, excludeExtraneousValues: true }) dto() {
    return clerks();
  }
  @Get('literal') @SerializeOptions({ type: ClerkDto }) literal() {
    return { name: 'n', role: 'r', more: 1 };
  }
  @Get('envelope') @SerializeOptions({ excludeExtraneousValues: true }) async envelope() {
    return { items: await clerks(), total: 1 };
  }
  @Get('lazy') lazy() {
    return clerks({ formerOffice: true, safeHouse: true });
  }
}

async function start(Adapter, metadata, interceptorOf = undefined) {
  @Module(metadata)
  class App {}
  const app = await NestFactory.create(App, new Adapter(), { logger: false, abortOnError: false });
  if (interceptorOf) app.useGlobalInterceptors(interceptorOf(app));
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();
  const request = async (path, init) => {
    const { result: response, queries } = await watch(() => fetch(url + path, init));
    const text = await response.text();
    return {
      status: response.status,
      queries: queries.length,
      body: /^[[{]/.test(text) ? JSON.parse(text) : text,
    };
  };
  return { app, request };
}

describe.each([
  ['Express', ExpressAdapter],
  ['Fastify', FastifyAdapter],
])('on %s', (_, Adapter) => {
  describe('an app with @Serialize', () => {
    let app, request;
    beforeAll(async () => {
      @Module({ providers: [{ provide: DataSource, useValue: dataSource }], exports: [DataSource] })
      class Database {}
      ({ app, request } = await start(Adapter, {
        imports: [{ module: Database, global: true }, SerializerModule.forRoot()],
        controllers: [Books],
        providers: [{ provide: APP_INTERCEPTOR, useClass: SerializerInterceptor }],
      }));
    });
    afterAll(() => app.close());

    it('loads for a list in one batch', async () => {
      expect(await request('/books')).toEqual({
        status: 200,
        queries: 2,
        body: range(3, (id) => ({ id, shelf: { id: 1 } })),
      });
    });

    it("keeps a page's total", async () => {
      expect((await request('/books/page?fields=id')).body).toEqual({ items: [{ id: 1 }], total: 3 });
    });

    it("takes the route's @Serialize, and hands the request's user on", async () => {
      expect((await request('/books/own')).body).toEqual([{ id: 1 }, { id: 2, note: 'n' }, { id: 3 }]);
    });

    it("answers a client's error with 400, and a callback's HttpException as it is", async () => {
      const post = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{"note":1}' };
      expect(await request('/books?fields=note')).toMatchObject({
        status: 400,
        body: { code: 'INVALID_FIELDS' },
      });
      expect(await request('/books', post)).toMatchObject({
        status: 400,
        body: { issues: [{ path: 'note', code: 'TYPE' }] },
      });
      expect((await request('/books/refused')).status).toBe(403);
    });

    it('lets files and text pass', async () => {
      expect([(await request('/books/file')).body, (await request('/books/text')).body]).toEqual([
        'bytes',
        'text',
      ]);
    });

    it('gets a valid OpenAPI document that describes its responses', async () => {
      const document = JSON.parse(
        JSON.stringify(SwaggerModule.createDocument(app, new DocumentBuilder().build())),
      );
      await SwaggerParser.validate(document, { resolve: { external: false } });
      const faultsOf = validatorOf(
        document.paths['/books'].get.responses[200].content['application/json'].schema,
      );
      expect(faultsOf((await request('/books')).body)).toBe('');
      expect(faultsOf([{ id: 'x' }])).not.toBe('');
    });
  });

  describe('an app written for ClassSerializerInterceptor', () => {
    let before, after;
    beforeAll(async () => {
      const settings = SerializerModule.forRootAsync({
        useFactory: async () => ({ dataSource, ungrouped: 'always', undeclared: 'include' }),
      });
      before = await start(
        Adapter,
        { controllers: [Clerks] },
        (app) => new ClassSerializerInterceptor(app.get(Reflector), { transformerPackage: foreign }),
      );
      after = await start(
        Adapter,
        { controllers: [Clerks], imports: [settings] },
        (app) => new SerializerInterceptor(app.get(Serializer)),
      );
    });
    afterAll(() => Promise.all([before.app.close(), after.app.close()]));

    it.each(['plain', 'admin', 'prefixed', 'strict', 'dto', 'literal', 'envelope'])(
      'answers /%s as before, with as many queries',
      async (route) => {
        const expected = await before.request(`/clerks/${route}`);
        expect(expected.status).toBe(200);
        expect(await after.request(`/clerks/${route}`)).toEqual(expected);
      },
    );

    it('stops leaking lazy relations', async () => {
      const [{ __formerOffice__, __safeHouse__, ...rest }] = (await before.request('/clerks/lazy')).body;
      expect(__safeHouse__).toEqual({ id: 1, city: 'c' });
      expect(await after.request('/clerks/lazy')).toEqual({
        status: 200,
        queries: 1,
        body: [{ ...rest, formerOffice: __formerOffice__ }],
      });
    });
  });
});

it('says so when it is given a Reflector', () => {
  expect(() => new SerializerInterceptor(new Reflector())).toThrow('takes a Serializer');
});

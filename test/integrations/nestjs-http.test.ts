import {
  ConflictException,
  Controller,
  Get,
  Header,
  HttpException,
  Param,
  Post,
  Req,
  SerializeOptions,
  Sse,
  UseFilters,
} from '@nestjs/common';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import * as foreign from 'class-transformer';
import { of } from 'rxjs';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, Groups, PostSerialize, Serializer, view } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { useDatabase } from '../support/database';
import { globalInterceptor, signal, useApp } from './nest-app';

@Entity()
class Team {
  @PrimaryColumn('int') id;
  @Column('varchar') @Groups('admin') budget;
}
@Entity()
class User {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('varchar') @Groups('admin') salary;
  @Column('varchar') @Exclude() hash;
  @ManyToOne(() => Team) team;
}
const { dataSource, insert, watch } = useDatabase([Team, User]);
const row = { id: 1, name: 'ann', salary: 'high', hash: 'secret' };
const user = (more = {}) => Object.assign(new User(), row, more);
const shown = { id: 1, name: 'ann' };
const brief = view(User, { name: true });
const serializer = new Serializer({ dataSource })
  .registerView('brief', brief)
  .registerView('short', brief)
  .registerView('short', view(Team, { id: true }));
const appOf = (controller) => () => ({
  imports: [SerializerModule.forRootAsync({ useFactory: () => serializer })],
  controllers: [controller],
  providers: [globalInterceptor],
});

beforeAll(async () => {
  await insert(Team, [{ id: 7, budget: 'big' }]);
  await insert(User, [{ ...row, team: { id: 7 } }]);
});

describe.each([
  ['Express', undefined],
  ['Fastify', FastifyAdapter],
])('on %s', (_, Adapter) => {
  describe("an exception's body", () => {
    class Taken extends ConflictException {
      #code = 'TAKEN';
      get reason() {
        return this.#code;
      }
    }
    class Computed extends HttpException {
      getResponse() {
        return { existing: user() };
      }
    }
    class Note {
      @foreign.Expose() id = 1;
      text = 'unexposed';
    }
    const conflict = () => {
      throw new ConflictException({ message: 'Taken', existing: user() });
    };
    const answering = (make) =>
      UseFilters({ catch: (error, host) => host.switchToHttp().getResponse().status(418).send(make(error)) });
    const shared = new ConflictException({ existing: user() });
    const admin = ['Default', 'admin'];

    @Controller()
    class Errors {
      @Get('bare') bare() {
        conflict();
      }
      @Get('view') @Serialize(brief) view() {
        conflict();
      }
      @Get('type') @Serialize({ type: User, fields: 'id', omit: 'name', load: 'team' }) type() {
        conflict();
      }
      @Get('callback') @Serialize(view(User, { id: conflict })) callback() {
        return user();
      }
      @Get('failed-function') @Serialize((request) => request.user.groups) failedFunction() {
        conflict();
      }
      @Get('nested') @Serialize({ groups: admin, groupsAt: { team: 'Default' } }) nested() {
        const team = Object.assign(new Team(), { id: 7, budget: 'big' });
        throw new HttpException({ errors: [{ rows: [user({ team })] }] }, 422);
      }
      @Get('entity') @Serialize() entity() {
        throw new HttpException(user(), 409);
      }
      @Get('computed') computed() {
        throw new Computed('', 409);
      }
      @Get('exclude-all') @SerializeOptions({ strategy: 'excludeAll', type: Note }) excludeAll() {
        throw new ConflictException({ message: 'Taken', notes: [new Note()] });
      }
      @Get('shared') @Serialize(({ query }) => (query.admin ? admin : {})) shared() {
        throw shared;
      }
      @Get('subclass') @answering((error) => ({ reason: error.reason, ...error.getResponse() })) subclass() {
        throw new Taken({ existing: user() });
      }
      @Get('harmless') @answering((error) => ({ year: error.getResponse().at.getUTCFullYear() })) harmless() {
        throw new ConflictException({ at: new Date(0) });
      }
    }
    const served = useApp(appOf(Errors), { Adapter });

    it.each(['bare', 'view', 'type', 'callback', 'failed-function'])(
      'is written as an envelope, with no query, on /%s',
      async (path) => {
        expect(await watch(() => served.request(`/${path}`))).toMatchObject({ queries: [] });
        expect(await served.request(`/${path}`)).toEqual({
          status: 409,
          body: { message: 'Taken', existing: shown },
        });
      },
    );

    it.each([
      [
        "follows the route's groups at any depth",
        'nested',
        422,
        { errors: [{ rows: [{ ...shown, salary: 'high', team: { id: 7 } }] }] },
      ],
      ['may be an entity', 'entity', 409, shown],
      ['may come from an overridden getResponse', 'computed', 409, { existing: shown }],
      ['keeps its own keys under excludeAll', 'exclude-all', 409, { message: 'Taken', notes: [{ id: 1 }] }],
      [
        'reaches filters in an exception of the same class',
        'subclass',
        418,
        { reason: 'TAKEN', existing: shown },
      ],
      ['is left alone if it hides nothing', 'harmless', 418, { year: 1970 }],
    ])('%s', async (_, path, status, body) => {
      expect(await served.request(`/${path}`)).toEqual({ status, body });
    });

    it('is written anew for each client', async () => {
      const bodies = [];
      for (const query of ['', '?admin=1', ''])
        bodies.push((await served.request(`/shared${query}`)).body.existing);
      expect(bodies).toEqual([shown, { ...shown, salary: 'high' }, shown]);
    });
  });

  describe('fields and omit', () => {
    class Hooked {
      @Expose() id = 1;
      @PostSerialize() link(output) {
        output.link = '/1';
      }
    }
    @Entity()
    class Rendered {
      @PrimaryColumn('int') id = 1;
      toJSON() {
        return { label: 'one' };
      }
    }
    let saved;
    const save = (value = user()) => (saved++, value);
    const picking = (how) => Serialize(({ query }) => ({ ...how, fields: query.fields, omit: query.omit }));

    @Controller()
    class Things {
      @Post('type') @picking({ type: User }) type() {
        return save();
      }
      @Post('map') @picking({ type: { items: User } }) map() {
        return save({ items: [row] });
      }
      @Post('view') @picking({ view: brief }) view() {
        return save();
      }
      @Post('named') @picking({ view: 'brief' }) named() {
        return save();
      }
      @Post('shared-name') @picking({ view: 'short' }) sharedName() {
        return save();
      }
      @Post('other-class') @picking({ view: 'brief' }) otherClass() {
        return save(Object.assign(new Team(), { id: 7 }));
      }
      @Post('untyped') @picking({}) untyped() {
        return save();
      }
      @Post('hook') @picking({ type: Hooked }) hook() {
        return save(new Hooked());
      }
      @Post('json') @picking({ type: Rendered }) json() {
        return save(new Rendered());
      }
      @Post('login')
      @Serialize((request) => ({ type: User, groups: request.groups, fields: request.query.fields }))
      login(@Req() request) {
        request.groups = 'admin';
        return save();
      }
      @Post('throwing')
      @Serialize((request) => ({ type: User, groups: request.user.groups, fields: request.query.fields }))
      throwing(@Req() request) {
        request.user = { groups: 'admin' };
        return save();
      }
    }
    const served = useApp(appOf(Things), { Adapter });
    const post = async (path) => {
      saved = 0;
      return { ...(await served.request(path, { method: 'POST' })), saved };
    };

    it.each([
      'type?fields=nope',
      'type?omit=nope',
      'type?fields=hash',
      'type?fields=team.nope',
      'map?fields=nope',
      'view?fields=id',
      'named?fields=nope',
      'untyped?fields=a..b',
    ])('are refused before the handler runs: %s', async (path) => {
      expect(await post(`/${path}`)).toMatchObject({
        status: 400,
        body: { code: 'INVALID_FIELDS' },
        saved: 0,
      });
    });

    it.each(['salari', 'zzzzzz', 'team.budge', 'salary,nope'])(
      'get the same error before the handler as after it, which offers nothing hidden: %s',
      async (fields) => {
        const [early, late] = [await post(`/type?fields=${fields}`), await post(`/untyped?fields=${fields}`)];
        expect([early.saved, late.saved]).toEqual([0, 1]);
        expect(early.body).toEqual(late.body);
        expect(early.body.message.replace(/".*?"/, '')).not.toMatch(/salary|budget/);
      },
    );

    it("get no suggestion from a view's name that several classes have", async () => {
      const { body, saved } = await post('/shared-name?fields=ib');
      expect([body.message, saved]).toEqual(['fields has an unknown name in "ib".', 0]);
    });

    it.each([
      ['a hook', 'hook?fields=link', { link: '/1' }],
      ['toJSON', 'json?fields=label', { label: 'one' }],
      ['a group that the handler grants', 'login?fields=salary', { salary: 'high' }],
      ['a function that only works after the handler', 'throwing?fields=salary', { salary: 'high' }],
      ['a class that lacks the named view', 'other-class?fields=id', { id: 7 }],
    ])('may name what comes from %s', async (_, path, body) => {
      expect(await post(`/${path}`)).toEqual({ status: 201, body, saved: 1 });
    });

    it.each(['type?fields=salary', 'hook?fields=nope', 'throwing?fields=nope'])(
      'are still judged after the handler: %s',
      async (path) => {
        expect(await post(`/${path}`)).toMatchObject({
          status: 400,
          body: { code: 'INVALID_FIELDS' },
          saved: 1,
        });
      },
    );
  });

  describe('server-sent events', () => {
    class Changed {
      id = '7';
      data = user();
    }
    class Ruled {
      @Exclude() id = 'secret';
      @Expose() data = { ...row };
    }
    @Controller()
    class Events {
      @Sse('view') @Serialize(brief) view() {
        return of(
          { data: user(), id: '7', type: 'changed' },
          { data: [user()], id: '8' },
          { data: 'ping', id: '9' },
        );
      }
      @Sse('type') @Serialize({ type: User, fields: 'name' }) type() {
        return of({ data: row, id: '7' });
      }
      @Sse('map') @Serialize({ type: { data: User }, fields: 'name' }) map() {
        return of({ data: row, id: '7' });
      }
      @Sse('class') @Serialize(brief) class() {
        return of(new Changed());
      }
      @Sse('bare') bare() {
        return of({ data: user(), id: '7' });
      }
      @Sse('ruled') @Serialize(view(Ruled, { data: ({ data }) => data.name })) ruled() {
        return of(new Ruled());
      }
    }
    const served = useApp(appOf(Events), { Adapter });
    const named = 'id: 7\ndata: {"name":"ann"}';

    it.each([
      ['view', `event: changed\n${named}\n\nid: 8\ndata: [{"name":"ann"}]\n\nid: 9\ndata: ping`],
      ['type', named],
      ['map', named],
      ['class', named],
      ['bare', 'id: 7\ndata: {"id":1,"name":"ann"}'],
      ['ruled', 'id: 1\ndata: ann'],
    ])('have their data shaped and keep their id, on /%s', async (path, text) => {
      expect((await served.request(`/${path}`)).body.trim()).toBe(text);
    });
  });

  describe('a returned stream', () => {
    let closed, received;
    async function* failing(rows) {
      yield* rows;
      if (rows.length > 0) await received;
      throw new Error('secret');
    }
    function* endless() {
      try {
        for (;;) yield user({ name: 'n'.repeat(10_000) });
      } finally {
        closed.resolve('closed');
      }
    }
    @Controller()
    @Serialize(brief)
    class Exports {
      @Get('as/:format') as(@Param('format') format) {
        return serializer.stream(dataSource.createQueryBuilder(User, 'user'), { format, load: false });
      }
      @Get('empty') empty() {
        return serializer.stream([], { format: 'ndjson' });
      }
      @Get('typed') @Header('content-type', 'text/plain') typed() {
        return serializer.stream([]);
      }
      @Get('bad-fields') badFields() {
        return serializer.stream([user()], { fields: 'nope' });
      }
      @Get('early') early() {
        return serializer.stream(failing([]));
      }
      @Get('late') late() {
        return serializer.stream(failing([user()]), { format: 'ndjson', batchSize: 1, load: false });
      }
      @Get('endless') endless() {
        return serializer.stream(endless(), { batchSize: 1, load: false });
      }
    }
    const served = useApp(appOf(Exports), { Adapter });

    it.each([
      ['as/json', 'application/json', '[{"id":1,"name":"ann"}]'],
      ['as/ndjson', 'application/x-ndjson', '{"id":1,"name":"ann"}\n'],
      ['empty', 'application/x-ndjson', ''],
      ['typed', 'text/plain', '[]'],
    ])('is sent as its text: /%s as %s', async (path, type, text) => {
      const response = await fetch(`${served.url}/${path}`);
      expect([response.headers.get('content-type').split(';')[0], await response.text()]).toEqual([
        type,
        text,
      ]);
    });

    it('answers an error in the first batch like any other', async () => {
      expect(await served.request('/bad-fields')).toMatchObject({
        status: 400,
        body: { code: 'INVALID_FIELDS' },
      });
      expect(await served.request('/early')).toEqual({
        status: 500,
        body: { statusCode: 500, message: 'Internal server error' },
      });
    });

    it('cuts the connection on a later error', async () => {
      received = signal();
      const response = await fetch(`${served.url}/late`);
      received.resolve();
      await expect(response.text()).rejects.toThrow('terminated');
    });

    it('closes its source when the client leaves', async () => {
      closed = signal();
      await (await fetch(`${served.url}/endless`)).body.cancel();
      expect(await closed).toBe('closed');
    });
  });
});

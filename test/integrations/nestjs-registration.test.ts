import {
  ClassSerializerInterceptor,
  ConflictException,
  Controller,
  Get,
  Res,
  UseGuards,
  UseInterceptors,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
import * as foreign from 'class-transformer';
import { map, repeat } from 'rxjs';
import { Exclude, Expose, SerializedName, Serializer } from 'typeorm-serializer';
import { Serialize, SerializerInterceptor, SerializerModule } from 'typeorm-serializer/nestjs';
import { globalInterceptor, serve, useApp } from './nest-app';

class User {
  @Expose() id = 1;
  @Expose() @SerializedName('nick') name = 'ann';
  @Exclude() hash = 'secret';
}

// Each pass over a text adds a mark to it.
const marking = (mark) => new Serializer().registerHandler(String, (text) => text + mark);
const moduleWith = (serializer) => SerializerModule.forRootAsync({ useFactory: () => serializer });
const piping = (operator) => ({ intercept: (_, next) => next.handle().pipe(operator) });

async function bodiesOf(metadata, paths, options = undefined) {
  const { request, close } = await serve(metadata, options);
  try {
    return await Promise.all(paths.map(async (path) => (await request(path)).body));
  } finally {
    await close();
  }
}

describe.each([
  ['Express', undefined],
  ['Fastify', FastifyAdapter],
])('@Serialize on %s writes once', (_, Adapter) => {
  const serializer = marking('!');
  const imports = [moduleWith(serializer)];
  const prepare = (app) => app.useGlobalInterceptors(new SerializerInterceptor(serializer));
  const instance = new SerializerInterceptor(serializer);

  it.each(
    [
      ['with only the module', { imports }],
      ['with APP_INTERCEPTOR', { imports, providers: [globalInterceptor] }],
      ['with useGlobalInterceptors', { imports }, [], prepare],
      ['with @UseInterceptors', { imports }, [SerializerInterceptor]],
      ['with both', { imports, providers: [globalInterceptor] }, [SerializerInterceptor]],
      ['with a global instance and no module', {}, [], prepare],
      ['with an instance in @UseInterceptors and no module', {}, [instance]],
      [
        'with an interceptor that wraps ours',
        { imports },
        [{ intercept: instance.intercept.bind(instance) }],
      ],
    ].map(([name, metadata, listed = [], prepare]) => ({ name, metadata, listed, prepare })),
  )('$name', async ({ metadata, listed, prepare }) => {
    @Controller()
    @Serialize({ type: User })
    class Users {
      @Get('class') @UseInterceptors(...listed) byClass() {
        return { ...new User() };
      }
      @Get('route') @UseInterceptors(...listed) @Serialize({ fields: 'nick' }) byRoute() {
        return new User();
      }
      @Get('error') @UseInterceptors(...listed) error() {
        throw new ConflictException({ user: new User() });
      }
    }
    expect(
      await bodiesOf({ ...metadata, controllers: [Users] }, ['/class', '/route', '/error'], {
        Adapter,
        prepare,
      }),
    ).toEqual([{ id: 1, nick: 'ann!' }, { nick: 'ann!' }, { user: { id: 1, nick: 'ann!' } }]);
  });
});

describe('beside other interceptors', () => {
  const wrap = piping(map((data) => ({ data })));

  it('leaves the work to the global interceptor, which sees what the others made', async () => {
    @Controller()
    @UseInterceptors(wrap)
    class Users {
      @Get() @Serialize({ type: { data: User } }) one() {
        return { ...new User() };
      }
    }
    const metadata = {
      imports: [SerializerModule.forRoot()],
      controllers: [Users],
      providers: [globalInterceptor],
    };
    expect(await bodiesOf(metadata, ['/'])).toEqual([{ data: { id: 1, nick: 'ann' } }]);
  });

  it("prefers the route's own serializer, and its names, to the module's", async () => {
    const own = new SerializerInterceptor(new Serializer({ naming: (name) => name.toUpperCase() }));
    @Controller()
    @Serialize({ type: User, fields: 'ID' })
    class Users {
      @Get() @UseInterceptors(own) one() {
        return new User();
      }
    }
    for (const providers of [[], [globalInterceptor]]) {
      const metadata = { imports: [SerializerModule.forRoot()], controllers: [Users], providers };
      expect(await bodiesOf(metadata, ['/'])).toEqual([{ ID: 1 }]);
    }
  });

  it('writes an entity that is added between two of ours', async () => {
    const addViewer = piping(map((data) => Object.assign(data, { viewer: new User() })));
    @Controller()
    class Users {
      @Get() @Serialize({ fields: 'id' }) @UseInterceptors(addViewer, SerializerInterceptor) one() {
        return new User();
      }
    }
    const metadata = {
      imports: [SerializerModule.forRoot()],
      controllers: [Users],
      providers: [globalInterceptor],
    };
    expect(await bodiesOf(metadata, ['/'])).toEqual([{ id: 1, viewer: { id: 1, nick: 'ann' } }]);
  });

  it('writes again when the handler is run again', async () => {
    @Controller()
    @UseInterceptors(piping(repeat(2)))
    class Users {
      @Get() @Serialize({ fields: 'id' }) one() {
        return new User();
      }
    }
    expect(await bodiesOf({ imports: [SerializerModule.forRoot()], controllers: [Users] }, ['/'])).toEqual([
      { id: 1 },
    ]);
  });
});

it('fails, and says why, where no serializer reaches a route with @Serialize', async () => {
  @Controller()
  class Users {
    @Get() @Serialize() one() {
      return new User();
    }
  }
  const filter = { catch: (error, host) => host.switchToHttp().getResponse().send(error.message) };
  expect(
    await bodiesOf({ controllers: [Users] }, ['/'], { prepare: (app) => app.useGlobalFilters(filter) }),
  ).toEqual([
    expect.stringMatching(/^Users.one has @Serialize, but no serializer reaches it. Import SerializerModule/),
  ]);
});

describe('the limits that the docs name', () => {
  const whole = { id: 1, name: 'ann', hash: 'secret' };
  const written = { id: 1, nick: 'ann' };
  const leftover = new ClassSerializerInterceptor(new Reflector(), { transformerPackage: foreign });
  const refusing = {
    canActivate() {
      throw new ConflictException({ user: new User() });
    },
  };

  @Controller()
  @Serialize()
  class Users {
    @Get('res') res(@Res() response) {
      response.json(new User());
    }
    @Get('passthrough') passthrough(@Res({ passthrough: true }) response) {
      response.status(200);
      return new User();
    }
    @Get('leftover') @UseInterceptors(leftover) leftover() {
      return new User();
    }
    @Get('guard') @UseGuards(refusing) guard() {}
  }
  const metadata = {
    imports: [SerializerModule.forRoot()],
    controllers: [Users],
    providers: [globalInterceptor],
  };
  const served = useApp(() => metadata);

  it.each([
    ['misses what is sent through @Res()', '/res', whole],
    ['writes what a route with a passthrough @Res() returns', '/passthrough', written],
    ['gets only plain objects from a ClassSerializerInterceptor further in', '/leftover', whole],
    ["misses a guard's exception", '/guard', { user: whole }],
  ])('%s', async (_, path, body) => {
    expect((await served.request(path)).body).toEqual(body);
  });

  it.each([
    ['first', (ours) => [leftover, ours], written],
    ['last', (ours) => [ours, leftover], whole],
  ])('depends on a global ClassSerializerInterceptor coming %s', async (_, order, body) => {
    const prepare = (app) => app.useGlobalInterceptors(...order(new SerializerInterceptor(new Serializer())));
    expect(await bodiesOf({ controllers: [Users] }, ['/passthrough'], { prepare })).toEqual([body]);
  });
});

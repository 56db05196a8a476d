import { ConflictException, Controller, Get, Param, SerializeOptions, UseFilters } from '@nestjs/common';
import * as foreign from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Expose, Serializer, Transform } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { globalInterceptor, serve, useApp } from './nest-app';

@Entity()
class Seat {
  @PrimaryColumn('int') id = 1;
  @Column('text') @Expose({ if: (seat, { data }) => data.me === seat.id }) holder = 'secret';
}
class Problem {
  @foreign.Expose() code = 'TAKEN';
  seat = new Seat();
}

@Controller()
class Seats {
  @Get('unwritable') @Serialize() unwritable() {
    throw new ConflictException({ seat: new Seat() });
  }
  @Get('grouped') @Serialize('list') grouped() {
    throw new ConflictException(new Problem());
  }
  @Get('prefixed') @SerializeOptions({ excludePrefixes: ['_'] }) prefixed() {
    throw new ConflictException({ _code: 'TAKEN' });
  }
}

const served = useApp(() => ({
  imports: [SerializerModule.forRoot({ strict: true })],
  controllers: [Seats],
  providers: [globalInterceptor],
}));

it.each([
  [
    'keeps the status of a body that cannot be written',
    'unwritable',
    { statusCode: 409, message: 'Conflict Exception' },
  ],
  [
    "applies the route's groups to the entities in a body, and not to the body's class",
    'grouped',
    { code: 'TAKEN', seat: {} },
  ],
  ["keeps a body's own keys whatever their prefix", 'prefixed', { _code: 'TAKEN' }],
])('%s', async (_, route, body) => {
  expect(await served.request(`/${route}`)).toEqual({ status: 409, body });
});

describe('a date in a body', () => {
  const at = new Date(0);
  class Lock {
    @foreign.Expose() at = at;
    @foreign.Exclude() by = 'secret';
  }
  class Birth {
    @Transform(() => 'long ago') at = at;
  }
  const bodies = {
    alone: { at },
    beside: { at, id: 1n, tags: new Set(['a']) },
    nested: { at: [at], id: 1n },
    decorated: new Lock(),
    masked: new Birth(),
  };
  const filter = {
    catch(error, host) {
      const sent = error.getResponse();
      host
        .switchToHttp()
        .getResponse()
        .send({ time: [sent.at].flat()[0].getTime?.(), sent });
    },
  };
  @Controller()
  @UseFilters(filter)
  class Locks {
    @Get('bare/:name') bare(@Param('name') name) {
      throw new ConflictException(bodies[name]);
    }
    @Get('serialized/:name') @Serialize() serialized(@Param('name') name) {
      throw new ConflictException(bodies[name]);
    }
  }

  it.each([
    ['as it is', new Serializer({ strict: true }), at.toJSON()],
    [
      'by a handler',
      new Serializer({ strict: true }).registerHandler(Date, (date) => date.getUTCFullYear()),
      1970,
    ],
  ])('reaches a filter as a Date, and is sent %s', async (_, serializer, json) => {
    const imports = [SerializerModule.forRootAsync({ useFactory: () => serializer })];
    const { request, close } = await serve({ imports, controllers: [Locks], providers: [globalInterceptor] });
    try {
      for (const route of ['bare', 'serialized']) {
        const answers = await Promise.all(Object.keys(bodies).map((name) => request(`/${route}/${name}`)));
        expect(answers.map(({ body }) => body)).toEqual([
          { time: 0, sent: { at: json } },
          { time: 0, sent: { at: json, id: '1', tags: ['a'] } },
          { time: 0, sent: { at: [json], id: '1' } },
          { time: 0, sent: { at: json } },
          { sent: { at: 'long ago' } },
        ]);
      }
    } finally {
      await close();
    }
  });
});

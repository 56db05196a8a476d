import { ConflictException, Controller, Get, SerializeOptions } from '@nestjs/common';
import * as foreign from 'class-transformer';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Expose } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { globalInterceptor, useApp } from './nest-app';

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

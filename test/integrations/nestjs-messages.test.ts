import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { ConflictException, Controller, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { ClientProxyFactory, MessagePattern, RpcException, Transport } from '@nestjs/microservices';
import { IoAdapter } from '@nestjs/platform-socket.io';
import { WsAdapter } from '@nestjs/platform-ws';
import { SubscribeMessage, WebSocketGateway, WsException } from '@nestjs/websockets';
import { lastValueFrom, of, toArray } from 'rxjs';
import { io } from 'socket.io-client';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer, SerializerError, view, Writable } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { WebSocket } from 'ws';
import { globalInterceptor, serve, signal, useApp } from './nest-app';

@Entity()
class User {
  @PrimaryColumn('int') id;
  @Column('varchar') @Writable() name;
  @Column('varchar') @Exclude() hash;
}
const nestPackage = join(dirname(require.resolve('@nestjs/websockets')), 'package.json');
const nestMajor = parseInt(JSON.parse(readFileSync(nestPackage, 'utf8')).version);
const row = { id: 1, name: 'ann', hash: 'secret' };
const user = () => Object.assign(new User(), row);
const shown = { id: 1, name: 'ann' };
const create = (body) => new Serializer().deserialize(User, body);
const refusal = {
  statusCode: 400,
  code: 'INVALID_INPUT',
  message: expect.stringContaining('The input is not valid.'),
  issues: [{ path: 'name', code: 'TYPE', message: expect.any(String) }],
};
const missing = { statusCode: 404, code: 'NOT_FOUND', message: 'There is no such row.' };
const notFound = () => new SerializerError(missing.code, missing.message, missing);
const throwing = (Exception) =>
  view(User, {
    id: () => {
      throw new Exception({ existing: user() });
    },
  });

describe('a TCP microservice', () => {
  @Controller()
  class Users {
    @MessagePattern('bare') bare() {
      return user();
    }
    @MessagePattern('many') @Serialize(({ fields }) => ({ type: User, fields })) many() {
      return of(row, [row]);
    }
    @MessagePattern('create') create(body) {
      return create(body);
    }
    @MessagePattern('missing') missing() {
      throw notFound();
    }
    @MessagePattern('conflict') conflict() {
      throw new RpcException({ existing: user() });
    }
    @MessagePattern('wrapped') wrapped() {
      throw new RpcException(new ConflictException({ existing: user() }));
    }
    @MessagePattern('callback') @Serialize(throwing(RpcException)) callback() {
      return user();
    }
  }
  const metadata = {
    imports: [SerializerModule.forRoot()],
    controllers: [Users],
    providers: [globalInterceptor],
  };

  /** Nest 10 takes port 0 for its default port, so a free one is looked for first. */
  async function freeAddress() {
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address();
    await once(probe.close(), 'close');
    return { transport: Transport.TCP, options: { host: '127.0.0.1', port } };
  }

  /** Gives the replies to one message, or its error. */
  async function send(address, pattern, data = {}) {
    const client = ClientProxyFactory.create(address);
    try {
      return await lastValueFrom(client.send(pattern, data).pipe(toArray())).catch((error) => ({ error }));
    } finally {
      client.close();
    }
  }

  let address, service;
  beforeAll(async () => {
    @Module(metadata)
    class App {}
    address = await freeAddress();
    service = await NestFactory.createMicroservice(App, { ...address, logger: false, abortOnError: false });
    await service.listen();
  });
  afterAll(() => service.close());

  it('writes each reply, and gives the payload to the function', async () => {
    expect(await send(address, 'bare')).toEqual([shown]);
    expect(await send(address, 'many', { fields: 'id' })).toEqual([{ id: 1 }, [{ id: 1 }]]);
  });

  it("answers a client's mistake with its code and issues", async () => {
    expect(await send(address, 'create', { name: 1 })).toEqual({ error: refusal });
    expect(await send(address, 'missing')).toEqual({ error: missing });
    expect(await send(address, 'many', { fields: 'hash' })).toMatchObject({
      error: { code: 'INVALID_FIELDS' },
    });
  });

  it.each(['conflict', 'callback'])('writes the body of the RpcException of %s', async (pattern) => {
    expect(await send(address, pattern)).toEqual({ error: { existing: shown } });
  });

  it('hides what is in an exception inside an RpcException', async () => {
    expect(JSON.stringify(await send(address, 'wrapped'))).toMatch(/^\{"error":(?!.*secret)/);
  });

  it.each([
    [false, row],
    [true, shown],
  ])(
    'in a hybrid app with inheritAppConfig: %s, only surely follows @Serialize',
    async (inheritAppConfig, bare) => {
      const hybrid = await freeAddress();
      const prepare = (app) => app.connectMicroservice(hybrid, { inheritAppConfig });
      const { app, close } = await serve(metadata, { prepare });
      try {
        await app.startAllMicroservices();
        expect([await send(hybrid, 'bare'), await send(hybrid, 'many')]).toEqual([[bare], [shown, [shown]]]);
      } finally {
        await close();
      }
    },
  );
});

/** Each sends one message, and gives the first event that comes back. */
async function overSocketIo(url, event, data) {
  const socket = io(url, { transports: ['websocket'], reconnection: false, forceNew: true });
  const reply = signal();
  socket.onAny((event, data) => reply.resolve({ event, data })).emit(event, data);
  return reply.finally(() => socket.close());
}

async function overWs(url, event, data) {
  const socket = new WebSocket(url.replace('http', 'ws'));
  await once(socket, 'open');
  socket.send(JSON.stringify({ event, data }));
  const [text] = await once(socket, 'message');
  socket.close();
  return JSON.parse(text);
}

describe.each([
  ['Socket.IO', IoAdapter, overSocketIo],
  ['ws', WsAdapter, overWs],
])('a gateway on %s', (name, WebSocketAdapter, over) => {
  @WebSocketGateway()
  @Serialize()
  class Users {
    @SubscribeMessage('one') one() {
      return { event: 'user', data: user() };
    }
    @SubscribeMessage('view') @Serialize(view(User, { name: true })) view() {
      return { event: 'user', data: user() };
    }
    @SubscribeMessage('type') @Serialize({ type: User }) type() {
      return { event: 'user', data: row };
    }
    @SubscribeMessage('create') create(_, body) {
      return create(body);
    }
    @SubscribeMessage('missing') missing() {
      throw notFound();
    }
    @SubscribeMessage('conflict') conflict() {
      throw new WsException({ existing: user() });
    }
    @SubscribeMessage('callback') @Serialize(throwing(WsException)) callback() {
      return user();
    }
    @SubscribeMessage('emit') emit(client) {
      client.emit('user', user());
    }
  }
  @WebSocketGateway()
  class Undecorated {
    @SubscribeMessage('bare') bare() {
      return { event: 'user', data: user() };
    }
  }
  const appOf = (gateway) =>
    useApp(() => ({ imports: [SerializerModule.forRoot()], providers: [gateway, globalInterceptor] }), {
      prepare: (app) => void app.useWebSocketAdapter(new WebSocketAdapter(app.getHttpServer())),
    });
  const [served, undecorated] = [appOf(Users), appOf(Undecorated)];

  it.each([
    ['one', shown],
    ['view', { name: 'ann' }],
    ['type', shown],
  ])('shapes the data of the reply to %s, and keeps its event', async (event, data) => {
    expect(await over(served.url, event, {})).toEqual({ event: 'user', data });
  });

  it('answers an InputError with its code and issues', async () => {
    expect(await over(served.url, 'create', { name: 1 })).toEqual({ event: 'exception', data: refusal });
    expect(await over(served.url, 'missing', {})).toEqual({ event: 'exception', data: missing });
  });

  it('is missed by a global interceptor before Nest 12, as the docs warn', async () => {
    const data = nestMajor < 12 ? row : shown;
    expect(await over(undecorated.url, 'bare', {})).toEqual({ event: 'user', data });
  });

  // Nest sends an application's own exceptions only over Socket.IO.
  if (name !== 'Socket.IO') return;

  it.each(['conflict', 'callback'])('writes the body of the WsException of %s', async (event) => {
    expect(await over(served.url, event, {})).toEqual({ event: 'exception', data: { existing: shown } });
  });

  it('does not see what a handler emits by itself, as the docs warn', async () => {
    expect(await over(served.url, 'emit', {})).toEqual({ event: 'user', data: row });
  });
});

import { EventEmitter, on } from 'node:events';
import {
  ApolloServerPluginLandingPageDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { ApolloDriver } from '@nestjs/apollo';
import { ConflictException } from '@nestjs/common';
import {
  createUnionType,
  Field,
  GraphQLModule,
  GraphQLTimestamp,
  Int,
  ObjectType,
  Parent,
  Query,
  ResolveField,
  Resolver,
  Subscription,
} from '@nestjs/graphql';
import { GraphQLError } from 'graphql';
import { createClient } from 'graphql-ws';
import { Exclude, Expose, Groups, SerializerError, view } from 'typeorm-serializer';
import { Serialize, SerializerModule } from 'typeorm-serializer/nestjs';
import { WebSocket } from 'ws';
import { globalInterceptor, signal, useApp } from './nest-app';

const ISO = '2020-01-02T03:04:05.006Z';
const optional = { nullable: true };

@ObjectType()
class User {
  @Field(() => Int, optional) @Expose() id = 1;
  @Field(() => String, optional) @Exclude() hash = 'secret';
  @Field(() => String, optional) @Groups('admin') mail = 'a@b';
  @Field(() => Date, optional) @Expose() born = new Date(ISO);
  @Field(() => [Date]) @Expose() visits = [new Date(ISO)];
  @Field(() => GraphQLTimestamp) @Expose() stamp = new Date(ISO);
  @Field(() => String) @Expose() bornText = new Date(ISO);
  @Field(() => Date, { name: 'joined' }) @Expose() createdAt = new Date(ISO);
  @Field(() => String, { name: 'changedText' }) @Expose() updatedAt = new Date(ISO);
  /** Text that only looks like a date. */
  @Field(() => String) @Expose() motto = ISO;
}
@ObjectType()
class Page {
  @Field(() => [User]) items;
  @Field(() => Date) at;
}
const Found = createUnionType({
  name: 'Found',
  types: () => [User, Page],
  resolveType: (value) => ('items' in value ? 'Page' : 'User'),
});
const byRole = (request) => ['Default', request.headers['x-role'] ?? 'guest'];

let listening, closed;
const events = new EventEmitter();
/** A source that waits for events, and reports when it is opened and closed. */
function source() {
  const payloads = on(events, 'payload');
  const iterator = {
    next: () => (
      listening.resolve(),
      payloads.next().then(({ done, value }) => ({ done, value: value?.[0] }))
    ),
    return: () => (closed.resolve('closed'), payloads.return()),
    [Symbol.asyncIterator]: () => iterator,
  };
  return iterator;
}

@Resolver(() => User)
class Users {
  @Query(() => User) user() {
    return new User();
  }
  @Query(() => Page) page() {
    return { items: [new User()], at: new Date(ISO) };
  }
  @Query(() => [Found]) found() {
    return [new User(), { items: [], at: new Date(ISO) }];
  }
  @Query(() => Date) now() {
    return new Date(ISO);
  }
  @Query(() => User) conflict() {
    throw new ConflictException({ statusCode: 409, message: 'Taken', existing: new User() });
  }
  @Query(() => User) forbidden() {
    throw new SerializerError('FORBIDDEN', 'No.', { statusCode: 403 });
  }
  @Query(() => User) extended() {
    throw new GraphQLError('Taken', { extensions: { existing: new User() } });
  }
  @ResolveField(() => User) @Serialize(byRole) friend() {
    return new User();
  }
  @ResolveField(() => String) summary(@Parent() user) {
    return `${user.born.getUTCFullYear()} ${user.born - 6} ${user.motto.slice(0, 4)}`;
  }
  @ResolveField(() => String) birthday(@Parent() user) {
    return user.born;
  }
}

@Resolver()
@Serialize(byRole)
class Accounts {
  @Query(() => User) me() {
    return new User();
  }
  @Subscription(() => User) added() {
    return source();
  }
  @Subscription(() => User, { filter: ({ filtered }) => filtered.id === 1 }) filtered() {
    return source();
  }
  @Subscription(() => User) @Serialize({ type: User }) copied() {
    return source();
  }
  @Subscription(() => User, { resolve: (user) => user }) bare() {
    return source();
  }
  @Subscription(() => User) @Serialize(view(User, { id: (user) => user.no.such })) broken() {
    return source();
  }
}

function useGraphql(providers, options = {}) {
  const served = useApp(() => ({
    imports: [
      SerializerModule.forRoot(),
      GraphQLModule.forRoot({
        driver: ApolloDriver,
        autoSchemaFile: true,
        playground: false,
        includeStacktraceInErrors: false,
        stopOnTerminationSignals: false,
        plugins: [ApolloServerPluginUsageReportingDisabled(), ApolloServerPluginLandingPageDisabled()],
        subscriptions: { 'graphql-ws': true },
        ...options,
      }),
    ],
    providers: [Users, Accounts, ...providers],
  }));
  const ask = async (query, headers = {}) => {
    const init = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
    return (await served.request('/graphql', { ...init, body: JSON.stringify({ query }) })).body;
  };
  return { served, ask };
}

describe('under the global interceptor', () => {
  const { served, ask } = useGraphql([globalInterceptor], { fieldResolverEnhancers: ['interceptors'] });

  it('gives dates to date fields and ISO text to String fields, and hides what is hidden', async () => {
    expect(
      await ask('{ user { id hash mail born visits stamp bornText joined changedText motto } }'),
    ).toEqual({
      data: {
        user: {
          ...{ id: 1, hash: null, mail: null, born: ISO, visits: [ISO], stamp: Date.parse(ISO) },
          ...{ bornText: ISO, joined: ISO, changedText: ISO, motto: ISO },
        },
      },
    });
  });

  it('does so at the root, in envelopes and in unions', async () => {
    expect(
      await ask('{ now page { at items { born } } found { ... on User { born } ... on Page { at } } }'),
    ).toEqual({
      data: { now: ISO, page: { at: ISO, items: [{ born: ISO }] }, found: [{ born: ISO }, { at: ISO }] },
    });
  });

  it('gives a field resolver dates as dates, and text as text', async () => {
    expect(await ask('{ user { summary } }')).toEqual({
      data: { user: { summary: `2020 ${Date.parse(ISO) - 6} 2020` } },
    });
  });

  it('gives the HTTP request to the function of a query and of a field resolver', async () => {
    const query = '{ me { mail friend { hash mail born } } }';
    const seeing = (mail) => ({ data: { me: { mail, friend: { hash: null, mail, born: ISO } } } });
    expect([await ask(query), await ask(query, { 'x-role': 'admin' })]).toEqual([
      seeing(null),
      seeing('a@b'),
    ]);
  });

  it("answers a client's error with its status and code", async () => {
    expect((await ask('{ forbidden { id } }')).errors[0].extensions).toMatchObject({
      code: 'FORBIDDEN',
      originalError: { statusCode: 403, code: 'FORBIDDEN', message: 'No.' },
    });
  });

  it.each(['conflict', 'extended'])('writes the entity in the error of %s', async (name) => {
    const text = JSON.stringify((await ask(`{ ${name} { id } }`)).errors);
    expect(text).toContain('"existing":{"id":1,"born"');
    expect(text).not.toContain('secret');
  });

  describe('a subscription', () => {
    let client;
    class AdminSocket extends WebSocket {
      constructor(url, protocol) {
        super(url, protocol, { headers: { 'x-role': 'admin' } });
      }
    }
    beforeEach(() => {
      [listening, closed] = [signal(), signal()];
      const url = `${served.url.replace('http', 'ws')}/graphql`;
      client = createClient({ url, webSocketImpl: AdminSocket, retryAttempts: 0 });
    });
    afterEach(() => client.dispose());

    async function subscribe(name) {
      const first = signal();
      const query = `subscription { ${name} { id hash mail born } }`;
      const leave = client.subscribe({ query }, { next: first.resolve, error: first.resolve, complete() {} });
      await listening;
      return { first, leave };
    }

    it.each([
      ['added', { added: new User() }, 'a@b'],
      ['filtered', { filtered: new User() }, 'a@b'],
      ['copied', { copied: { ...new User() } }, null],
      ['bare', new User(), 'a@b'],
    ])('writes each event of %s', async (name, payload, mail) => {
      const { first, leave } = await subscribe(name);
      events.emit('payload', payload);
      expect(await first).toEqual({ data: { [name]: { id: 1, hash: null, mail, born: ISO } } });
      leave();
      await closed;
    });

    it.each(['added', 'filtered'])('closes the idle source of %s when the client leaves', async (name) => {
      (await subscribe(name)).leave();
      expect(await closed).toBe('closed');
    });

    it('closes its source when an event cannot be written', async () => {
      const logged = jest.spyOn(console, 'error').mockImplementation(() => undefined);
      const { first } = await subscribe('broken');
      events.emit('payload', { broken: new User() });
      expect(await closed).toBe('closed');
      await first;
      logged.mockRestore();
    });
  });
});

describe('with only the module, and no fieldResolverEnhancers', () => {
  const { ask } = useGraphql([]);

  it('follows @Serialize on a resolver class', async () => {
    expect(await ask('{ me { hash born birthday } }')).toEqual({
      data: { me: { hash: null, born: ISO, birthday: ISO } },
    });
  });

  it('does not reach a field resolver, as the docs warn', async () => {
    expect(await ask('{ me { friend { hash } } }')).toEqual({ data: { me: { friend: { hash: 'secret' } } } });
  });
});

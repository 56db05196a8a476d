import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import * as library from 'typeorm-serializer';
import {
  Accessor,
  annotate,
  AsId,
  DefinitionError,
  Exclude,
  Expose,
  Groups,
  Inline,
  MaxDepth,
  Serializer,
  SerializerError,
  Since,
  Transform,
  Type,
  Until,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, range, thrownBy } from '../support';

const serializer = new Serializer();

describe('declarations', () => {
  it("reports all of a class's mistakes at once", () => {
    @Entity()
    class Wrong {
      @Column('text') @AsId() a;
      @Column('text') @MaxDepth(-1) @Groups() b;
      @Column('text') @Accessor({ getter: 'nope' }) c;
      @Column('text') @Since(2) @Until(1) d;
      @Column('text') @VirtualProperty() e;
      @OneToMany(() => Wrong, 'x') @Inline() f;
      @Type(() => undefined) @Exclude({ when: () => true }) g;
      @Expose() h() {}
      @Exclude() static i;
    }
    const error = thrownBy(() => serializer.serialize(new Wrong()));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error).toBeInstanceOf(SerializerError);
    expect(error.message.split('\n- ').sort()).toEqual([
      'Wrong is declared wrongly:',
      'a: @AsId belongs on a relation. Add @Type(() => Entity).',
      "b: @Groups: The groups must be one or more names other than '*'.",
      'b: @MaxDepth: The depth must be a whole number from 0.',
      'c: @Accessor names "nope", which is no method of the class.',
      'd: @Since is later than @Until, so no version has it.',
      'e: @VirtualProperty belongs on a method or a getter. For a property, use @Expose.',
      'f: @Inline needs one object, but this is a list.',
      'g: @Exclude: There is no option "when". Use one of: if, groups.',
      'g: @Type needs a function that gives a class, as in @Type(() => User). Look for a circular import too.',
      'h: A method is only serialized with @VirtualProperty. Add it.',
      'i: @Exclude: Static members are never serialized.',
    ]);
  });

  it('refuses a decorator without its parentheses, which would hide nothing', () => {
    class Bare {}
    expect(() => Exclude(Bare.prototype, 'secret')).toThrow('write @Exclude()');
    expect(() => Exclude(Bare)).toThrow('write @Exclude()');
    expect(() => annotate(Bare, { secret: [Exclude] })).toThrow(DefinitionError);
    expect(() => annotate(Bare, { secret: [library.SkipWhenEmpty] })).toThrow('not [Exclude]');
    expect(() => annotate(Bare, { secret: Exclude() })).toThrow('lists of decorators');
  });

  const decorators = Object.keys(library).filter(
    (name) => /^[A-Z][a-z]/.test(name) && !/Error|Strategy|Serializer$/.test(name),
  );
  it.each(decorators)('says so when @%s is used as a standard decorator', (name) => {
    expect(() => library[name]()(undefined, { kind: 'field', name: 'x' })).toThrow(
      `@${name} was used as a standard (TC39) decorator`,
    );
  });
});

describe('options', () => {
  it.each([
    [{ group: 'a' }, 'There is no option "group". Did you mean "groups"?'],
    [{ groups: [1] }, 'The option "groups" must be a name or a list of names.'],
    [{ maxDepth: '2' }, 'The option "maxDepth" must be a whole number from 0.'],
    [{ relations: 'id' }, `The option "relations" must be 'objects' or 'ids'.`],
    [{ version: 'latest' }, 'The option "version" must be a version'],
    [{ exclusion: [{}] }, 'a list of ExclusionStrategy objects'],
    [{ type: 'Nope' }, 'There is no entity "Nope".'],
    [{ load: false }, 'only for serializeAsync'],
    [5, 'a group, a list of groups, a view or an options object'],
  ])('refuses %j', (how, message) => {
    const error = thrownBy(() => serializer.serialize({}, how));
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringContaining(message) });
    expect(error.statusCode).toBeUndefined();
  });

  it('refuses wrong settings and registrations at once', () => {
    expect(() => new Serializer({ namng: 'snakeCase' })).toThrow('Did you mean "naming"?');
    expect(() => new Serializer({ limits: { depth: 0 } })).toThrow('"depth" must be a whole number from 1');
    expect(() => serializer.registerHandler(Object, String)).toThrow('other than Object and Array');
    expect(() => serializer.on('serialize', Date, String)).toThrow("'preSerialize' or 'postSerialize'");
    expect(() => serializer.registerRelationHandler(undefined)).toThrow('The type must be a class');
  });
});

describe("a callback's error", () => {
  const cause = new Error('the secret value');
  const fail = () => {
    throw cause;
  };
  const callbacks = {
    condition: Expose({ if: fail }),
    accessor: Accessor({ getter: fail }),
    transform: Transform(fail),
  };

  it.each(Object.keys(callbacks))('from a %s is kept as the cause, out of the message', (kind) => {
    @Entity()
    class Faulty {
      @Column('int') value = 1;
    }
    @Entity()
    class Outer {
      @ManyToOne(() => Faulty) inner = new Faulty();
    }
    annotate(Faulty, { value: [callbacks[kind]] });
    const error = thrownBy(() => serializer.serialize(new Outer()));
    expect(error).toMatchObject({
      code: 'CALLBACK_FAILED',
      path: 'inner.value',
      message: "Faulty.value failed. See this error's cause.",
    });
    expect(error.cause).toBe(cause);
  });

  it('is wrapped wherever it comes from', () => {
    const getter = Object.defineProperty({}, 'a', { get: fail, enumerable: true });
    const hooked = new Serializer().registerHandler(Date, fail);
    const errors = [
      () => serializer.serialize(getter),
      () => serializer.serialize({ toJSON: fail }),
      () => hooked.serialize(new Date()),
    ].map(thrownBy);
    expect(errors.map((error) => [error.code, error.cause])).toEqual(
      range(3, () => ['CALLBACK_FAILED', cause]),
    );
  });
});

describe('limits', () => {
  @Entity()
  class Link {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Link) next;
    @OneToMany(() => Link, 'next') peers;
  }
  const chain = (length) => range(length).reduce((next, id) => make(Link, { id, next }), undefined);
  const codeOf = (value, settings, how) =>
    thrownBy(() => new Serializer(settings).serialize(value, how)).code;

  it('serves a chain as deep as the limit, and no deeper', () => {
    expect(serializer.stringify(chain(512)).match(/"id"/g)).toHaveLength(512);
    expect(codeOf(chain(513))).toBe('LIMIT_DEPTH');
  });

  it('never overflows the stack', () => {
    const endless = () => ({ toJSON: endless });
    const loop = [];
    loop.push(loop);
    const lists = range(5000).reduce((inner) => [inner], []);
    expect([chain(100_000), lists, loop, endless()].map((value) => codeOf(value))).toEqual(
      range(4, () => 'LIMIT_DEPTH'),
    );
    expect(codeOf(chain(15_000), { limits: { depth: Infinity } })).toBe('LIMIT_DEPTH');
    const selfish = make(Link, { id: 1 });
    expect(codeOf(Object.assign(selfish, { next: selfish }), {}, { onCycle: (link) => link })).toBe(
      'LIMIT_DEPTH',
    );
  });

  it('counts objects, references included', () => {
    const link = make(Link, { id: 1 });
    link.peers = [link, link];
    expect(new Serializer({ limits: { objects: 3 } }).serialize(link)).toStrictEqual({
      id: 1,
      peers: [{ id: 1 }, { id: 1 }],
    });
    expect(codeOf(link, { limits: { objects: 2 } })).toBe('LIMIT_OBJECTS');
  });

  it('stops what grows without end', () => {
    const doubling = range(60).reduce((inner) => [inner, inner], []);
    const counter = { [Symbol.iterator]: () => ({ next: () => ({ value: 1 }) }) };
    expect([doubling, counter].map((value) => codeOf(value, { limits: { objects: 1000 } }))).toEqual([
      'LIMIT_OBJECTS',
      'LIMIT_OBJECTS',
    ]);
  });
});

it('says that data was not given where a callback may have missed it', () => {
  class Door {
    @Expose({ if: (_, { data }) => data.user.id }) code = 1;
  }
  const exclusion = [{ shouldSkipClass: (_, { data }) => data.user.id }];
  const messageOf = (how) => thrownBy(() => new Serializer().serialize(new Door(), how)).message;
  expect(messageOf()).toContain('The option data was not given');
  expect(messageOf({ exclusion })).toContain('The option data was not given');
  expect(messageOf({ data: {} })).toBe("Door.code failed. See this error's cause.");
});

it('says how to let a view show a property that nothing declares', () => {
  @Entity()
  class Photo {
    @PrimaryColumn('int') id = 1;
    url = 'set after loading';
  }
  expect(thrownBy(() => new Serializer().serialize(new Photo(), view(Photo, { url: true }))).message).toMatch(
    /has no member "url".*@AfterLoad sets, add @Expose\(\)/,
  );
});

import { ClassSerializerInterceptor } from '@nestjs/common';
import * as classTransformer from 'class-transformer';
import { Exclude, Expose, instanceToPlain, Transform, Type } from 'class-transformer';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import * as ours from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { make } from '../support';

const serializer = new ours.Serializer({ ungrouped: 'always', undeclared: 'include' });
const theirs = (value, options) => JSON.parse(JSON.stringify(instanceToPlain(value, options)));
const differs = (value, options = undefined) => [
  theirs(value, options),
  serializer.serialize(value, options),
];
const twice = (result) => [result, result];

/** What a route answers with Nest's interceptor, and with ours. */
const onRoute = async (value, options) => [
  JSON.parse(JSON.stringify(new ClassSerializerInterceptor(undefined).serialize(value, options))),
  await writeAsNestDid(value, options, serializer),
];

@Exclude()
class PublicUser {
  @Expose() id;
  @Expose() title;
  @Expose() get handle() {
    return `@${this.name}`;
  }
}
class Media {}
class Photo extends Media {
  @Exclude() exif = 'x';
  width = 1;
}

@Entity()
class User {
  @PrimaryColumn('int') id = 1;
  @Column('text') name = 'n';
  @Column('text') @Exclude() password = 'p';
  @Column('text') @Exclude({ toPlainOnly: true }) token = 't';
  @Column('text') @Exclude({ toClassOnly: true }) createdBy = 'c';
  @Column('text') @Expose({ name: 'mail', groups: ['admin', 'self'] }) email = 'e';
  @Column('text') @Expose({ groups: [] }) anonymous = 'a';
  @Column('text') @Expose({ since: 1.5, until: 3 }) versioned = 'v';
  @Column('text')
  @Transform(({ value, key, obj }) => `${value}:${key}:${obj.id}`)
  @Transform(({ value }) => `${value}!`)
  chained = 'c';
  @Column('text')
  @Transform(() => 'in', { toClassOnly: true })
  @Transform(() => 'masked', { groups: ['self'], since: 2 })
  card = 'c';
  @Column('text') @Type(() => Number) amounts = ['1', null];
  @Column('text') @Type(() => Date) at = 0;
  @Expose() @Transform(({ obj, options }) => `${obj.name} ${options.groups?.length ?? 0}`) computed;
  @Expose() shout() {
    return this.name.toUpperCase();
  }
  undeclared = new Set([new Photo()]);
  get title() {
    return 'Dr';
  }
}

@Entity()
class Post {
  @ManyToOne(() => User) @Type(() => User) author = new User();
  @ManyToOne(() => User) @Type(() => PublicUser) reviewer = new User();
  @ManyToOne(() => User) @Transform(({ value }) => value.id) owner = new User();
  @ManyToOne(() => User) @Transform(({ value }) => ({ who: value.name })) editor = new User();
  @Type(() => Photo) bySize = new Map([['small', { exif: 'x', width: 2 }]]);
  @Type(() => Photo) covers = [{ exif: 'x', width: 2 }];
  @Type(({ object }) => (object.owner ? PublicUser : User)) guest = { id: 3, name: 'g' };
  @Type(() => Media, { discriminator: { property: 'kind', subTypes: [{ value: Photo, name: 'photo' }] } })
  media = [new Photo()];
}

it.each([
  {},
  { groups: ['admin'] },
  { groups: ['self', 'x'] },
  { groups: ['self'], version: 1.5 },
  { version: 1.1 },
  { version: 3 },
])('gives what instanceToPlain gives with %j', (options) => {
  expect(serializer.serialize({ posts: [new Post(), new Post()] }, options)).toEqual(
    theirs({ posts: [new Post(), new Post()] }, options),
  );
});

it('hides what it hides under the default settings too, and lets ours name a member', () => {
  @Entity()
  class Both {
    @Column('text') @Exclude() @ours.Expose() a = 1;
    @Column('text') @Expose() @ours.Exclude() b = 1;
    @Column('text') @Expose({ name: 'theirs' }) @ours.SerializedName('ours') c = 1;
    @Column('text') @Expose({ groups: ['x'] }) @ours.Groups('y') d = 1;
  }
  const plain = new ours.Serializer();
  expect([[], ['x'], ['y'], ['x', 'y']].map((groups) => plain.serialize(new Both(), groups))).toEqual([
    { ours: 1 },
    {},
    {},
    { d: 1 },
  ]);
  expect({ ...plain.deserialize(Both, { ours: 2 }) }).toEqual({ ...new Both() });
});

it("does not transform twice what an entity's toJSON has put through instanceToPlain", () => {
  @Entity()
  class Parent {
    @ManyToOne(() => User) child = new User();
    toJSON() {
      return instanceToPlain(this, { groups: ['admin'] });
    }
  }
  expect(serializer.serialize(new Parent(), 'admin')).toEqual(JSON.parse(JSON.stringify(new Parent())));
});

it("ignores an entity's toJSON as it does, with toJSON: 'ignore'", () => {
  @Entity()
  class Custom {
    @Column('int') id = 1;
    toJSON() {
      return { custom: true };
    }
  }
  const migrated = new ours.Serializer({ ungrouped: 'always', undeclared: 'include', toJSON: 'ignore' });
  expect([theirs(new Custom()), migrated.serialize(new Custom())]).toEqual(twice({ id: 1 }));
});

it('takes in its decorators when they are applied late', () => {
  class Late {
    @Expose() a = 1;
    b = 2;
  }
  expect(serializer.serialize(new Late())).toEqual({ a: 1, b: 2 });
  Exclude()(Late.prototype, 'b');
  expect(serializer.serialize(new Late())).toEqual({ a: 1 });
});

it.each([
  [String, 1, '1'],
  [Number, '1', 1],
  [Boolean, 1, true],
  [Date, 0, '1970-01-01T00:00:00.000Z'],
])('converts each value in maps, sets and lists under a @Type of %p', (type, given, written) => {
  class Holder {
    @Type(() => type) map = new Map(Object.entries({ a: given, b: null, c: undefined, d: [given] }));
    @Type(() => type) set = new Set([given]);
    @Type(() => type) nested = [[given, null], new Set([given]), new Map([['a', given]])];
    @Type(({ object }) => object.set && type) chosen = given;
  }
  expect(differs(new Holder())).toEqual(
    twice({
      map: { a: written, b: null, d: [written] },
      set: [written],
      nested: [[written, null], [written], { a: written }],
      chosen: written,
    }),
  );
});

it('applies a @Type to the values of a plain object that stands for a Map', () => {
  class Album {
    @Type(() => Photo) declared: Map<string, Photo> = { small: { exif: 'x', width: 2 } };
    @Type(() => Photo)
    @Transform(({ value }) => Object.fromEntries(value))
    made = new Map([['small', { exif: 'x', width: 2 }]]);
  }
  expect(differs(new Album())).toEqual(
    twice({ declared: { small: { width: 2 } }, made: { small: { width: 2 } } }),
  );
});

it('hands the undefined of one @Transform to the next', () => {
  class Chained {
    @Transform(() => undefined) @Transform(({ value }) => value ?? 'none') note = 'n';
  }
  expect(differs(new Chained())).toEqual(twice({ note: 'none' }));
});

it('awaits one @Transform before the next', async () => {
  class Chained {
    @Transform(async ({ value }) => value + 1) @Transform(({ value }) => value * 10) count = 1;
  }
  expect(await serializer.serializeAsync(new Chained())).toEqual({ count: 20 });
});

it('gives a @Transform the instance itself, when it is shown as another class', () => {
  @Exclude()
  class Card {
    @Expose() @Transform(({ obj }) => obj.shout()) label;
  }
  class Holder {
    @Type(() => Card) user = new User();
  }
  expect(differs(new Holder())).toEqual(twice({ user: { label: 'N' } }));
});

it('names a subtype that has no decorators', () => {
  class Clip {
    seconds = 1;
  }
  class Holder {
    @Type(() => Object, { discriminator: { property: 'kind', subTypes: [{ value: Clip, name: 'clip' }] } })
    media = new Clip();
  }
  expect(serializer.serialize(new Holder())).toEqual({ media: { seconds: 1, kind: 'clip' } });
});

it('reads no getter and calls no method that lacks @Expose, unless a view names it', () => {
  class Account {
    id = 1;
    @Transform(({ value }) => value.slice(0, 1)) get secret() {
      return 'secret';
    }
    @Expose({ toClassOnly: true }) token() {
      return 't';
    }
  }
  expect(differs(new Account())).toEqual(twice({ id: 1 }));
  expect(serializer.serialize(new Account(), ours.view(Account, { secret: true }))).toEqual({ secret: 's' });
});

it('applies a @Type to an instance that has none of its members', () => {
  class Session {
    token = 't';
  }
  class Holder {
    @Type(() => PublicUser) user = new Session();
  }
  expect(differs(new Holder())).toEqual(twice({ user: {} }));
});

it("writes a subtype's name where its class declares the discriminator's key", () => {
  class Clip {
    @Expose({ name: 'type' }) kind;
  }
  class Holder {
    @Type(() => Clip, { discriminator: { property: 'kind', subTypes: [{ value: Clip, name: 'clip' }] } })
    media = [new Clip(), make(Clip, { kind: 'stale' })];
  }
  expect(serializer.serialize(new Holder())).toEqual({ media: twice({ type: 'clip' }) });
});

it('empties a plain object in a Map or under any @Type, on a route with excludeExtraneousValues', async () => {
  class Holder {
    @Expose() free = { a: 1 };
    @Expose() @Type(() => Object) typed = { a: 1 };
    @Expose() map = new Map([['k', { a: 1 }]]);
  }
  expect(await onRoute(new Holder(), { excludeExtraneousValues: true })).toEqual(
    twice({ free: { a: 1 }, typed: {}, map: { k: {} } }),
  );
});

describe('on a route with @SerializeOptions', () => {
  it("does not hand a class's @Expose down", async () => {
    @Expose()
    class Open {
      a = 1;
    }
    class Child extends Open {}
    expect(await onRoute([new Open(), new Child()], { strategy: 'excludeAll' })).toEqual(
      twice([{ a: 1 }, {}]),
    );
  });

  it('hides the keys of a Map that is the response', async () => {
    const map = new Map(Object.entries({ a: 1, _b: 2 }));
    expect(await onRoute(map, { excludePrefixes: ['_'] })).toEqual(twice({ a: 1 }));
    expect(await onRoute(map, { excludeExtraneousValues: true })).toEqual(twice({}));
  });

  it('leaves a cycle out under enableCircularCheck', async () => {
    @Entity()
    class Ring {
      @PrimaryColumn('int') id = 1;
      @ManyToOne(() => Ring) next = this;
      all = [this];
    }
    expect(await onRoute(new Ring(), { enableCircularCheck: true })).toEqual(twice({ id: 1, all: [] }));
  });

  it("gives each route's own options to a @Transform", async () => {
    class Price {
      @Transform(({ value, options }) => options.format(value)) amount = 1;
    }
    for (const unit of ['EUR', 'NOK']) {
      const format = (amount) => `${amount} ${unit}`;
      expect(await onRoute(new Price(), { format })).toEqual(twice({ amount: `1 ${unit}` }));
    }
  });

  it('takes a null version for 0', async () => {
    class Versioned {
      @Expose({ since: 1 }) added = 1;
      @Expose({ until: 1 }) removed = 1;
    }
    expect(await onRoute(new Versioned(), { version: null })).toEqual(twice({ removed: 1 }));
  });

  it('refuses targetMaps', async () => {
    const targetMaps = [{ target: Post, properties: { author: PublicUser } }];
    await expect(async () => writeAsNestDid(new Photo(), { targetMaps }, serializer)).rejects.toThrow(
      'targetMaps',
    );
  });

  it.each([
    ['ignoreDecorators', true],
    ['transformerPackage', { classToPlain: () => ({}) }],
  ])('warns once that %s is not applied', async (name, value) => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
    const write = () => writeAsNestDid(new Photo(), { [name]: value }, serializer);
    expect([await write(), await write()]).toEqual([{ width: 1 }, { width: 1 }]);
    expect(warn.mock.calls.map(([message]) => message)).toEqual([expect.stringContaining(name)]);
    warn.mockRestore();
  });

  it('accepts those options where they ask for nothing', async () => {
    const options = { ignoreDecorators: false, targetMaps: [], transformerPackage: classTransformer };
    expect(await onRoute(new Photo(), options)).toEqual(twice({ width: 1 }));
  });
});

describe('differs on purpose', () => {
  it('in the order of keys', () => {
    @Entity()
    class Ordered {
      loose = 1;
      @Expose() exposed = 1;
      @ManyToOne(() => Ordered) parent = null;
      @Column('int') column = 1;
    }
    expect(differs(new Ordered()).map(Object.keys)).toEqual([
      ['loose', 'exposed', 'parent', 'column'],
      ['column', 'parent', 'exposed', 'loose'],
    ]);
  });

  it('in keeping __proto__ and constructor as data', () => {
    const text = '{"data":{"__proto__":{"a":1}},"more":{"constructor":{"b":1}}}';
    class Holder {
      @Type(() => Object) data = JSON.parse(text).data;
      @Type(() => Object) more = JSON.parse(text).more;
    }
    expect(differs(new Holder()).map((each) => JSON.stringify(each))).toEqual([
      '{"data":{},"more":{}}',
      text,
    ]);
  });

  it('in a column that is a getter', async () => {
    @Entity()
    class Computed {
      @Column('int') get total() {
        return 1;
      }
    }
    expect(differs(new Computed())).toEqual([{}, { total: 1 }]);
    expect(await onRoute(new Computed(), {})).toEqual(twice({}));
  });

  it('in a class that has both @Exclude and @Expose', () => {
    @Exclude()
    @Expose()
    class Both {
      a = 1;
    }
    expect(differs(new Both())).toEqual([{ a: 1 }, {}]);
  });

  it('in the subclasses of a @Type', () => {
    class Animal {
      @Expose() name = 'n';
    }
    class Dog extends Animal {
      @Exclude() chip = 'c';
    }
    class Home {
      @Type(() => Animal) pets = [new Dog(), { ...new Dog() }];
    }
    expect(differs(new Home())).toEqual([
      { pets: twice({ name: 'n', chip: 'c' }) },
      { pets: twice({ name: 'n' }) },
    ]);
  });

  it('in a plain object under a discriminator', () => {
    class Holder {
      @Type(() => Photo, { discriminator: { property: 'kind', subTypes: [] } }) media = {
        exif: 'x',
        width: 1,
      };
    }
    expect(() => theirs(new Holder())).toThrow(TypeError);
    expect(serializer.serialize(new Holder())).toEqual({ media: { width: 1 } });
  });

  it('in the groups Default and *', () => {
    class Grouped {
      @Expose({ groups: ['Default'] }) a = 1;
      @Expose({ groups: ['admin'] }) b = 1;
    }
    expect(differs(new Grouped(), { groups: ['Default'] })).toEqual([{ a: 1 }, {}]);
    expect(differs(new Grouped(), { groups: ['*'] })).toEqual([{}, { a: 1, b: 1 }]);
  });

  it('in two members of one name', () => {
    class Clash {
      a = 1;
      @Expose({ name: 'a' }) b = 2;
    }
    expect(theirs(new Clash())).toEqual({ a: 2 });
    expect(() => serializer.serialize(new Clash())).toThrow(ours.DefinitionError);
  });

  it('in the keys and the class of a Map', () => {
    class Contact {
      @Expose({ name: 'mail' }) email;
      @Exclude() phone;
    }
    class Book {
      @Type(() => Contact) held = new Map([['email', null]]);
      @Type(() => Contact) @Transform(() => new Map([['phone', { phone: 1 }]])) made = 1;
      @Type(() => Contact) declared: Map<string, Contact> = new Date(0);
    }
    expect(differs(new Book())).toEqual([
      { held: { mail: null }, made: {}, declared: {} },
      { held: { email: null }, made: { phone: {} }, declared: '1970-01-01T00:00:00.000Z' },
    ]);
  });

  it('in the keys of an object that was made from a Map', async () => {
    class Counts {
      @Transform(({ value }) => Object.fromEntries(value)) byName = new Map([['_a', 1]]);
    }
    expect(await onRoute(new Counts(), { excludePrefixes: ['_'] })).toEqual([
      { byName: { _a: 1 } },
      { byName: {} },
    ]);
  });

  it('in undefined items, functions and a @Type of Buffer', () => {
    class Odd {
      list = [1, undefined];
      compute = () => 1;
      @Type(() => Buffer) bytes = 'a';
    }
    expect(differs(new Odd())).toEqual([
      { list: [1, null], compute: 1, bytes: { type: 'Buffer', data: [97] } },
      { list: [1], bytes: 'a' },
    ]);
  });

  it('in what callbacks are given', () => {
    class Given {
      @Transform(() => 'called') unset = undefined;
      @Transform(({ options }) => options.groups ?? 'none') groups = 1;
      @Type(({ newObject }) => ('groups' in newObject ? String : Number)) late = true;
      @Expose() @Transform(({ value }) => typeof value) method() {
        return 1;
      }
    }
    expect(differs(new Given())).toEqual([
      { unset: 'called', groups: 'none', late: 'true', method: 'function' },
      { groups: [], late: 1, method: 'number' },
    ]);
  });

  it("in handing a class's @Exclude down", () => {
    class Child extends PublicUser {
      name = 'n';
    }
    expect(differs(new Child())).toEqual([{ name: 'n', handle: '@n' }, { handle: '@n' }]);
  });

  it('in lazy relations and select: false columns', () => {
    @Entity()
    class Lazy {
      @Column('text', { select: false }) salt = 's';
      @ManyToOne(() => Lazy, { lazy: true }) @Exclude() hidden;
      @ManyToOne(() => Lazy, { lazy: true }) shown;
    }
    expect(differs(make(Lazy, { __hidden__: null, __shown__: null }))).toEqual([
      { salt: 's', __hidden__: null, __shown__: null },
      { shown: null },
    ]);
  });

  it('in the values of a Map, whose rules it forgets', () => {
    expect(differs({ map: new Map([['k', new Photo()]]) }).map(({ map }) => map.k.exif)).toEqual([
      'x',
      undefined,
    ]);
  });

  it('in values', () => {
    const [before, after] = differs({ bytes: Buffer.from('a'), price: { toJSON: () => '1.5' } });
    expect([before.bytes, after]).toEqual([
      { type: 'Buffer', data: [97] },
      { bytes: 'YQ==', price: '1.5' },
    ]);
  });

  it("in keeping an entity's own rules under a @Type of another class", () => {
    class Open {
      @Expose() password;
    }
    class Holder {
      @Type(() => Open) user = new User();
    }
    expect(differs(new Holder()).map(({ user }) => [user.password, user.token])).toEqual([
      ['p', 't'],
      [undefined, undefined],
    ]);
  });

  it('in a toClassOnly name, and in leaving the source as it is', () => {
    class Renamed {
      @Expose({ name: 'input', toClassOnly: true }) value = 1;
    }
    const post = new Post();
    serializer.serialize(post);
    expect(post.media[0]).toStrictEqual(new Photo());
    expect(differs(new Renamed())).toEqual([{ input: 1 }, { value: 1 }]);
  });
});

import {
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  PrimaryColumn,
  TableInheritance,
  VirtualColumn,
} from 'typeorm';
import {
  AsId,
  Exclude,
  Expose,
  from,
  Groups,
  NestedGroups,
  PostSerialize,
  Reads,
  SerializedName,
  Serializer,
  Transform,
  view,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, rejectionOf, thrownBy } from '../support';

const strict = new Serializer({ strict: true });
const lax = new Serializer({ strict: false });

function warningsOf(work) {
  const spy = jest.spyOn(process, 'emitWarning').mockImplementation(() => undefined);
  try {
    work();
    return spy.mock.calls.map(([message]) => message);
  } finally {
    spy.mockRestore();
  }
}

describe('copies', () => {
  class Address {
    @Column('text') @SerializedName('town') city = 'c';
    @Column('text') @Exclude() doorCode = 'secret';
  }
  @Entity()
  class User {
    @PrimaryColumn('int') id = 1;
    @Column('text') @SerializedName('login') name = 'n';
    @Column('text') @Groups('admin') email = 'e';
    @Column('text') @Exclude() passwordHash = 'secret';
    @Column('text', { nullable: true }) @Transform(() => '***') card = '123';
    @Column('text', { nullable: true }) @Expose({ if: ({ id }, { data }) => id === data, reads: [] }) phone =
      'p';
    @Column('json', { nullable: true }) settings;
    @VirtualProperty() @Groups('extras') getSaved() {
      return this.settings;
    }
  }
  @Entity()
  class Order {
    @PrimaryColumn('int') number = 2;
    @Column('int') total = 3;
    @Column('int') @Groups('admin') margin = 4;
    @Column(() => Address) address;
    @ManyToOne(() => User) buyer;
  }
  const copy = { ...new User(), token: 't' };
  const safe = { id: 1, name: 'n', token: 't' };

  it.each([
    ['a spread', copy],
    ['a JSON round trip', JSON.parse(JSON.stringify(copy))],
    ['an undecorated DTO', Object.assign(new (class Dto {})(), copy)],
    ['what toJSON gives', { toJSON: () => copy }],
  ])('leaves out of %s what the call hides, and renames nothing', (_, value) => {
    expect(strict.serialize(value)).toStrictEqual(safe);
    expect(strict.serialize({ data: new Map([['me', [value]]]) })).toStrictEqual({ data: { me: [safe] } });
    expect(lax.serialize(value)).toMatchObject({ passwordHash: 'secret' });
  });

  it("follows the call's groups, data, fields, strategies and view", () => {
    const exclusion = [{ cacheKey: '', shouldSkipProperty: ({ name }) => name === 'name' }];
    expect(strict.serialize(copy, { groups: ['Default', 'admin'], data: 1 })).toEqual({
      ...safe,
      email: 'e',
      phone: 'p',
    });
    for (const how of [{ omit: 'login' }, { exclusion }, view(User, { id: true })])
      expect(strict.serialize({ me: copy }, how)).toStrictEqual({ me: { id: 1, token: 't' } });
  });

  it('knows a copy by its key and a secret, or by all of its required columns', () => {
    const order = { number: 2, total: 3, margin: 4, address: { city: 'c', doorCode: undefined } };
    expect(strict.serialize({ id: 1, passwordHash: 'secret' })).toStrictEqual({ id: 1 });
    expect(strict.serialize({ number: 2, address: { ...new Address() } })).toStrictEqual({
      number: 2,
      address: { city: 'c' },
    });
    for (const other of [{ passwordHash: 'h' }, { id: 1, email: 'e' }, order])
      expect(strict.serialize(other)).toEqual(other);

    @Entity()
    class Quote {
      @PrimaryColumn('int') quoteId = 1;
      @Column('int') price = 2;
      @Column('int') @Groups('admin') cost = 3;
      @Column('int', { nullable: true }) discount;
    }
    expect(strict.serialize({ ...new Quote() })).toStrictEqual({ quoteId: 1, price: 2 });
  });

  it('judges what a copy holds in its relations', () => {
    const order = { ...new Order(), address: new Address() };
    expect(
      strict.serialize([
        { ...order, buyer: { id: 1, email: 'e' } },
        { ...order, buyer: new User() },
      ]),
    ).toStrictEqual([
      { number: 2, total: 3, address: { town: 'c' }, buyer: { id: 1 } },
      { number: 2, total: 3, address: { town: 'c' }, buyer: { id: 1, login: 'n', card: '***' } },
    ]);
  });

  it('hides what any of the fitting entities hides, and drops what its class drops', () => {
    @Entity()
    @TableInheritance({ column: 'kind' })
    @Exclude({ if: (pet) => pet.lost, reads: ['lost'] })
    class Pet {
      @PrimaryColumn('int') chip;
      @Column('text') vet;
      @Column('boolean') lost;
    }
    @ChildEntity()
    class Cat extends Pet {
      @Exclude() vet;
    }
    const cats = [false, true].map((lost) => ({ ...make(Cat, { chip: 1, vet: 'v', lost }) }));
    expect(strict.serialize(cats)).toStrictEqual([{ chip: 1, lost: false }]);
  });

  it('leaves out what the toJSON of the entity does', () => {
    @Entity()
    class Key {
      @PrimaryColumn('int') keyId = 1;
      @Column('text') label = 'l';
      @Column('text') material = 'secret';
      toJSON() {
        return { ...this, material: undefined };
      }
    }
    expect(strict.serialize({ ...new Key() })).toStrictEqual({ keyId: 1, label: 'l' });
  });

  it('covers copies from callbacks, and decorated DTOs', () => {
    class Session {
      @VirtualProperty() getMe() {
        return copy;
      }
      @PostSerialize() add(output) {
        output.again = copy;
      }
    }
    expect(strict.serialize(new Session())).toStrictEqual({ me: safe, again: safe });
    expect(strict.serialize(make(Session, { id: 1, passwordHash: 'secret' }))).not.toHaveProperty(
      'passwordHash',
    );
  });

  it('is no less strict where a DTO holds the copy', () => {
    class Dto {
      @Expose() id;
      @Expose() email;
      @Transform('upper') name;
    }
    const expected = { id: 1, name: 'N', token: 't' };
    const other = { id: 2, email: 'free' };
    expect(strict.serialize(copy, { type: Dto })).toStrictEqual(expected);
    expect(strict.serialize([make(Dto, other), make(Dto, copy)])).toStrictEqual([other, expected]);
  });

  it('lets an instance of a DTO show a secret that its class exposes by name', () => {
    class Created {
      @Expose() passwordHash;
    }
    const shownOnce = { id: 1, passwordHash: 'once' };
    expect(strict.serialize(make(Created, shownOnce))).toStrictEqual(shownOnce);
    expect(strict.serialize(shownOnce, { type: Created })).toStrictEqual({ id: 1 });
  });

  it('hides the field behind a hidden accessor', () => {
    @Entity()
    class Safe {
      @PrimaryColumn('int') safeId = 1;
      @Column('text') @Exclude() pin = 'secret';
      _code = 'secret';
      @Column('text') @Exclude() get code() {
        return this._code;
      }
    }
    expect(strict.serialize({ ...new Safe() })).toStrictEqual({ safeId: 1 });
  });

  it('refuses an envelope that type calls an entity', () => {
    expect(thrownBy(() => strict.serialize({ items: [copy], total: 1 }, { type: User })).message).toContain(
      'type: { "items": User }',
    );
  });

  it('fails no call for a mistake in an entity that it only warns of', () => {
    class Broken {
      @Column('text') @Exclude() part;
      toJSON() {}
    }
    @Entity()
    class Machine {
      @PrimaryColumn('int') serial;
      @Column(() => Broken) broken;
    }
    const value = { ...make(Machine, { serial: 1, broken: {} }) };
    expect(new Serializer().serialize(value)).toStrictEqual(value);
  });

  it('never takes the value of a JSON column for a copy', () => {
    const settings = { last: { id: 1, passwordHash: 'data' } };
    const user = make(User, { settings });
    expect(strict.serialize(user, { groups: ['Default', 'extras'] })).toMatchObject({
      settings,
      saved: settings,
    });
    expect(strict.serialize({ ...user })).toMatchObject({ settings });
    expect(strict.serialize(user, view(User, { last: from('settings.last') }))).toEqual(settings);
  });

  it('never takes a part of its own earlier result for a copy', () => {
    @Entity()
    class Bid {
      @PrimaryColumn('int') bidId = 1;
      @Column('int') amount = 2;
      @Column('int') @Groups('admin') limit = 3;
    }
    const whole = { ...new Bid() };
    for (const value of [new Bid(), whole]) {
      const [earlier] = strict.serialize([value], '*');
      expect(strict.serialize({ earlier })).toStrictEqual({ earlier: whole });
      expect(new Serializer({ strict: true }).serialize(earlier)).toStrictEqual({ bidId: 1, amount: 2 });
    }
  });

  it('gets one warning per class without the setting, and none with it', () => {
    const unset = new Serializer();
    const twice = (serializer) => warningsOf(() => [1, 2].forEach(() => serializer.serialize([copy, copy])));
    expect(warningsOf(() => unset.serialize({ items: [new User()], id: 1 }))).toEqual([]);
    expect(twice(unset)).toEqual([expect.stringMatching(/copy of User.*strict: true/)]);
    expect([twice(strict), twice(lax)]).toEqual([[], []]);
    expect(unset.serialize(copy)).toStrictEqual(lax.serialize(copy));
  });
});

describe('conditions on partial entities', () => {
  @Entity()
  @Exclude({ if: (note) => note.internal })
  class Note {
    @PrimaryColumn('int') id = 1;
    @Column('text') body = 'b';
    @Column('boolean', { nullable: true }) internal;
    @Column('text', { select: false }) history;
    @VirtualColumn('int', { query: () => 'SELECT 1' }) likes;
  }
  @Entity()
  class Page {
    @PrimaryColumn('int') id = 1;
    @Column('text') title = 't';
    @Column('boolean') draft;
  }
  const failure = (value, how) => thrownBy(() => strict.serialize(value, how));

  it('refuses to ask a condition about an entity that lacks a column', () => {
    expect(failure(new Note())).toMatchObject({
      code: 'UNLOADED_COLUMN',
      message: expect.stringMatching(/Note\.internal.*Select that column.*option reads/),
    });
    expect(strict.serialize(make(Note, { internal: null }))).toStrictEqual({
      id: 1,
      body: 'b',
      internal: null,
    });
  });

  it('does so for ids, copies, members, views and strategies', () => {
    @Entity()
    class Pin {
      @PrimaryColumn('int') id = 1;
      @Column('text') @Exclude({ if: (pin) => pin.secret }) label = 'l';
      @Column('boolean') secret;
      @ManyToOne(() => Note) note = new Note();
    }
    const hides = (page) => page.draft;
    const failures = [
      failure(make(Pin, { secret: false }), { relations: 'ids' }),
      failure({ id: 1, body: 'b' }, { type: Note }),
      failure(make(Pin, { note: null })),
      failure(new Page(), view(Page, { id: true }, { if: hides })),
      failure(new Page(), view(Page, { id: from('id', { if: hides }) })),
      failure(new Page(), { exclusion: [{ shouldSkipClass: (_, { object }) => hides(object) }] }),
      failure(new Page(), { exclusion: [{ shouldSkipProperty: (_, { object }) => hides(object) }] }),
    ];
    expect(failures.map(({ code }) => code)).toEqual(failures.map(() => 'UNLOADED_COLUMN'));
  });

  it('asks those that declare what they read, and strategies that see no object', () => {
    const exclusion = [
      { reads: ['title', 'notOfThisClass'], shouldSkipClass: () => false },
      { cacheKey: '', shouldSkipProperty: () => false },
    ];
    const how = { exclusion, view: view(Page, { id: true }, { if: () => true, reads: ['title'] }) };
    expect(strict.serialize(new Page(), how)).toStrictEqual({ id: 1 });
  });

  it('demands the key of those too', () => {
    const own = view(Page, { title: true }, { if: ({ id }, { data }) => id === data?.id, reads: [] });
    expect(failure(make(Page, { id: undefined }), own).message).toContain('reads Page.id');
  });

  it('takes a column whose transformer turns NULL into undefined for loaded', () => {
    const transformer = { to: (value) => value, from: (value) => value ?? undefined };
    @Entity()
    class Tag {
      @PrimaryColumn('int') @Expose({ if: () => true }) id = 1;
      @Column('text', { nullable: true, transformer }) colour = undefined;
    }
    expect(strict.serialize(new Tag())).toStrictEqual({ id: 1 });
    expect(failure({ id: 1 }, { type: Tag }).code).toBe('UNLOADED_COLUMN');
  });

  it('gets one warning per class without the setting, and none with false', () => {
    const unset = new Serializer();
    const twice = (serializer) => warningsOf(() => [1, 2].forEach(() => serializer.serialize([new Note()])));
    expect([twice(unset), twice(lax)]).toEqual([[expect.stringMatching(/Note\.internal.*strict: true/)], []]);
    expect(unset.serialize(new Note())).toStrictEqual({ id: 1, body: 'b' });
  });
});

describe('@Reads and reads', () => {
  class Place {
    @Column('text') city;
  }
  const classWith = (decorate) => {
    @Entity()
    class Person {
      @PrimaryColumn('int') id = 1;
      @Column('text') name = 'n';
      @Column('text') @Exclude() nick;
      @Column(() => Place) @Exclude() place;
      @ManyToOne(() => Person) boss;
      method() {
        return 1;
      }
    }
    decorate(Person, Person.prototype);
    return Person;
  };
  const both = (target, name, ...decorators) => decorators.forEach((each) => each(target, name));
  const declarations = (reads) => [
    (_, members) => both(members, 'method', VirtualProperty(), Reads(reads)),
    (_, members) => both(members, 'method', PostSerialize(), Reads(...reads)),
    (_, members) => both(members, 'name', Transform('upper'), Reads(reads)),
    (_, members) => both(members, 'name', Expose({ if: () => true }), Reads(reads)),
    (_, members) => both(members, 'name', Expose({ if: () => true, reads })),
    (_, members) => both(members, 'name', Exclude({ if: () => false, reads })),
    (Class) => Exclude({ if: () => false, reads })(Class),
    (Class) => VirtualProperty('one', () => 1, { reads })(Class),
    (Class) => VirtualProperty('one', { batch: (all) => all.map(() => 1) }, { reads })(Class),
  ];

  it.each(declarations(['nick', 'place.city']).map((each, at) => [at, each]))(
    'fails where a column of declaration %d is missing',
    async (_, decorate) => {
      const Person = classWith(decorate);
      const loaded = { nick: null, place: { city: 'c' } };
      for (const serializer of [strict, lax]) {
        expect(await serializer.serializeAsync(make(Person, loaded))).toMatchObject({ id: 1 });
        for (const [lack, name] of [
          [{ nick: undefined }, 'nick'],
          [{ place: {} }, 'place.city'],
        ]) {
          expect(
            await rejectionOf(serializer.serializeAsync(make(Person, { ...loaded, ...lack }))),
          ).toMatchObject({
            code: 'UNLOADED_COLUMN',
            message: expect.stringContaining(`reads Person.${name}, which is not loaded`),
          });
        }
      }
    },
  );

  it('refuses a name that is no column', () => {
    for (const decorate of declarations(['nik', 'boss'])) {
      expect(thrownBy(() => lax.explain(classWith(decorate)))).toMatchObject({
        code: 'DEFINITION',
        message: expect.stringMatching(/Did you mean "nick"[^]*declared with @Needs/),
      });
    }
    const Person = classWith(() => undefined);
    const misspelt = view(Person, { id: true }, { if: () => true, reads: ['nik'] });
    expect(thrownBy(() => lax.explain(Person, misspelt)).message).toContain('Did you mean "nick"?');
  });

  it('refuses reads without a condition', () => {
    const Person = classWith((_, members) => Expose({ reads: ['nick'] })(members, 'name'));
    expect(thrownBy(() => lax.explain(Person)).message).toContain('there is no "if"');
  });

  it('asks for nothing where the callback does not run', () => {
    const Person = classWith((_, members) => {
      both(members, 'method', VirtualProperty(), Reads('nick'), Groups('other'));
      both(members, 'name', Transform('upper'), Reads('nick'));
    });
    expect(strict.serialize(make(Person, { name: undefined }))).toStrictEqual({ id: 1 });
  });

  it("fails for a strategy's column", () => {
    const exclusion = [{ reads: ['nick'], shouldSkipClass: () => false }];
    expect(thrownBy(() => lax.serialize(new (classWith(() => undefined))(), { exclusion })).code).toBe(
      'UNLOADED_COLUMN',
    );
  });
});

describe('a copy that fits several entities', () => {
  @Entity()
  class Poet {
    @PrimaryColumn('int') poetId = 1;
    @Column('text') @Groups('Default', 'brief') pen = 'a';
    @Column('text') address = 'b';
  }
  class Work {
    @PrimaryColumn('int') workId;
    @Column('text') verse;
    @Column('int') metre;
  }
  @Entity()
  class Ode extends Work {
    @ManyToOne(() => Poet) poet;
    @ManyToOne(() => Poet) muse;
    @ManyToOne(() => Poet) critic;
  }
  @Entity()
  class Hymn extends Work {
    @ManyToOne(() => Poet) poet;
    @ManyToOne(() => Poet) @AsId() muse;
    @ManyToOne(() => Poet) @NestedGroups('brief') critic;
  }
  const serializer = new Serializer({ strict: true });
  const work = { workId: 1, verse: 'v', metre: 4, poet: new Poet(), muse: new Poet(), critic: new Poet() };

  it('shows no more of a relation than any of them', () => {
    expect(serializer.serialize(work)).toEqual({
      workId: 1,
      verse: 'v',
      metre: 4,
      poet: { ...new Poet() },
      muse: 1,
    });
  });

  it.each([Ode, Hymn])("follows a view's nested shape", (type) => {
    expect(serializer.serialize({ work }, view(type, { poet: { pen: true } }))).toEqual({
      work: { poet: { pen: 'a' } },
    });
  });
});

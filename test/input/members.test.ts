import {
  ChildEntity,
  Column,
  Entity,
  JoinColumn,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  Accessor,
  AsId,
  Discriminator,
  Exclude,
  Expose,
  Groups,
  Inline,
  PostDeserialize,
  ReadOnly,
  Serializer,
  Since,
  Transform,
  Type,
  Writable,
} from 'typeorm-serializer';
import { issuesOf, make, rejectionOf, thrownBy } from '../support';

const serializer = new Serializer();
const valuesOf = (object) => JSON.parse(JSON.stringify(object));

@Entity()
class Owner {
  @PrimaryColumn('int') id;
  @Column('text') name;
}

describe('what is writable', () => {
  it('is nothing, until it says so', () => {
    expect(valuesOf(serializer.deserialize(Owner, { id: 1, name: 'n' }))).toEqual({});
  });

  it('may be an excluded member, within its own groups and versions', () => {
    class Signup {
      @Exclude() @Writable() @Type(() => String) password;
      @Groups('admin') @Writable() role;
      @Since(2) @Writable() @Type(() => Date) at;
    }
    const body = { password: 'p', role: ['r'], at: '1970-01-01T00:00:00Z' };
    expect({ ...serializer.deserialize(Signup, body, { groups: 'admin' }) }).toEqual({
      ...body,
      at: new Date(0),
    });
    expect(issuesOf(() => serializer.deserialize(Signup, { ...body, password: 1 }, { version: 1 }))).toEqual([
      'password TYPE',
      'role UNKNOWN_KEY',
      'at UNKNOWN_KEY',
    ]);
  });

  it('is, for a class, not what is conditional, has no way back, or has a closed twin', () => {
    @Entity()
    @Writable()
    class Mixed {
      @Column('text') open = 'o';
      @Column('text') @Expose({ if: () => true }) conditional = 'o';
      @Column('text') @Transform('upper') transformed = 'o';
      @Column('text') @Accessor({ getter: () => 'g' }) gotten = 'o';
      @ManyToOne(() => Owner) @AsId({ toId: String }) named;
      @Column('int') @ReadOnly() firstId = 1;
      @ManyToOne(() => Owner) first;
      @Column('int') secondId = 1;
      @ManyToOne(() => Owner) @Exclude() second;
      @OneToOne(() => Owner, 'x') inverse;
    }
    const body = {
      open: 'n',
      conditional: 'n',
      transformed: 'n',
      gotten: 'n',
      named: 2,
      firstId: 2,
      first: 2,
      secondId: 2,
      inverse: 2,
    };
    expect(valuesOf(serializer.deserialize(Mixed, body))).toEqual(valuesOf(make(Mixed, { open: 'n' })));
  });

  it('is not what a strategy hides', () => {
    @Entity()
    @Writable()
    class Note {
      @Column('text') text;
    }
    const guarded = new Serializer({
      exclusion: [{ shouldSkipProperty: (_, { data }) => data !== 'friend' }],
    });
    expect(guarded.deserialize(Note, { text: 't' }, { data: 'friend' }).text).toBe('t');
    expect(issuesOf(() => guarded.deserialize(Note, { text: 't' }))).toEqual(['text UNKNOWN_KEY']);
  });

  it.each([{ omit: 'role' }, { fields: 'name' }])('is not what the settings leave out by %p', (settings) => {
    @Entity()
    @Writable()
    class Seat {
      @Column('text') name = 'n';
      @Column('text') role = 'guest';
    }
    const body = { name: 'new', role: 'owner' };
    expect(issuesOf(() => new Serializer(settings).deserialize(Seat, body))).toEqual(['role UNKNOWN_KEY']);
  });

  it('is all of a member that is open by its own rule, even if the settings leave it out', () => {
    class Spot {
      @Column('int') row;
    }
    @Entity()
    class Ticket {
      @PrimaryColumn('int') id;
      @Column(() => Spot) @Writable() spot;
    }
    expect(new Serializer({ fields: 'id' }).deserialize(Ticket, { spot: { row: 3 } }).spot.row).toBe(3);
  });

  it('can be closed again by a subclass', () => {
    class Open {
      @Writable() a;
    }
    class Closed extends Open {
      @ReadOnly() a = 'kept';
    }
    expect(serializer.deserialize(Closed, { a: 1 }).a).toBe('kept');
  });

  it('is never a key or a prototype of an entity that exists', () => {
    @Entity()
    class Passport {
      @PrimaryColumn('int') @Writable() ownerId;
      @OneToOne(() => Owner) @JoinColumn() @Writable() owner;
    }
    const passport = serializer.deserialize(Passport, { ownerId: 1 });
    expect(serializer.deserialize(Passport, { ownerId: 2 }, { into: passport }).ownerId).toBe(1);
    expect(issuesOf(() => serializer.deserialize(Passport, { owner: 2 }, { into: passport }))).toEqual([
      'owner CONFLICT',
    ]);
    expect(
      issuesOf(() =>
        serializer.deserialize(Passport, '{"__proto__":{"a":1},"constructor":{}}', { into: passport }),
      ),
    ).toEqual(['__proto__ UNKNOWN_KEY', 'constructor UNKNOWN_KEY']);
    expect(thrownBy(() => serializer.deserialize(Passport, {}, { into: new Owner() })).code).toBe(
      'INVALID_OPTION',
    );
    expect(issuesOf(() => serializer.deserialize(Passport, [], { into: passport }))).toEqual(['TYPE']);
  });

  it('is not a closed part of a composite foreign key', () => {
    @Entity()
    class Project {
      @PrimaryColumn('int') tenant;
      @PrimaryColumn('int') id;
    }
    @Entity()
    class Task {
      @Column('int') @Exclude() @ReadOnly() projectTenant = 1;
      @Column('int') @Exclude() projectId = 1;
      @ManyToOne(() => Project) @Writable() project;
    }
    const move = (project) => serializer.deserialize(Task, { project }, { into: new Task() });
    expect(move({ tenant: 1, id: 2 }).projectId).toBe(2);
    expect([{ tenant: 2, id: 1 }, null].map((project) => issuesOf(() => move(project)))).toEqual([
      ['project CONFLICT'],
      ['project CONFLICT'],
    ]);
  });

  it('is not overwritten by its own async mask', async () => {
    class Card {
      @Transform(async () => '****') @Writable() number = '4242';
    }
    const cards = ['****', '1111'].map((number) =>
      serializer.deserializeAsync(Card, { number }, { into: new Card() }),
    );
    expect((await Promise.all(cards)).map(({ number }) => number)).toEqual(['4242', '1111']);
  });

  it('is not overwritten by its own mask', () => {
    class Card {
      @Transform(() => '****') @Writable() number = '4242';
    }
    expect(serializer.deserialize(Card, { number: '****' }, { into: new Card() }).number).toBe('4242');
  });
});

describe('in reverse', () => {
  class Address {
    @Column('text') cityName;
    @Column('text') @ReadOnly() zone = 'z';
  }
  @Entity()
  @Writable()
  class Shop {
    @Column(() => Address) mainAddress;
    @Column(() => Address) @Inline({ prefix: 'bill_' }) billing = new Address();
    @Column('int') @Accessor({ getter: (shop) => shop.size * 2, setter: 'halve' }) size;
    halve(value, { data }) {
      this.size = value / data;
    }
  }
  const snake = new Serializer({ naming: 'snakeCase', data: 2 });
  const body = { main_address: { city_name: 'a', zone: 'x' }, bill_city_name: 'b', size: 8 };

  it('apply names, embeddeds, inlines and setters', () => {
    const shop = snake.deserialize(Shop, body);
    expect(shop.mainAddress).toBeInstanceOf(Address);
    expect(valuesOf(shop)).toEqual({
      mainAddress: { cityName: 'a', zone: 'z' },
      billing: { cityName: 'b', zone: 'z' },
      size: 4,
    });
    expect(snake.deserialize(Shop, { main_address: { city_name: 'c' } }, { into: shop }).mainAddress).toEqual(
      make(Address, { cityName: 'c' }),
    );
  });

  it("give an embedded's setter the old keys with the new", () => {
    @Entity()
    @Writable()
    class Home {
      @Column(() => Address) @Accessor({ setter: (home, address) => (home.address = address) }) address =
        make(Address, { zone: 'old' });
    }
    expect(
      serializer.deserialize(Home, { address: { cityName: 'c' } }, { into: new Home() }).address,
    ).toStrictEqual(make(Address, { cityName: 'c', zone: 'old' }));
  });

  it('report every fault under the key that the client uses', () => {
    expect(
      issuesOf(() => snake.deserialize(Shop, [{}, { ...body, bill_city_name: 1, main_address: null }])),
    ).toEqual([
      ...['0.size REQUIRED', '0.main_address.city_name REQUIRED', '0.bill_city_name REQUIRED'],
      ...['1.main_address NULL', '1.bill_city_name TYPE'],
    ]);
  });

  it('pick a subclass by its discriminator, but never change one', () => {
    @Entity()
    @TableInheritance({ column: { name: 'type', type: 'varchar' } })
    @Discriminator()
    @Writable()
    class Animal {}
    @ChildEntity('dog')
    class Dog extends Animal {
      @Column('int') tricks;
    }
    const dog = serializer.deserialize(Animal, { type: 'dog', tricks: 2 });
    expect(dog).toStrictEqual(make(Dog, { tricks: 2 }));
    expect(serializer.deserialize(Animal, { type: 'Animal', tricks: 3 }, { into: dog })).toStrictEqual(
      make(Dog, { tricks: 3 }),
    );
    expect(issuesOf(() => serializer.deserialize(Dog, { type: 'Animal' }))).toEqual(['type ENUM']);
  });

  it('tell keys apart that a value transformer keeps in a private field', () => {
    class Sku {
      #text;
      constructor(text) {
        this.#text = text;
      }
      get text() {
        return this.#text;
      }
    }
    @Entity()
    class Ware {
      @PrimaryColumn('text', { transformer: { to: (sku) => sku.text, from: (text) => new Sku(text) } }) sku;
    }
    @Entity()
    class Crate {
      @ManyToMany(() => Ware) @Writable() @AsId({ toId: ({ sku }) => sku.text, fromId: wareOf }) wares;
    }
    function wareOf(text) {
      return make(Ware, { sku: new Sku(text) });
    }
    const crate = serializer.deserialize(Crate, { wares: ['a', 'b'] });
    expect(serializer.serialize(crate)).toStrictEqual({ wares: ['a', 'b'] });
    serializer.deserialize(Crate, { wares: ['c'] }, { into: crate });
    expect(serializer.serialize(crate)).toStrictEqual({ wares: ['c'] });
    expect(issuesOf(() => serializer.deserialize(Crate, { wares: ['a', 'a'] }))).toEqual([
      'wares.1 DUPLICATE',
    ]);
  });

  it('turn ids back by fromId, which a raw key cannot get round', async () => {
    @Entity()
    @Writable()
    class Pet {
      @ManyToOne(() => Owner) owner;
    }
    const custom = (fromId) =>
      new Serializer().registerRelationHandler(Owner, { toId: ({ id }) => `o${id}`, fromId });
    const parse = (id) => (typeof id === 'string' ? Number(id.slice(1)) : undefined);
    expect(custom(parse).deserialize(Pet, { owner: 'o7' }).owner.id).toBe(7);
    expect(
      issuesOf(() => custom(parse).deserialize(Pet, [{ owner: 7 }, { owner: { id: 7 } }, { owner: 'ox' }])),
    ).toEqual(['0.owner NOT_FOUND', '1.owner NOT_FOUND', '2.owner NOT_FOUND']);

    const slow = jest.fn(async (id) => parse(id));
    const into = make(Pet, { owner: make(Owner, { id: 7 }) });
    expect((await custom(slow).deserializeAsync(Pet, { owner: 'o07' }, { into })).owner.id).toBe(7);
    expect(slow).toHaveBeenCalledTimes(1);
    expect(thrownBy(() => custom(slow).deserialize(Pet, { owner: 'o7' })).code).toBe('ASYNC_REQUIRED');
  });
});

describe('all or nothing', () => {
  class Account {
    @Writable() name = 'old';
    @Writable() @Accessor({ setter: (account, value) => value.run(account) }) other;
    @Writable()
    @Exclude()
    @Accessor({ setter: async (account, text) => (account.hash = `#${await text}`) })
    password;
    @PostDeserialize() check({ data }) {
      this.checked = true;
      if (data) throw data;
    }
  }

  it('runs hooks after the changes, and awaits setters', async () => {
    expect(valuesOf(await serializer.deserializeAsync(Account, { name: 'new', password: 'p' }))).toEqual({
      name: 'new',
      hash: '#p',
      checked: true,
    });
  });

  it('undoes what a setter changed in place, and what an accessor keeps to itself', () => {
    class Preferences {
      #name = 'old';
      @Exclude() settings = { theme: 'light' };
      @Writable() @Accessor({ setter: ({ settings }, theme) => (settings.theme = theme) }) theme;
      @Writable() get name() {
        return this.#name;
      }
      set name(name) {
        this.#name = name;
      }
      @PostDeserialize() check() {
        throw new Error('no');
      }
    }
    const into = new Preferences();
    expect(() => serializer.deserialize(Preferences, { theme: 'dark', name: 'new' }, { into })).toThrow(
      'failed',
    );
    expect([into.settings.theme, into.name]).toEqual(['light', 'old']);
  });

  it('undoes the changes when a setter or a hook fails', async () => {
    const into = new Account();
    const cause = new Error('no');
    expect(
      thrownBy(() => serializer.deserialize(Account, { name: 'new', other: 1 }, { into })),
    ).toMatchObject({ code: 'CALLBACK_FAILED', path: 'other' });
    expect(
      (
        await rejectionOf(
          serializer.deserializeAsync(Account, { name: 'new', password: 'p' }, { into, data: cause }),
        )
      ).cause,
    ).toBe(cause);
    expect(into).toStrictEqual(new Account());
  });
});

import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import {
  Accessor,
  AccessorOrder,
  annotate,
  AsId,
  Discriminator,
  Exclude,
  Expose,
  Groups,
  Inline,
  SerializedName,
  Serializer,
  SKIP,
  Transform,
  Type,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, thrownBy } from '../support';

const serializer = new Serializer();

describe('names', () => {
  class Named {
    @Expose() createdAt = 1;
    @Expose() HTMLBody2Text = 2;
    @SerializedName('keptName') other = 3;
  }

  it.each([
    [undefined, { createdAt: 1, HTMLBody2Text: 2, keptName: 3 }],
    ['snakeCase', { created_at: 1, html_body2_text: 2, keptName: 3 }],
    ['kebabCase', { 'created-at': 1, 'html-body2-text': 2, keptName: 3 }],
    [(name) => name.slice(0, 2), { cr: 1, HT: 2, keptName: 3 }],
  ])('follows the naming %p, which @SerializedName beats', (naming, expected) => {
    expect(new Serializer({ naming }).serialize(new Named())).toStrictEqual(expected);
  });

  it('refuses two shown members under one key, but not where groups part them', () => {
    class Twice {
      @Groups('a') @SerializedName('x') first = 1;
      @Groups('b') @SerializedName('x') second = 2;
    }
    expect(serializer.serialize(new Twice(), 'b')).toStrictEqual({ x: 2 });
    expect(() => serializer.serialize(new Twice(), ['a', 'b'])).toThrow(
      'Twice shows two members under the key "x"',
    );
  });

  it('keeps any text a key, and __proto__ data', () => {
    const keys = ['__proto__', 'a"b\'c`${d}', 'line\nbreak\u2028', '\\', 'constructor', '*/ //'];
    class Odd {}
    annotate(Odd, Object.fromEntries(keys.map((key, index) => [`"\n${index}`, [SerializedName(key)]])));
    const full = make(Odd, Object.fromEntries(keys.map((_, index) => [`"\n${index}`, { index }])));
    const partial = make(Odd, { '"\n0': { index: 0 } });
    expect(Object.entries(serializer.serialize(full))).toEqual(keys.map((key, index) => [key, { index }]));
    expect(serializer.stringify(partial)).toBe('{"__proto__":{"index":0}}');
  });
});

describe('order', () => {
  class Stamp {
    @Column('text') by = 'x';
  }
  class Base {
    @VirtualProperty() getBaseRest() {
      return 1;
    }
    @ManyToOne(() => Row) baseRelation = null;
    @PrimaryColumn('int') id = 1;
  }
  @Entity()
  class Row extends Base {
    @Expose() rest = 1;
    @ManyToOne(() => Row) relation = null;
    @Column(() => Stamp) stamp = new Stamp();
    @Column('text') Title = 't';
  }
  const keysOf = (Class) => Object.keys(serializer.serialize(new Class())).join(' ');

  it('is columns, embeddeds, relations, the rest, with the parent first in each', () => {
    expect(keysOf(Row)).toBe('id Title stamp baseRelation relation baseRest rest');
  });

  it('follows @AccessorOrder', () => {
    @AccessorOrder('alphabetical')
    class Sorted extends Row {}
    @AccessorOrder(['rest', 'stamp'])
    class Listed extends Row {}
    @AccessorOrder('alphabetical')
    class Open {
      b = 1;
      a = 1;
    }
    expect(keysOf(Sorted)).toBe('baseRelation baseRest id relation rest stamp Title');
    expect(keysOf(Listed)).toBe('rest stamp id Title baseRelation relation baseRest');
    expect(keysOf(Open)).toBe('a b');
  });
});

describe('computed members', () => {
  it('names virtual properties after their methods, and gives methods the context', () => {
    @Entity()
    class Person {
      @PrimaryColumn('int') id = 1;
      @Column('text') name = 'raw';
      @VirtualProperty() getFullName({ data }) {
        return `${data} ${this.name}`;
      }
      @VirtualProperty() getaway() {
        return 1;
      }
      @VirtualProperty() isActive() {
        return true;
      }
      @VirtualProperty() getURL() {
        return SKIP;
      }
      @VirtualProperty('name') get shouted() {
        return this.name.toUpperCase();
      }
    }
    expect(serializer.serialize(new Person(), { data: 'Dr' })).toStrictEqual({
      id: 1,
      fullName: 'Dr raw',
      getaway: 1,
      isActive: true,
      name: 'RAW',
    });
  });

  it('reads through @Accessor', () => {
    class Meter {
      @Accessor({ getter: 'inKilometres' }) distance = 2000;
      @Accessor({ getter: (meter, { data }) => meter.time / data }) time = 120;
      inKilometres() {
        return this.distance / 1000;
      }
    }
    expect(serializer.serialize(new Meter(), { data: 60 })).toStrictEqual({ distance: 2, time: 2 });
  });

  it('runs transforms from the top down, but not for an absent value', () => {
    class Text {
      @Transform((value, text, { data }) => `${value}${text.mark}${data}`) @Transform('upper') body = 'a';
      @Transform((value) => value.length) missing;
      @Transform(() => SKIP) @Transform('upper') dropped = 'd';
      @Transform('stars') rating = 2;
      @Transform('datetime') at = 0;
      @Transform('values') scores = new Map([['a', 1]]);
      @Exclude() mark = '!';
    }
    const custom = new Serializer().registerTransformer('stars', (count) => '*'.repeat(count));
    expect(custom.serialize(new Text(), { data: 'z' })).toStrictEqual({
      body: 'A!Z',
      rating: '**',
      at: '1970-01-01T00:00:00.000Z',
      scores: [1],
    });
    expect(() => serializer.serialize(new Text())).toThrow(/Text.rating: There is no transformer "stars"/);
  });

  it('hides what a class hides in what a transform makes of a relation', () => {
    @Entity()
    class Writer {
      @PrimaryColumn('int') id = 1;
      @Column('text') title = 'Dr';
      @Column('text') @Exclude() password = 'p';
      @Column('text') @Groups('admin') email = 'e';
      undeclared = 'u';
    }
    @Entity()
    @Groups('page')
    class Book {
      @ManyToOne(() => Writer) @Transform((writer) => ({ ...writer, label: 'L' })) spread = new Writer();
      @OneToMany(() => Writer, 'x') @Transform((writers) => writers.slice(1)) picked = [
        new Writer(),
        { ...new Writer() },
      ];
      @OneToMany(() => Writer, 'x') @Transform('title') titles = [new Writer()];
      @ManyToOne(() => Writer) @Transform('id') key = new Writer();
      @ManyToOne(() => Writer) @Transform('values') listed = new Writer();
    }
    expect(serializer.serialize(new Book(), ['page', 'Default'])).toStrictEqual({
      spread: { id: 1, title: 'Dr', label: 'L' },
      picked: [{ id: 1, title: 'Dr' }],
      titles: ['Dr'],
      key: 1,
      listed: [1, 'Dr'],
    });
  });

  it('gives plain objects the class of @Type, and makes an entity a relation', () => {
    @Entity()
    class Vendor {
      @PrimaryColumn('int') id;
      @Column('text') @Exclude() iban;
    }
    class Offer {
      @Type(() => Vendor) vendor = { id: 1, iban: 'x' };
      @Type(() => Vendor) byRegion = new Map([['eu', { id: 2, iban: 'x' }]]);
    }
    expect(serializer.serialize(new Offer())).toStrictEqual({
      vendor: { id: 1 },
      byRegion: { eu: { id: 2 } },
    });
    expect(serializer.serialize(new Offer(), { relations: 'ids' })).toStrictEqual({
      vendor: 1,
      byRegion: { eu: 2 },
    });
  });
});

describe('@Inline', () => {
  class Address {
    @Column('text') city = 'Oslo';
    @Column('text') @Exclude() code = 'c';
  }
  @Entity()
  class Shop {
    @PrimaryColumn('int') id = 1;
    @Column(() => Address) @Inline() main = new Address();
    @Column(() => Address) @Inline({ prefix: 'bill_' }) billing = new Address();
    @ManyToOne(() => Shop) @Inline({ prefix: 'parent_' }) parent = null;
  }

  it("writes the child's keys in the parent, in its place", () => {
    expect(serializer.stringify(new Shop())).toBe('{"id":1,"city":"Oslo","bill_city":"Oslo"}');
  });

  it('lets fields and omit name the keys as they are written', () => {
    const shop = make(Shop, { parent: make(Shop, { id: 2 }) });
    expect(serializer.serialize(shop, { fields: 'bill_city,parent_id' })).toStrictEqual({
      bill_city: 'Oslo',
      parent_id: 2,
    });
    expect(serializer.serialize(new Shop(), { omit: 'city' })).toStrictEqual({ id: 1, bill_city: 'Oslo' });
  });

  it('refuses a key that is written twice, and a value without keys', () => {
    class Clash {
      city = 'x';
      @Inline() address = new Address();
    }
    expect(() => serializer.serialize(new Clash())).toThrow('two members under the key "city"');
    expect(thrownBy(() => serializer.serialize(make(Clash, { address: 'text' }))).code).toBe('INVALID_VALUE');
  });
});

describe('@Discriminator', () => {
  @Entity()
  @TableInheritance({ column: { name: 'type', type: 'varchar' } })
  @Discriminator()
  class Animal {
    @PrimaryColumn('int') id = 1;
    @Column('varchar') type;
  }
  @ChildEntity('woof')
  class Dog extends Animal {}
  @ChildEntity()
  class Cat extends Animal {}

  it("writes TypeORM's values whatever the groups", () => {
    expect(serializer.serialize([new Dog(), new Cat()], 'none')).toStrictEqual([
      { type: 'woof' },
      { type: 'Cat' },
    ]);
    expect(serializer.serialize(new Dog())).toStrictEqual({ id: 1, type: 'woof' });
  });

  it('takes another field and other values', () => {
    @Discriminator({ field: 'kind', map: { round: () => Circle } })
    class Figure {}
    class Circle extends Figure {}
    expect(serializer.serialize([new Circle(), new Figure()])).toStrictEqual([
      { kind: 'round' },
      { kind: 'Figure' },
    ]);
  });
});

describe('an ad whose country is written as "en"', () => {
  const ways = {
    '@AsId': ({ Ad }) => annotate(Ad, { country: [AsId()] }),
    'a handler': ({ Country }, custom) => custom.registerRelationHandler(Country),
    '@Accessor': ({ Ad }) => annotate(Ad, { country: [Accessor({ getter: (ad) => ad.country.id })] }),
    '@Exclude and a virtual property': ({ Ad }) =>
      annotate(Ad, { country: [Exclude()] }, [VirtualProperty('country', (ad) => ad.country.id)]),
    '@Inline': ({ Ad, Country }) => {
      annotate(Ad, { country: [Inline()] });
      annotate(Country, { id: [Expose(), SerializedName('country')] }, [Exclude()]);
    },
  };

  it.each(Object.keys(ways))('by %s', (way) => {
    @Entity()
    class Country {
      @PrimaryColumn('text') id = 'en';
      @Column('text') name = 'England';
    }
    @Entity()
    class Ad {
      @Column('text') description = 'd';
      @Column('text') title = 't';
      @ManyToOne(() => Country) country = new Country();
    }
    const custom = new Serializer();
    ways[way]({ Ad, Country }, custom);
    expect(custom.serialize(new Ad())).toStrictEqual({ description: 'd', title: 't', country: 'en' });
  });
});

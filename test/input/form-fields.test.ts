import { Type as TransformerType } from 'class-transformer';
import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { AsId, Parse, Serializer, Type, Writable } from 'typeorm-serializer';
import { make, thrownBy } from '../support';

@Entity()
class Room {
  @PrimaryColumn('int') id;
}
@Entity()
@Writable()
class Guest {
  @PrimaryGeneratedColumn() id;
  @Column('varchar') name;
  @Column('int', { default: 18 }) age;
  @ManyToOne(() => Booking, (booking) => booking.guests) booking;
}
@Entity()
class Label {
  @PrimaryColumn('varchar') name;
}
class Address {
  @Column('varchar', { default: '' }) city;
  @Column('int', { default: 0 }) floor;
}
class Wishes {
  @Writable() pillows: number;
}
@Entity()
@Writable()
class Booking {
  @PrimaryGeneratedColumn() id;
  @Column('int', { default: 1 }) nights;
  @Column('float', { default: 0 }) rating;
  @Column('decimal', { precision: 8, scale: 3, default: 0 }) price;
  @Column('bigint', { default: 0 }) serial;
  @Column('date', { default: '2026-01-01' }) day;
  @Column('timestamp', { default: '2026-01-01' }) at;
  @Column('boolean', { default: false }) paid;
  @Column('simple-enum', { enum: ['single', 'double'], default: 'single' }) kind;
  @Column('simple-enum', { enum: [1, 1000], default: 1 }) pack;
  @Column('int', { default: 0 }) @Parse((text) => text.trim()) beds;
  @Column('simple-array', { default: '' }) tags;
  @Column('text', { array: true, default: [] }) notes;
  @Column('int', { array: true, default: [] }) sizes;
  @Column('simple-json', { default: '[]' }) extras: string[];
  @Column('simple-json', { default: '{}' }) @Writable() @Type(() => Wishes) wishes: Wishes;
  @Column(() => Address) address;
  @ManyToOne(() => Room) @AsId() room;
  @ManyToMany(() => Room) @JoinTable() @AsId() @Writable() spares;
  @ManyToMany(() => Label) @JoinTable() @AsId() @Writable() labels;
  @OneToMany(() => Guest, (guest) => guest.booking, { cascade: true }) @Writable() guests;
}
class Stay {
  @Column('int') nights;
}
@Entity()
@Writable()
class Visit {
  @PrimaryGeneratedColumn() id;
  @Column('date') day;
  @Column(() => Stay) stay = new Stay();
  @ManyToOne(() => Room, { nullable: false }) @AsId() room;
}
class Search {
  @Writable() page: number = 1;
  @Writable() open: boolean;
  @Writable() since: Date;
  @Writable() @TransformerType(() => Date) until: Date | null | string;
  @Writable() words: string[];
  @Writable() @Type(() => Number) ids: number[];
}

const serializer = new Serializer({ strict: true });
const read = (input, options = {}, type = Booking) =>
  serializer.deserialize(type, input, { format: 'form', ...options });
const issuesOf = (...given) =>
  thrownBy(() => read(...given)).issues.map(({ path, code }) => `${path} ${code}`);
const messageOf = (...given) => thrownBy(() => read(...given)).issues[0].message;

describe('the hidden field of a multi-select', () => {
  it.each(['tags', 'notes', 'extras'])('is no item of %s', (key) => {
    expect(read(`${key}[]=`)).toEqual({ [key]: [] });
    expect(read(`${key}=`)).toEqual({ [key]: [] });
    for (const text of ['_[]=&_[]=a', '_=&_=a', '_=&_[]=a', '_[]=a&_='])
      expect(read(text.replaceAll('_', key))).toEqual({ [key]: ['a'] });
  });

  it('is no number and no id', () => {
    expect(read('sizes[]=&spares[]=')).toEqual({ sizes: [], spares: [] });
    expect(read('sizes[]=&sizes[]=2&spares[]=&spares[]=3')).toEqual({ sizes: [2], spares: [{ id: 3 }] });
    expect(read('ids[]=&ids[]=2&words[]=&words[]=a', {}, Search)).toEqual({
      page: 1,
      ids: [2],
      words: ['a'],
    });
  });
});

describe('a blank field', () => {
  it.each(['nights', 'rating', 'price', 'serial', 'day', 'at', 'paid', 'kind', 'beds', 'wishes', 'address'])(
    'is not sent for %s, and cannot empty it',
    (key) => {
      expect(read(`${key}=`)).toEqual({});
      expect(issuesOf(`${key}=`, { into: make(Booking, { id: 1 }) })).toEqual([`${key} NULL`]);
    },
  );

  it('is missing where there is no default', () => {
    expect(issuesOf('day=&stay[nights]=&room=', {}, Visit).sort()).toEqual([
      'day REQUIRED',
      'room REQUIRED',
      'stay.nights REQUIRED',
    ]);
    expect(issuesOf('room=', { into: make(Visit, { id: 1 }) }, Visit)).toEqual(['room NULL']);
  });

  it('leaves a DTO its initial value', () => {
    expect(read('page=&open=&since=&until=', {}, Search)).toEqual({ page: 1 });
    expect(issuesOf('page=', { into: new Search() }, Search)).toEqual(['page NULL']);
  });

  it('makes a new row where it is the id, also in an update', () => {
    const text = 'guests[0][id]=&guests[0][name]=Ann&guests[0][age]=';
    expect(read(text).guests).toEqual([{ name: 'Ann' }]);
    expect(read(text, { into: make(Booking, { id: 1, guests: [] }) }).guests).toEqual([{ name: 'Ann' }]);
    expect(read('room[id]=')).toEqual({ room: null });
    expect(messageOf('guests[0][id]=x')).toBe('Must be a number, such as 3 or 1.5.');
  });
});

it.each([
  ['nights=03', { nights: 3 }],
  ['nights=3+', { nights: 3 }],
  ['nights=%2B3', { nights: 3 }],
  ['nights=3.0', { nights: 3 }],
  ['rating=.5', { rating: 0.5 }],
  ['rating=-.5', { rating: -0.5 }],
  ['rating=1.000', { rating: 1 }],
  ['price=.50&serial=+09007199254740993', { price: '0.50', serial: '9007199254740993' }],
  ['price=1.000', { price: '1.000' }],
  ['room=07&sizes=01', { room: { id: 7 }, sizes: [1] }],
  ['labels=[old]&labels={"name":"new"}', { labels: [{ name: '[old]' }, { name: 'new' }] }],
  ['notes=a,b', { notes: ['a,b'] }],
  ['address={"city":"Oslo"}&wishes={"pillows":2}', { address: { city: 'Oslo' }, wishes: { pillows: 2 } }],
  ['guests={"name":"A"}&guests={"name":"B"}', { guests: [{ name: 'A' }, { name: 'B' }] }],
  [
    'guests=[{"name":"A"}]&spares=[1]&room={"id":2}',
    { guests: [{ name: 'A' }], spares: [{ id: 1 }], room: { id: 2 } },
  ],
])('reads %s', (text, expected) => {
  expect(read(text)).toEqual(expected);
});

it.each([
  ['nights=1.000', /thousands/],
  ['serial=12.000', /thousands/],
  ['pack=1.000', /thousands/],
  ['sizes=1.000', /thousands/],
  ['nights=.', /Must be a number/],
  ['spares=1,2', /repeat the key/],
  ['sizes[]=1,2', /repeat the key/],
  ['tags=a,b', /repeat the key/],
  ['at=2026-03-04T10:15:00+01:00', /%2B/],
  ['address={city:1}', /double quotes/],
  ['address={"floor":"2"}', /whole number/],
  ['extras=```json%0A[]%0A```', /Markdown fence/],
])('names what is wrong with %s', (text, message) => {
  expect(messageOf(text)).toMatch(message);
});

it.each([
  ['json', '```json\n{"nights":1}\n```'],
  ['xml', '```xml\n<result/>\n```'],
])('names a Markdown fence around %s', (format, text) => {
  expect(messageOf(text, { format })).toMatch(/Markdown fence/);
});

it('checks a date of a DTO that has no @Type', () => {
  expect(issuesOf('since=junk&until=junk', {}, Search)).toEqual(['since FORMAT', 'until FORMAT']);
  expect(issuesOf({ since: 'junk' }, { format: 'json' }, Search)).toEqual(['since FORMAT']);
  expect(read('since=2026-03-04', {}, Search).since).toEqual(new Date('2026-03-04T00:00Z'));
  expect(messageOf('ids=1,2', {}, Search)).toMatch(/repeat the key/);
});

describe('a multipart body', () => {
  /** What `@fastify/multipart` makes under `attachFieldsToBody: true`. */
  function attached(...parts) {
    const fields = {};
    for (const part of parts) {
      const whole = { ...part, fields };
      fields[part.fieldname] = fields[part.fieldname] ? [fields[part.fieldname], whole].flat() : whole;
    }
    return fields;
  }

  it.each([new File([], ''), Buffer.alloc(0), [Buffer.alloc(0)]].map((each) => [each]))(
    'has not sent an empty file input',
    (photo) => {
      expect(read({ nights: '2', photo })).toEqual({ nights: 2 });
    },
  );

  it("is read from Fastify's parts", () => {
    const body = attached(
      { fieldname: 'tags[]', value: '' },
      { fieldname: 'tags[]', value: 'a' },
      { fieldname: 'address[city]', value: 'Oslo' },
      { fieldname: 'photo', file: {}, filename: '' },
    );
    expect(read(body)).toEqual({ tags: ['a'], address: { city: 'Oslo' } });
    expect(thrownBy(() => read(body, { format: 'json' })).message).toMatch(/format: 'form'.*'keyValues'/);
  });

  it('refuses a file, and a value that the parser has cut off', () => {
    const body = attached(
      { fieldname: 'kind', file: {}, filename: 'a.txt' },
      { fieldname: 'address[city]', value: 'Os', valueTruncated: true },
    );
    expect(issuesOf(body)).toEqual(['kind TYPE', 'address.city LENGTH']);
  });
});

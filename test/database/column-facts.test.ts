import { Column, DataSource, Entity, ManyToOne, ObjectIdColumn, PrimaryGeneratedColumn } from 'typeorm';
import { Serializer, Writable } from 'typeorm-serializer';
import { thrownBy } from '../support';
import { driver, useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';

const issuesOf = (work) => thrownBy(work).issues.map(({ path, code }) => `${path} ${code}`);

@Entity()
class Buyer {
  @PrimaryGeneratedColumn('uuid') id: string;
}

class Nothing {}

@Entity()
@Writable()
class Deal {
  @PrimaryGeneratedColumn() id: number;
  @Column({ default: null }) note: string;
  @Column({ nullable: true }) buyerId: string;
  @ManyToOne(() => Buyer) buyer: Buyer;
  @Column('simple-json', { nullable: true }) extra: unknown;
  @Column(driver === 'postgres' ? 'smallint' : 'tinyint', {
    default: 0,
    transformer: { from: Boolean, to: (value) => (driver === 'postgres' ? Number(value ?? 0) : value) },
  })
  active: boolean;
  @Column(() => Nothing) nothing: Nothing;
}

const { dataSource, manager } = useDatabase([Buyer, Deal]);

describe.each([
  ['with', { dataSource }],
  ['without', {}],
])('%s a DataSource', (_, settings) => {
  const serializer = new Serializer({ strict: true, ...settings });

  it('takes null for a column whose default is null, and requires no embedded that has no columns', async () => {
    const { id } = await manager.save(serializer.deserialize(Deal, { note: null }));
    const output = serializer.serialize(await manager.findOneBy(Deal, { id }));
    expect(output.note).toBeNull();
    expect(validatorOf(serializer.schema(Deal))(output)).toBe('');
  });

  it('checks a foreign key as the key that it references', () => {
    expect(issuesOf(() => serializer.deserialize(Deal, { buyerId: 'abc' }))).toEqual(['buyerId FORMAT']);
  });

  it('takes a boolean for an integer that a transformer reads as one', async () => {
    const { id } = await manager.save(serializer.deserialize(Deal, { active: true }));
    expect(await manager.findOneBy(Deal, { id })).toMatchObject({ active: true });
  });

  it('refuses a number in JSON only if it loses digits', () => {
    const extraOf = (text) => serializer.deserialize(Deal, `{"extra":{"a":[${text}]}}`).extra.a[0];
    expect(['1E22', '9007199254740992', '-1.5e300'].map(extraOf)).toEqual([1e22, 2 ** 53, -1.5e300]);
    for (const text of ['9007199254740993', '10000000000000000000001', '1e999'])
      expect(issuesOf(() => extraOf(text))).toEqual(['extra RANGE']);
    expect(serializer.deserialize(Deal, { extra: 1e22 }).extra).toBe(1e22);
  });
});

it.each([
  ['// a deal\n{}', 'line 1. At column 1: JSON has no comments.'],
  ['{\r\n  "note": NaN\r\n}', 'line 2. At column 11: JSON has no NaN or Infinity. Send null.'],
  ['{"note": "a",}', 'line 1. At column 14: JSON allows no comma before a closing bracket.'],
  ["{'note': 1}", 'line 1. At column 2: Text and keys need straight double quotes.'],
  ['{"note": "hunter2', 'line 1. At column 18: The text ends too early.'],
  [
    '{}\n{}',
    'line 2. At column 1: More follows the end of the value. Several values need a list around them.',
  ],
  ['{"note": 01}', 'line 1. At column 10: A number must be written like 12, -0.5 or 1e3.'],
])('says where and why %j is not JSON', (text, message) => {
  expect(thrownBy(() => new Serializer().deserialize(Deal, text)).issues).toEqual([
    { path: '', code: 'SYNTAX', message: `It is not valid JSON. Look at ${message}` },
  ]);
});

describe('MongoDB, from its built metadata', () => {
  class ObjectId {
    constructor(hex) {
      this.hex = hex;
    }
    toJSON() {
      return this.hex;
    }
  }

  class Photo {
    @Column() url: string;
    @Column() ratio: number;
  }

  @Entity()
  @Writable()
  class Album {
    @ObjectIdColumn() _id: ObjectId;
    @Column() ownerId: ObjectId;
    @Column(() => Photo) photos: Photo[];
  }

  const HEX = '507f1f77bcf86cd799439011';
  const mongo = new DataSource({
    type: 'mongodb',
    database: 'albums',
    entities: [Album],
    driver: { ObjectId },
  });
  const serializer = new Serializer({ dataSource: mongo, strict: true });
  const body = { ownerId: HEX, photos: [{ url: 'a', ratio: 1.5 }] };
  beforeAll(() => mongo.buildMetadatas());

  it('reads a list of embeddeds, a fraction and an id, and writes them by its schemas', () => {
    const album = serializer.deserialize(Album, body);
    expect(album.ownerId).toStrictEqual(new ObjectId(HEX));
    expect(album.photos).toEqual(body.photos);
    expect(album.photos[0]).toBeInstanceOf(Photo);

    const output = serializer.serialize(Object.assign(album, { _id: new ObjectId(HEX) }));
    expect(output).toEqual({ _id: HEX, ...body });
    expect(validatorOf(serializer.schema(Album))(output)).toBe('');
    expect(validatorOf(serializer.schema(Album, { direction: 'input' }))(body)).toBe('');
  });

  it('replaces the list in an update', () => {
    const into = serializer.deserialize(Album, body);
    serializer.deserialize(Album, { photos: [{ url: 'b', ratio: 2 }] }, { into });
    expect(into.photos).toEqual([{ url: 'b', ratio: 2 }]);
  });

  it('checks each of them', () => {
    expect(issuesOf(() => serializer.deserialize(Album, { ownerId: 'abc', photos: [{ url: 'a' }] }))).toEqual(
      ['ownerId FORMAT', 'photos.0.ratio REQUIRED'],
    );
    expect(issuesOf(() => serializer.deserialize(Album, { ...body, photos: {} }))).toEqual(['photos TYPE']);
  });
});

import {
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import {
  Average,
  Count,
  Exclude,
  Exists,
  Groups,
  Highest,
  Lowest,
  SerializedName,
  Sum,
  Visible,
} from 'typeorm-serializer';
import { driver } from '../support/database';

const on = (sqljs, postgres, mariadb) => ({ sqljs, postgres, mariadb })[driver];
const LEVELS = ['low', 'mid', 'high'];
const INSTANTS = [
  '2026-03-03T23:59:59.999999Z',
  '2026-03-04T00:00:00.000000Z',
  '2026-03-04T00:00:00.000001Z',
  '2026-03-04T00:00:00.001000Z',
  '2026-03-05T00:00:00.000000Z',
];
const microsecondsOf = (instant) => Date.parse(instant) * 1000 + Number(instant.slice(23, 26));
const inUtc = (instant) => instant.slice(0, -1).replace('T', ' ');
const inLocalTime = (instant) => {
  const local = new Date(Date.parse(instant) - new Date(instant).getTimezoneOffset() * 60_000);
  return inUtc(local.toJSON().slice(0, 19) + instant.slice(19));
};
const tenThousandths = (decimal) => {
  const [whole, fraction = ''] = decimal.split('.');
  return BigInt(whole + fraction.padEnd(4, '0'));
};

/**
 * The types of columns, each with a few values that are easily taken for one another. `key` gives what JavaScript
 * compares as the database compares the value, and `stored` what is written in SQL.
 */
export const TYPES = {
  int: { column: { type: 'int' }, values: [-3, 0, 1, 2, 2147483647] },
  big: {
    column: { type: 'bigint' },
    values: ['-9007199254740993', '0', '9007199254740992', '9007199254740993', '9223372036854775807'],
    key: BigInt,
  },
  decimal: {
    column: { type: 'decimal', precision: 24, scale: 4 },
    // SQLite stores a decimal as a float.
    values: [
      '-1.5',
      '0',
      '0.25',
      ...on(['10'], ...Array(2).fill(['12345678901234567.0001', '12345678901234567.0002'])),
    ],
    key: tenThousandths,
  },
  single: { column: { type: on('real', 'real', 'float') }, values: [-1.5, 0, 0.1, 0.3, 1e10] },
  double: { column: { type: 'double precision' }, values: [-1e-7, 0.1, 0.3, 0.30000000000000004, 1, 1e21] },
  flag: { column: { type: 'boolean' }, values: [false, true], isUnordered: true },
  level: {
    column: { type: 'simple-enum', enum: LEVELS },
    values: LEVELS,
    key: (level) => (driver === 'sqljs' ? level : LEVELS.indexOf(level)),
    isUnordered: true,
  },
  uuid: {
    column: { type: 'uuid' },
    values: ['0', '7', 'a'].map((digit) => 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replaceAll('x', digit)),
    isUnordered: true,
  },
  day: { column: { type: 'date' }, values: ['1969-12-31', '2026-03-04', '2026-03-05'] },
  time: { column: { type: 'time' }, values: ['00:00:00', '09:30:00', '23:59:59'] },
  instant: {
    column: { type: on('datetime', 'timestamptz', 'timestamp'), precision: 6 },
    values: INSTANTS,
    key: microsecondsOf,
    stored: on(inUtc, String, inLocalTime),
    isInstant: true,
  },
  local: {
    column: { type: on('datetime', 'timestamp', 'datetime'), precision: 6 },
    values: INSTANTS,
    key: microsecondsOf,
    stored: on(inUtc, inLocalTime, inLocalTime),
    isInstant: true,
  },
  text: {
    column: { type: 'varchar', length: 20, collation: on(undefined, 'C', 'utf8mb4_bin') },
    values: ['', '10', '9%', ':p', 'AXB', 'a!b', 'a\\b', 'a_b', 'axb', "b'? [x]", '😀'],
    isText: true,
  },
  anyCase: {
    column: { type: 'varchar', length: 20, collation: on('NOCASE', 'any_case', 'latin1_swedish_ci') },
    values: ['ann', 'Ann', 'ANN', 'bob', 'Bob', 'Cy'],
    key: (text) => text.toLowerCase(),
    isText: true,
  },
};
export const STATEMENTS = on(
  [],
  ["CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"],
  [],
);

const Of = (type, nullable = true) => Column({ ...TYPES[type].column, nullable });

@Entity()
@Visible({ where: { hidden: false } })
class Team {
  @PrimaryColumn('int') id;
  @Of('anyCase', false) name;
  @Of('flag', false) @Exclude() hidden;
}

@Entity()
@Visible({ where: { hidden: false } })
class Person {
  @PrimaryColumn('int') id;
  @Of('text') @SerializedName('nick') name;
  @Of('instant') seenAt;
  @Of('big') @Groups('admin') secret;
  @Of('flag', false) @Exclude() hidden;
  @DeleteDateColumn() @Exclude() deletedAt;
  @ManyToOne(() => Team, { onDelete: 'CASCADE' }) team;
  @OneToMany(() => Note, (note) => note.author) notes;
  @Count('notes') noteCount;
  @Exists('notes') hasNotes;
  @Sum('notes', 'price') priceSum;
  @Highest('notes', 'at') lastAt;
}

@Entity()
class Tag {
  @PrimaryColumn('int') id;
  @Of('text', false) name;
  @Of('int') weight;
  @DeleteDateColumn() @Exclude() deletedAt;
}

@Entity()
@Visible({ where: { hidden: false } })
class Note {
  @PrimaryColumn('int') id;
  @Of('text') body;
  @Of('int') stars;
  @Of('decimal') price;
  @Of('big') big;
  @Of('single') single;
  @Of('instant') at;
  @Of('flag', false) @Exclude() hidden;
  @ManyToOne(() => Item, (item) => item.notes, { onDelete: 'SET NULL' }) @Exclude() item;
  @ManyToOne(() => Person, (person) => person.notes) author;
}

class Place {
  @Of('anyCase') @SerializedName('town') city;
  @Of('int') @Exclude() secret;
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
@Visible({ where: ({ data }) => ({ orgId: data.orgId }) })
export class Item {
  @PrimaryColumn('int') id;
  @Of('text', false) @SerializedName('headline') title;
  @Of('int', false) rank;
  @Of('int', false) @Exclude() orgId;
  @Of('int') @Groups('admin') secret;
  @DeleteDateColumn() @Exclude() deletedAt;
  @Column(() => Place) place;
  @ManyToOne(() => Person) owner;
  @ManyToMany(() => Tag) @JoinTable({ name: 'link' }) tags;
  @OneToMany(() => Note, (note) => note.item) notes;
  @Count('notes') noteCount;
  @Count('tags') tagCount;
  @Exists('notes', { where: { stars: 1 } }) isStarred;
  @Sum('tags', 'weight') weightSum;
  @Sum('notes', 'price') priceSum;
  @Sum('notes', 'big') bigSum;
  @Average('notes', 'stars') rating;
  @Lowest('notes', 'single') leastSingle;
  @Lowest('notes', 'big') leastBig;
  @Highest('notes', 'at') lastAt;
}
// It also has a column of each type, named after that.
for (const type of Object.keys(TYPES)) Of(type)(Item.prototype, type);

@ChildEntity()
class Book extends Item {
  @Of('int') pages;
}

export const ENTITIES = [Team, Person, Tag, Note, Item, Book];

/** The property paths that a client may name, with their types. */
export const PATHS = {
  ...Object.fromEntries(Object.keys(TYPES).map((type) => [type, type])),
  title: 'text',
  rank: 'int',
  'place.city': 'anyCase',
  noteCount: 'int',
  tagCount: 'int',
  isStarred: 'flag',
  weightSum: 'int',
  priceSum: 'decimal',
  bigSum: 'big',
  rating: 'double',
  leastSingle: 'single',
  leastBig: 'big',
  lastAt: 'instant',
  owner: 'int',
  'owner.priceSum': 'decimal',
  'owner.lastAt': 'instant',
  'owner.name': 'text',
  'owner.seenAt': 'instant',
  'owner.noteCount': 'int',
  'owner.hasNotes': 'flag',
  'owner.team': 'int',
  'owner.team.name': 'anyCase',
  'owner.notes': 'int',
  'owner.notes.stars': 'int',
  tags: 'int',
  'tags.name': 'text',
  'tags.weight': 'int',
  notes: 'int',
  'notes.body': 'text',
  'notes.stars': 'int',
  'notes.author': 'int',
  'notes.author.name': 'text',
  'notes.author.noteCount': 'int',
};
export const isToMany = (name) => name === 'tags' || name === 'notes';
export const SORTABLE = Object.keys(PATHS).filter((path) => !path.split('.').some(isToMany));
export const SEARCHABLE = ['title', 'place.city', 'owner.name', 'tags.name', 'notes.author.name'];
/** The server lists these too, but the caller may not see them. */
export const HIDDEN = [
  'secret',
  'orgId',
  'deletedAt',
  'place.secret',
  'owner.secret',
  'owner.hidden',
  'notes.item',
];

export const HOW = {
  data: { orgId: 1 },
  filterable: [...Object.keys(PATHS), ...HIDDEN],
  sortable: [...SORTABLE, ...HIDDEN.slice(0, -1)],
  searchable: SEARCHABLE,
};

export const outputNameOf = (path) =>
  path
    .replace('title', 'headline')
    .replace('city', 'town')
    .replace(/(owner|author)\.name/, '$1.nick');

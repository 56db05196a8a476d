import { driver, isMySql, useDatabase } from '../support/database';

// A value for every column type that TypeORM offers on the database of this run.

const DATE = new Date('2024-02-29T12:34:56.789Z');
const BYTES = Buffer.from([0, 255, 16]);
const JSON_VALUE = { list: [1, null, 'two'] };
const UUID = '123e4567-e89b-12d3-a456-426614174000';
const BIG = '9007199254740993';
enum Level {
  Low = 1,
  High = 2,
}

/** Samples of several types that take the same value. */
const each = (types, value, options = {}) =>
  (typeof types === 'string' ? types.split(', ') : types).map((type) => ({ type, value, options }));

const EVERYWHERE = [
  ...each([Number], 7),
  ...each([String], 'text'),
  ...each([Boolean], false),
  ...each([Date], DATE),
  ...each('int, integer, smallint', -7),
  ...each('bigint', 12),
  ...each('bigint', BIG),
  ...each('real, float, double precision', 1.5),
  ...each('decimal, numeric', '12.50', { precision: 6, scale: 2 }),
  ...each('varchar, text', '007'),
  ...each('text', ''),
  ...each('boolean', true),
  ...each('date', '2024-02-29'),
  ...each('time', '12:34:56'),
  ...each('json, simple-json', JSON_VALUE),
  ...each('json, simple-json', 'text'),
  ...each('simple-array', ['a', 'b']),
  ...each('simple-array', []),
  ...each('simple-enum', 'b', { enum: ['a', 'b'] }),
  ...each('simple-enum', Level.High, { enum: Level }),
  ...each('int, varchar', 4, { transformer: { to: (n) => n, from: (n) => `read ${typeof n} ${n}` } }),
];

const SQLITE = [
  ...each('tinyint, mediumint, int2, int8, unsigned big int', 7),
  ...each('double', 1.5),
  ...each('character, varying character, nchar, native character, nvarchar, clob', 'text'),
  ...each('uuid', UUID),
  ...each('blob', BYTES),
  ...each('datetime', DATE),
  ...each('jsonb', JSON_VALUE),
  // SQLite stores a value of any type in any column.
  ...each([Number, 'int'], 1.5),
];

const RANGES = {
  int4: '[1,5)',
  int8: '[1,5)',
  num: '[1.5,5)',
  ts: '[2024-01-01,2024-02-01)',
  tstz: '[2024-01-01,2024-02-01)',
  date: '[2024-01-01,2024-02-01)',
};

const POSTGRES = [
  ...each('int2, int4, int8', 7),
  ...each('float4, float8, money', 1.5),
  ...each('character varying, character, char', 'ab', { length: 4 }),
  ...each('bytea', BYTES),
  ...each('bit, varbit, bit varying', '1'),
  ...each('timetz, time with time zone', '12:34:56+02'),
  ...each('time without time zone', '12:34:56'),
  ...each('timestamp, timestamptz, timestamp without time zone, timestamp with time zone', DATE),
  ...each('interval', '1 day 02:03:04'),
  ...each('bool', false),
  ...each('enum', 'b', { enum: ['a', 'b'] }),
  ...each('enum', Level.High, { enum: Level }),
  ...each('point', '(1,2)'),
  ...each('line', '{1,2,3}'),
  ...each('lseg, box, path, polygon', '((1,2),(3,4))'),
  ...each('circle', '<(1,2),3>'),
  ...each('cidr, inet', '192.0.2.0/24'),
  ...each('macaddr, macaddr8', '08:00:2b:01:02:03'),
  ...each('tsvector, tsquery', 'word'),
  ...each('uuid', UUID),
  ...each('xml', '<a>b</a>'),
  ...each('jsonb', JSON_VALUE),
  ...each('jsonpath', '$.list'),
  ...Object.entries(RANGES).flatMap(([name, range]) => [
    ...each(`${name}range`, range),
    ...each(`${name}multirange`, `{${range}}`),
  ]),
  ...each([Number, 'int', 'bigint', 'numeric', 'float8'], [1, null, 3], { array: true }),
  ...each([String, 'text', 'varchar'], ['a,b', '"', ''], { array: true }),
  ...each('text', [], { array: true }),
  ...each('uuid', [UUID], { array: true }),
  ...each('boolean', [true, false], { array: true }),
  ...each('timestamptz', [DATE], { array: true }),
  ...each('bytea', [BYTES], { array: true }),
  ...each('enum, simple-enum', ['b', 'a'], { enum: ['a', 'b'], array: true }),
  ...each('enum', [Level.High], { enum: Level, array: true }),
];

const LINE = '(0 0,0 1,1 1,0 0)';
const MARIADB = [
  ...each('tinyint, mediumint', 7),
  ...each('bit', 1),
  ...each('double', 1.5),
  ...each('dec, fixed', '12.50', { precision: 6, scale: 2 }),
  ...each('bool', false),
  ...each('datetime, timestamp', DATE, { precision: 3 }),
  ...each('year', 2024),
  ...each('char, nchar, national char, nvarchar, national varchar', 'ab', { length: 4 }),
  ...each('tinytext, mediumtext, longtext', 'text'),
  ...each('blob, tinyblob, mediumblob, longblob', BYTES),
  ...each('binary, varbinary', BYTES, { length: 4 }),
  ...each('enum', 'b', { enum: ['a', 'b'] }),
  ...each('enum', Level.High, { enum: Level }),
  ...each('set', ['a', 'b'], { enum: ['a', 'b'] }),
  ...each('uuid', UUID),
  ...each('inet4', '192.0.2.1'),
  ...each('inet6', '2001:db8::1'),
  ...each('geometry, point', 'POINT(1 2)'),
  ...each('linestring', `LINESTRING${LINE}`),
  ...each('polygon', `POLYGON(${LINE})`),
  ...each('multipoint', 'MULTIPOINT(1 2,3 4)'),
  ...each('multilinestring', `MULTILINESTRING(${LINE})`),
  ...each('multipolygon', `MULTIPOLYGON((${LINE}))`),
  ...each('geometrycollection', 'GEOMETRYCOLLECTION(POINT(1 2))'),
];

/** These need an extension of PostgreSQL, or MariaDB 11.7. */
export const UNTESTED = ['vector', 'halfvec', 'citext', 'hstore', 'cube', 'ltree', 'geography', 'geometry'];

export const offered = useDatabase([]).dataSource.driver;
/** TypeORM lists MariaDB's own types for MySQL too. */
const MISSING = isMySql ? ['uuid', 'inet4', 'inet6'] : [];
export const isOffered = (type) =>
  !MISSING.includes(type) && offered.supportedDataTypes.includes(offered.normalizeType({ type }));
export const samples = [...EVERYWHERE, ...{ sqljs: SQLITE, postgres: POSTGRES, mariadb: MARIADB }[driver]]
  // An older TypeORM offers fewer types.
  .filter(({ type }) => isOffered(type))
  .map((sample, index) => ({
    ...sample,
    name: `value${index}`,
    label: `${sample.type.name ?? sample.type} holding ${JSON.stringify(sample.value)}`,
  }));

import 'reflect-metadata';
import assert from 'node:assert/strict';
import { MaxLength } from 'class-validator';
import { Column, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm';
import { type DeserializeOptions, InputError, Serializer, Writable } from 'typeorm-serializer';
import { classValidator } from 'typeorm-serializer/class-validator';
import { printTable, ratio } from './measure';

// Run by `npm run bench -- limits` under a 512 MB heap. It fails on a wrong outcome, never on a time.

const SIZE = 16 * 2 ** 20 - 100;
const serializer = new Serializer({ strict: true });

@Entity()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
}

@Entity()
@Writable()
class Place {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text', { nullable: true }) name!: string | null;
  @Column('simple-json', { nullable: true }) shape!: unknown;
  @ManyToMany(() => Tag) @JoinTable() @Writable() tags!: Tag[];
}

/** An entity with text columns, each with a rule of class-validator, and a row for it. */
function tableOf(width: number): { type: new () => object; row: Record<string, string> } {
  @Entity()
  @Writable()
  class Table {}
  const names = Array.from({ length: width }, (_, index) => `c${index}`);
  for (const name of names)
    for (const decorate of [Column('text'), MaxLength(9)]) decorate(Table.prototype, name);
  return { type: Table, row: Object.fromEntries(names.map((name) => [name, 'text'])) };
}

/** As many of `part` as fit in a body. */
function filled(part: string): string {
  return part.repeat(Math.floor(SIZE / part.length));
}

/** As many parts as fit in a body, each made from its number. */
function numbered(partOf: (index: number) => string, separator: string, most = Infinity): string {
  const parts: string[] = [];
  for (let size = 0; parts.length < most;) {
    const part = partOf(parts.length);
    if ((size += part.length + separator.length) > SIZE) break;
    parts.push(part);
  }
  return parts.join(separator);
}

function outcomeOf(type: new () => object, body: unknown, options: DeserializeOptions): string {
  try {
    serializer.deserialize(type, body, options);
    return 'served';
  } catch (error) {
    if (error instanceof InputError && error.statusCode === 400) return error.code;
    throw error;
  }
}

function timed(type: new () => object, body: unknown, options: DeserializeOptions, outcome: string): number {
  gc?.();
  const start = performance.now();
  assert.equal(outcomeOf(type, body, options), outcome);
  return performance.now() - start;
}

const { type: Row, row } = tableOf(15);
const cells = Object.entries(row);
const rows = (rowOf: (index: number) => string, separator: string): string =>
  numbered(rowOf, separator, 50_000);
const formRow = (index: number): string => cells.map(([key, text]) => `${index}[${key}]=${text}`).join('&');
const xmlRow = `<entry>${cells.map(([key, text]) => `<${key}>${text}</${key}>`).join('')}</entry>`;
const feature =
  '{"type":"Feature","properties":{"id":7},"geometry":{"type":"Point","coordinates":[10.7,59.9]}},';

type Case = [input: string, outcome: string, body: () => unknown, type?: new () => object];

const CASES: Record<'json' | 'form' | 'xml', Case[]> = {
  json: [
    ['50,000 rows of 15 columns', 'served', () => `[${rows(() => JSON.stringify(row), ',')}]`, Row],
    ['GeoJSON of one line', 'served', () => `{"shape":{"coordinates":[${filled('[10.75,59.91],')}[0,0]]}}`],
    ['GeoJSON of points', 'served', () => `{"shape":{"features":[${filled(feature)}{}]}}`],
    ['`[{},{},…]`', 'LIMIT_INPUT', () => `[${filled('{},')}{}]`],
    ['The same in a JSON column', 'LIMIT_INPUT', () => `{"shape":[${filled('{},')}{}]}`],
    ['A million of them, parsed already', 'LIMIT_INPUT', () => Array.from({ length: 1e6 }, () => ({}))],
    ['Keys such as `"1000"`', 'served', () => `{"shape":[${'{"1000":0},'.repeat(100_000)}{}]}`],
    ['Distinct keys', 'LIMIT_INPUT', () => `{"shape":{${numbered((index) => `"k${index}":0`, ',')}}}`],
    ['Ids', 'LIMIT_INPUT', () => `{"tags":[${numbered((index) => String(index + 1), ',')}]}`],
  ],
  form: [
    ['50,000 rows of 15 columns', 'served', () => rows(formRow, '&'), Row],
    ['`k1.a.a.…=&k2.…`', 'LIMIT_INPUT', () => numbered((index) => `k${index}${'.a'.repeat(500)}=`, '&')],
    ['Distinct unknown keys', 'LIMIT_INPUT', () => numbered((index) => `k${index}=`, '&')],
    ['`a&a&…`', 'LIMIT_INPUT', () => filled('a&')],
    ['One key `a.a.a…`', 'LIMIT_DEPTH', () => `${filled('a.')}a=`],
    ['Escaped spaces', 'served', () => `name=${filled('+')}`],
  ],
  xml: [
    ['50,000 rows of 15 columns', 'served', () => `<result>${rows(() => xmlRow, '')}</result>`, Row],
    ['Carriage returns', 'served', () => `<place><name>${filled('\r')}</name></place>`],
    ['Tabs in an attribute', 'served', () => `<place name="${filled('\t')}"/>`],
    ['Empty elements', 'LIMIT_INPUT', () => `<place>${filled('<a/>')}</place>`],
    ['A wrong tag after a long line', 'INVALID_INPUT', () => `<place><name>${filled('a')}</x>`],
  ],
};

const times = Object.entries(CASES).flatMap(([Format, cases]) =>
  cases.map(([Input, outcome, body, type = Place]) => {
    const ms = timed(type, body(), { format: Format as keyof typeof CASES }, outcome);
    return { Format, Input, Outcome: outcome === 'served' ? outcome : `\`${outcome}\``, ms };
  }),
);
printTable(
  'bodies of up to 16 MiB',
  times.map(({ ms, ...each }) => ({ ...each, 'Time, against the first': ratio(ms, times[0]?.ms) })),
);

const [narrow, wide] = [90, 900].map((width) => {
  const table = tableOf(width);
  const body = Array.from({ length: 1000 }, () => table.row);
  return timed(table.type, body, { validate: classValidator() }, 'served');
});
printTable('validate', [{ Work: '1,000 rows of 900 columns, against 90', Time: ratio(wide, narrow) }]);

import {
  Column,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { AsId, Inline, Parse, SerializedName, Serializer, Transform, Writable } from 'typeorm-serializer';
import { make, thrownBy } from '../support';

@Entity()
class Brand {
  @PrimaryColumn('int') id;
}
class Size {
  @Column('int', { nullable: true }) width;
}
@Entity()
@Writable()
class Gadget {
  @PrimaryGeneratedColumn() id;
  @Column('int', { default: 0 }) stock;
  @Column('boolean', { default: true }) live;
  @Column('varchar', { nullable: true }) note;
  @Column('float', { nullable: true }) weight;
  @Column('decimal', { precision: 6, scale: 2, nullable: true }) price;
  @Column('bigint', { nullable: true }) serial;
  @Column('date', { nullable: true }) since;
  @Column('simple-enum', { enum: [1, 2], nullable: true }) grade;
  @Column('int', { array: true, default: [] }) sizes;
  @Column('simple-json', { nullable: true }) extra;
  @Column('int', { default: 0 }) @SerializedName('odd.name') odd;
  @Column('int', { default: 0 })
  @Transform((cents) => Math.round(cents / 100))
  @Parse((euros) => euros * 100)
  cost;
  @Column(() => Size) box;
  @Column(() => Size) @Inline({ prefix: 'crate_' }) crate;
  @ManyToOne(() => Brand) @AsId() brand;
  @ManyToMany(() => Brand) @JoinTable() @AsId() @Writable() rivals;
}

const serializer = new Serializer({ strict: true, limits: { depth: 8, inputBytes: 200 } });
const read = (input, options = {}) => serializer.deserialize(Gadget, input, { format: 'form', ...options });
const issuesOf = (input, options = {}) =>
  thrownBy(() => read(input, options)).issues.map(({ path, code }) => `${path} ${code}`);

function formDataOf(text) {
  const data = new FormData();
  for (const [key, value] of new URLSearchParams(text)) data.append(key, value);
  return data;
}

it.each([
  ['text', (text) => text],
  ['a query string', (text) => `?${text}`],
  ['bytes', (text) => Buffer.from(text)],
  ['URLSearchParams', (text) => new URLSearchParams(text)],
  ['FormData', formDataOf],
  [
    'what a flat parser made',
    () => ({ stock: '3', live: 'false', note: 'a é', 'box[width]': '2', 'sizes[]': ['1', '2'] }),
  ],
  [
    'what a nesting parser made',
    () => ({ stock: 3, live: 'false', note: 'a é', box: { width: '2' }, sizes: ['1', '2'] }),
  ],
])('takes %s', (_, as) => {
  const input = as('stock=3&live=false&note=a+%C3%A9&box[width]=2&sizes[]=1&sizes[]=2');
  expect(read(input)).toEqual({ stock: 3, live: false, note: 'a é', box: { width: 2 }, sizes: [1, 2] });
});

it.each([
  ['live=ON', { live: true }],
  ['live=0', { live: false }],
  ['live=0&live=1', { live: true }],
  ['weight=-1.5e3', { weight: -1500 }],
  ['price=1.10&serial=9007199254740993', { price: '1.10', serial: '9007199254740993' }],
  ['grade=2', { grade: 2 }],
  [
    'note=&weight=&since=&grade=&extra=&brand=',
    { note: '', weight: null, since: null, grade: null, extra: null, brand: null },
  ],
  ['note=100%&since=2024-02-29', { note: '100%', since: '2024-02-29' }],
  ['note=3', { note: '3' }],
  ['sizes=4', { sizes: [4] }],
  ['sizes=4&sizes=5', { sizes: [4, 5] }],
  ['sizes[999999999]=5&sizes[2]=4', { sizes: [4, 5] }],
  ['sizes=&rivals=', { sizes: [], rivals: [] }],
  ['box.width=2&crate_width=3&odd.name=4', { box: { width: 2 }, crate: { width: 3 }, odd: 4 }],
  ['brand=7&rivals=1&rivals=2', { brand: { id: 7 }, rivals: [{ id: 1 }, { id: 2 }] }],
  ['brand[id]=7&rivals[0][id]=1', { brand: { id: 7 }, rivals: [{ id: 1 }] }],
  ['extra={"a":1}', { extra: { a: 1 } }],
  ['extra[a][]=1', { extra: { a: ['1'] } }],
  ['cost=2', { cost: 200 }],
  ['id=nonsense', {}],
])('reads %s', (text, expected) => {
  expect(read(text)).toEqual(expected);
});

it.each([
  ['stock=0x10', 'stock TYPE'],
  ['stock=1.5', 'stock TYPE'],
  ['stock=1&stock=2', 'stock TYPE'],
  ['stock[a]=1', 'stock TYPE'],
  ['live=yes', 'live TYPE'],
  ['grade=3', 'grade ENUM'],
  ['sizes=1&sizes=x', 'sizes.1 TYPE'],
  ['box=1', 'box TYPE'],
  ['box=1&box[width]=2', 'box SYNTAX'],
  ['brand=x', 'brand TYPE'],
  ['extra={', 'extra FORMAT'],
  ['note=%E9', ' ENCODING'],
  ['nope[a]=1', 'nope UNKNOWN_KEY'],
  [`extra${'[a]'.repeat(9)}=1`, ' LIMIT'],
  [`note=${'a'.repeat(200)}`, ' LIMIT'],
])('refuses %s', (text, issue) => {
  expect(issuesOf(text)).toEqual([issue]);
});

it.each(['weight', 'price', 'stock'])('names the comma in %s=1,5', (key) => {
  expect(thrownBy(() => read(`${key}=1,5`)).message).toMatch(/comma/);
});

it('holds FormData to the limit on size, and takes no file', () => {
  expect(issuesOf(formDataOf(`note=${'a'.repeat(200)}`))).toEqual([' LIMIT']);
  const data = new FormData();
  data.append('note', new Blob(['x']), 'a.txt');
  expect(issuesOf(data)).toEqual(['note TYPE']);
});

it('lets no key reach a prototype', () => {
  const text = '__proto__[x]=1&constructor[prototype][x]=1&box.__proto__.x=1';
  expect(issuesOf(text)).toEqual([
    '__proto__ UNKNOWN_KEY',
    'constructor UNKNOWN_KEY',
    'box.__proto__ UNKNOWN_KEY',
  ]);
  expect(JSON.stringify(read('extra[__proto__][x]=1').extra)).toBe('{"__proto__":{"x":"1"}}');
  expect({}.x).toBeUndefined();
});

it('leaves what a framework parsed as it is', () => {
  const parsed = Object.freeze({ box: Object.freeze({ width: '2' }), 'box.depth': '1' });
  expect(issuesOf(parsed)).toEqual(['box SYNTAX']);
});

it('keeps the stored value where a form repeats a rounded one', () => {
  expect(read('cost=2&stock=1', { into: make(Gadget, { id: 1, cost: 249 }) })).toMatchObject({
    cost: 249,
    stock: 1,
  });
});

it('reads a list of objects', () => {
  expect(read('0[stock]=1&[1][stock]=2', { many: true })).toEqual([{ stock: 1 }, { stock: 2 }]);
  expect(read('', { many: true })).toEqual([]);
});

it('is not asked for by the format of the settings', () => {
  expect(new Serializer({ strict: true, format: 'xml' }).deserialize(Gadget, '{"stock":1}')).toEqual({
    stock: 1,
  });
});

it('keeps an empty item between others', () => {
  class Names {
    @Column('simple-array') @Writable() names: string[];
  }
  const read = (text) => new Serializer().deserialize(Names, text, { format: 'form' }).names;
  expect(read('names[0]=a&names[1]=&names[2]=c')).toEqual(['a', '', 'c']);
  expect(read('names[]=&names[]=a')).toEqual(['a']);
});

import { text } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import {
  AsId,
  Count,
  Exclude,
  Expose,
  from,
  Inline,
  PostSerialize,
  SerializedName,
  Serializer,
  view,
} from 'typeorm-serializer';
import { make, thrownBy } from '../support';
import { useDatabase } from '../support/database';

class Spot {
  @Column('int') x;
}
@Entity()
class Town {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('varchar') @Exclude() secret;
}
@Entity()
class Shop {
  @PrimaryColumn('int') id;
  @Column('varchar', { nullable: true }) name;
  @Column('boolean') open;
  @Column('simple-json', { nullable: true }) extra;
  @Column(() => Spot) spot;
  @Column(() => Spot) @Inline({ prefix: 'door_' }) door;
  @ManyToOne(() => Town) @Expose() town;
  @ManyToOne(() => Town) @AsId() origin;
  @ManyToOne(() => Town) rival;
  @ManyToOne(() => Shop, (shop) => shop.branches) parent;
  @OneToMany(() => Shop, (shop) => shop.parent) branches;
  @Count('branches') branchCount;
}
class Franchise extends Shop {
  @Column('int') fee;
}

const { dataSource, manager, insert } = useDatabase([Town, Shop]);
const serializer = new Serializer({ dataSource, strict: true });
const csv = (value, options = {}) => serializer.stringify(value, { format: 'csv', ...options });
const shops = () => manager.createQueryBuilder(Shop, 'shop').orderBy('shop.id');
const HEADER = 'id,name,open,extra,spot.x,door_x,town.id,town.name,origin,branchCount\r\n';

beforeAll(async () => {
  await insert(Town, [{ id: 1, name: 'Oslo', secret: 's' }]);
  const [spot, town] = [{ x: -1 }, { id: 1 }];
  await insert(Shop, [
    { id: 1, name: 'a "b"\nc', open: false, extra: '1', spot, door: spot, town, origin: town, rival: town },
  ]);
  await insert(Shop, [
    { id: 2, name: null, open: true, extra: { a: [1] }, spot, door: spot, parent: { id: 1 } },
  ]);
});

it('has the columns of the plan, in stringify and in a stream', async () => {
  const expected = `${HEADER}1,"a ""b""\nc",false,"""1""",-1,-1,1,Oslo,1,1\r\n2,,true,"{""a"":[1]}",-1,-1,,,,0\r\n`;
  expect(await serializer.stringifyAsync(shops(), { format: 'csv' })).toBe(expected);
  expect(await serializer.stringifyAsync(shops().getMany(), { format: 'csv' })).toBe(expected);
  expect(await text(serializer.stream(shops(), { format: 'csv', batchSize: 1 }))).toBe(expected);
});

it('has a header for no rows, where their class is known', async () => {
  const none = shops().where('1 = 0');
  expect(await serializer.stringifyAsync(none, { format: 'csv' })).toBe(HEADER);
  expect(await text(serializer.stream(none, { format: 'csv' }))).toBe(HEADER);
  expect([csv([], { type: Shop }), csv(null, { type: Shop }), csv([])]).toEqual([HEADER, HEADER, '']);
  expect(csv([], { type: Franchise })).toContain(',fee');
});

it('gives a relation columns once fields, load or a view names it', async () => {
  const joined = await manager.find(Shop, { where: { id: 1 }, relations: { rival: true, branches: true } });
  expect(thrownBy(() => csv(joined))).toMatchObject({
    code: 'INVALID_VALUE',
    path: 'rival',
    message: expect.stringContaining('fields: "*,rival"'),
  });
  expect(csv(joined, { fields: 'rival.name,branches.id' })).toBe(
    'rival.name,branches\r\nOslo,"[{""id"":2}]"\r\n',
  );
  expect(parse(csv(joined, { fields: '*,rival,branches' }), { columns: true })).toMatchObject([
    { id: '1', 'rival.id': '1' },
  ]);
  expect(await serializer.stringifyAsync(shops(), { format: 'csv', load: 'rival' })).toContain(
    'rival.id,rival.name',
  );
  const card = view(Shop, {
    place: from('rival.name'),
    rival: { id: true },
    at: from('rival', { as: { name: true } }),
    n: ({ id }) => id,
  });
  expect(csv(joined, { view: card })).toBe('place,rival.id,at.name,n\r\nOslo,1,Oslo,1\r\n');
});

it('puts the id of a cycle in the column of that id', () => {
  const shop = make(Shop, { id: 1 });
  shop.parent = shop;
  for (const onCycle of ['id', 'reference'])
    expect(csv([shop], { fields: 'parent.id,parent.name', onCycle })).toBe('parent.id,parent.name\r\n1,\r\n');
});

it("needs a hook's key in fields", () => {
  class Link {
    @Expose() id = 1;
    @PostSerialize() add(output) {
      output.url = '/1';
    }
  }
  expect(thrownBy(() => csv([new Link()])).message).toContain('Name it in fields');
  expect(csv([new Link()], { fields: '*,url' })).toBe('id,url\r\n1,/1\r\n');
});

it('has the columns of every class of a single table, whichever the first rows have', async () => {
  @Entity()
  @TableInheritance({ column: 'kind' })
  class Pet {
    @PrimaryColumn('int') id = 1;
  }
  @ChildEntity()
  class Cat extends Pet {
    @Column('int') lives = 9;
  }
  @ChildEntity()
  class Dog extends Pet {
    @Column('int') tricks = 2;
  }
  const stream = new Serializer().stream([new Cat(), new Dog()], { format: 'csv', batchSize: 1 });
  expect(await text(stream)).toBe('id,lives,tricks\r\n1,9,\r\n1,,2\r\n');
});

it('takes the columns from the rows where no plan knows them, and so names nothing that toJSON hides', () => {
  @Entity()
  class Legacy {
    @PrimaryColumn('int') id = 1;
    @Column('text') password = 'p';
    toJSON() {
      return { id: this.id };
    }
  }
  expect(csv([new Legacy()])).toBe('id\r\n1\r\n');
  expect(csv([{ a: 1 }, { b: { c: 2 } }])).toBe('a,b\r\n1,\r\n,"{""c"":2}"\r\n');
  expect(thrownBy(() => csv({ items: [], total: 0 })).message).toContain('pass only the items');
  expect(thrownBy(() => csv([1])).message).toContain('must be an object');
});

it('keeps a spreadsheet from running text, and numbers as numbers', () => {
  class Cell {
    @SerializedName('=head') value;
  }
  const values = ['=1+1', '+47 1', '-1+1', '@a', '\t1', ' =1', '＝1', '-12.50', -3, 'a=b', 'a;=b', '', null];
  const lines = csv(values.map((value) => make(Cell, { value })));
  expect(parse(lines, { skip_empty_lines: true }).flat()).toEqual([
    "'=head",
    "'=1+1",
    "'+47 1",
    "'-1+1",
    "'@a",
    "'\t1",
    "' =1",
    "'＝1",
    '-12.50',
    '-3',
    'a=b',
    'a;=b',
    '',
    '',
  ]);
  expect(lines).toContain('"a;=b"');
});

it('takes its options from the call and the settings', () => {
  const excel = new Serializer({ format: 'csv', csv: { bom: true, delimiter: ';' } });
  expect(excel.stringify([{ ID: 1, b: 2 }])).toBe('\uFEFF"ID";b\r\n1;2\r\n');
  expect(excel.stringify([{ a: 1, b: 2 }], { csv: { header: false } })).toBe('\uFEFF1;2\r\n');
  expect(() => csv([], { csv: { delimiter: '"' } })).toThrow('The option "delimiter" must be one character');
  expect(() => new Serializer({ csv: { headers: true } })).toThrow('Did you mean "header"?');
});

it("has columns for a DTO's own properties, for a reference, and for what fields names", () => {
  class Total {
    name = 'n';
    @Exclude() secret = 's';
  }
  @Entity()
  class Leaf {
    @PrimaryColumn('int') id = 2;
    @Column('int') parentId = 1;
    @ManyToOne(() => Leaf) parent;
  }
  expect(csv([new Total()])).toBe('name\r\nn\r\n');
  expect(csv([new Leaf()], { maxDepth: 0, onMaxDepth: 'reference' })).toBe(
    'id,parentId,parent.id\r\n2,1,1\r\n',
  );
  expect(csv([], { fields: 'a,b' })).toBe('a,b\r\n');
});

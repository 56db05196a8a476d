import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as orm from 'typeorm';
import * as lib from 'typeorm-serializer';
import { auditOf } from '../../src/cli/audit/audit';
import { Project } from '../../src/cli/project';
import { declarationsOf } from '../../src/cli/types/types-file';
import { useDatabase } from '../support/database';
import { typeErrorsOf } from '../support/type-check';

class Hooked {
  @orm.Column('text') city;
  @lib.PostSerialize() finish(output) {
    output.added = 1;
  }
}

class Tagged {
  @lib.VirtualProperty() get tag() {
    return 't';
  }
}
lib.VirtualProperty('label', () => 'text', { type: String })(Tagged);

class Deep {
  @orm.Column('text') @lib.Groups('c') @lib.Exclude({ groups: ['public'] }) note;
}

class Middle {
  @orm.Column('text') kept;
  @orm.Column(() => Deep) @lib.Groups('b') deep;
}

class Trash {
  @orm.DeleteDateColumn() at;
}

@orm.Entity()
class Owner {
  @orm.PrimaryColumn('int') id;
  @orm.Column(() => Trash) trash;
  @orm.Column(() => Middle) @lib.Groups('a') middle;
  @orm.OneToMany(() => Item, 'owner') items;
  @orm.OneToOne(() => Line, 'only') @lib.Expose() only;
  @lib.Related('items', { where: { id: 99 } }) none;
  @lib.Highest('items', 'id', { where: { id: 99 } }) highest;
  @lib.Sum('items', 'id') sum;
  @lib.Average('items', 'id', { where: { id: 99 } }) average;
}

@orm.Entity()
@lib.Writable()
class Item {
  @orm.PrimaryColumn('int') id;
  @orm.Column('int') @lib.Groups('a') ownerId;
  @orm.ManyToOne(() => Owner, 'items', { nullable: false }) @lib.Groups('b') owner;
  @orm.Column('text', { nullable: true, transformer: { to: (v) => v, from: (v) => v ?? undefined } }) text;
  @orm.OneToMany(() => Line, 'item', { cascade: true }) @lib.Writable({ nested: true }) lines;
}

@orm.Entity()
@lib.Writable()
class Line {
  @orm.PrimaryColumn('int') itemId;
  @orm.PrimaryColumn('int') position;
  @orm.ManyToOne(() => Item, 'lines') item;
  @orm.OneToOne(() => Owner, 'only') @orm.JoinColumn() only;
}

@orm.Entity()
class Place {
  @orm.PrimaryColumn('int') id;
  @orm.Column(() => Hooked) @lib.Inline() address;
}

@orm.Entity()
class Loose {
  @orm.PrimaryColumn('int') id;
  @orm.Column('simple-json') @lib.Inline() @lib.Groups('a') extra;
}

@orm.Entity()
class Empty {
  @orm.PrimaryColumn('int') id;
  @orm.Column('simple-json', { nullable: true }) @lib.Type(() => Tagged) @lib.Inline() extra;
}
Reflect.defineMetadata('design:type', Tagged, Empty.prototype, 'extra');

const entities = [Owner, Item, Line, Place, Loose, Empty];
const { dataSource, manager, insert } = useDatabase(entities);
const serializer = new lib.Serializer({ dataSource });
const folder = mkdtempSync(join(tmpdir(), 'serializer-corners-'));
beforeAll(async () => {
  const middle = { kept: 'k', deep: { note: 'n' } };
  await insert(
    Owner,
    [1, 2].map((id) => ({ id, middle })),
  );
  await insert(
    Item,
    [1, 2].map((id) => ({ id, ownerId: id, text: null })),
  );
  await manager.softDelete(Owner, 2);
  await insert(Line, [{ itemId: 1, position: 1 }]);
  await insert(Place, [{ id: 1, address: { city: 'Oslo' } }]);
  await insert(Loose, [{ id: 1, extra: { any: 1 } }]);
  await insert(Empty, [{ id: 1, extra: null }]);
});
afterAll(() => rmSync(folder, { recursive: true }));

it('gives types that hold for inlined objects, value transformers and soft deletion', async () => {
  const project = new Project(serializer);
  const lines = [];
  for (const Class of entities)
    for (const groups of [['Default'], ['Default', 'a', 'b']]) {
      const name = `result${lines.length}`;
      const real = JSON.stringify(await serializer.find(Class, {}, groups));
      lines.push(
        `const ${name} = serializer.find(classes.${Class.name}, {}, ${JSON.stringify(groups)}); export const real${name}: Awaited<typeof ${name}> = ${real};`,
      );
    }
  const typed = project.entities.map((model) => ({ model, module: './classes.js', name: model.name }));
  const files = {
    'classes.ts': entities.map(({ name }) => `export class ${name} { id!: number }`).join('\n'),
    'generated.d.ts': declarationsOf(project, typed),
    'cases.ts': [
      "import * as classes from './classes.js';",
      "declare const serializer: import('typeorm-serializer').Serializer;",
      ...lines,
      "export const id: number = serializer.serialize(new classes.Place(), 'Default').id;",
      '// @ts-expect-error: where nothing is inlined, there are no other keys',
      "serializer.serialize(new classes.Loose(), 'Default').any;",
    ].join('\n'),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  expect(typeErrorsOf(Object.keys(files).map((name) => join(folder, name)))).toEqual([]);
}, 60_000);

describe('the audit', () => {
  const lineOf = (path) =>
    auditOf(new Project(serializer))
      .text.split('\n')
      .find((line) => line.startsWith(`${path} `));

  it('has a member that needs three groups, and that a fourth hides', async () => {
    expect((await serializer.find(Owner, {}, ['a', 'b', 'c']))[0].middle.deep.note).toBe('n');
    expect(lineOf('Owner.middle.deep.note')).toBe('Owner.middle.deep.note  read: a+b+c [not with public]');
  });

  it('has a foreign key that is writable only together with its relation', () => {
    const rows = serializer.explain(Item, { groups: ['a', 'b'], direction: 'input' });
    expect(rows.find(({ property }) => property === 'ownerId').writable).toBe(true);
    expect(lineOf('Item.ownerId')).toBe('Item.ownerId  read: a  write: a+b');
  });

  it('has the part of a key that a nested row takes from the body', async () => {
    const item = await serializer.deserialize(Item, { lines: [{ position: 7 }] });
    expect(item.lines[0].position).toBe(7);
    expect(lineOf('Line.position')).toBe(
      'Line.position  read: Default  write: Default [new nested rows only]',
    );
  });

  it('marks an embedded to which a hook may add keys', () =>
    expect(lineOf('Place.address')).toBe('Place.address  read: Default [inlined, a hook may add keys]'));
});

import {
  ChildEntity,
  Column,
  DataSource,
  DefaultNamingStrategy,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  RelationId,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { annotate, AsId, Exclude, Groups, SerializedName, Serializer } from 'typeorm-serializer';
import { make, range } from '../support';
import { isMySql, useDatabase } from '../support/database';

describe('lazy relations', () => {
  @Entity()
  class Owner {
    @PrimaryGeneratedColumn() id: number;
    @Column('varchar') name;
    @Column('varchar', { select: false, default: '' }) salt;
    @Column('varchar', { default: '' }) @Exclude() secret;
    @OneToMany(() => Pet, (pet) => pet.owner) @SerializedName('animals') pets: Promise<unknown[]>;
    @OneToMany(() => Key, (key) => key.owner, { lazy: true }) @Exclude() keys;
  }
  @Entity()
  class Pet {
    @PrimaryColumn('int') id;
    @Column('varchar') @Exclude() chip;
    @ManyToOne(() => Owner, (owner) => owner.pets, { lazy: true }) owner;
  }
  @Entity()
  class Key {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Owner) owner;
  }
  const { dataSource, manager, insert, watch } = useDatabase([Owner, Pet, Key]);

  beforeAll(async () => {
    await insert(
      Owner,
      range(10, () => ({ name: 'o' })),
    );
    await insert(Pet, [
      { id: 1, chip: 'c', owner: { id: 1 } },
      { id: 2, chip: 'c' },
    ]);
    await insert(Key, [{ id: 1, owner: { id: 1 } }]);
  });

  describe.each([
    ['with a DataSource', new Serializer({ dataSource })],
    ['without one', new Serializer()],
    ['with undeclared properties', new Serializer({ undeclared: 'include' })],
  ])('%s', (_, serializer) => {
    const quietly = async (value, how) => {
      const { result, queries } = await watch(() => serializer.serialize(value, how));
      expect(queries).toEqual([]);
      return result;
    };

    it('shows a joined one under its own rules, and an excluded one under no key', async () => {
      const owner = await manager.findOne(Owner, { where: { id: 1 }, relations: { pets: true, keys: true } });
      expect(Object.keys(owner)).toContain('__keys__');
      expect(await quietly(owner)).toStrictEqual({ id: 1, name: 'o', animals: [{ id: 1 }] });
      expect(await quietly({ ...owner }, { type: Owner })).toStrictEqual({
        id: 1,
        name: 'o',
        animals: [{ id: 1 }],
      });
      expect(await quietly(new Proxy(owner, {}))).toStrictEqual({ id: 1, name: 'o', animals: [{ id: 1 }] });
      expect(Object.keys(await quietly({ ...owner })).filter((key) => key.startsWith('__'))).toEqual([]);
    });

    it('shows an awaited one, but not one in flight', async () => {
      const owner = await manager.findOneBy(Owner, { id: 1 });
      const inFlight = owner.pets;
      expect(serializer.serialize(owner)).toStrictEqual({ id: 1, name: 'o' });
      await inFlight;
      expect(await quietly(owner)).toStrictEqual({ id: 1, name: 'o', animals: [{ id: 1 }] });
    });

    it('leaves untouched ones out', async () => {
      const owners = await manager.find(Owner, { order: { id: 'ASC' }, take: 10 });
      expect(await quietly(owners)).toStrictEqual(range(10, (id) => ({ id, name: 'o' })));
    });

    it('tells loaded and empty from not loaded', async () => {
      const pet = await manager.findOne(Pet, { where: { id: 2 }, relations: { owner: true } });
      const owner = await manager.findOne(Owner, { where: { id: 2 }, relations: { pets: true } });
      expect(await quietly([pet, owner])).toStrictEqual([
        { id: 2, owner: null },
        { id: 2, name: 'o', animals: [] },
      ]);
    });

    it('hides what save() gives back', async () => {
      const entity = await manager.save(manager.create(Owner, { name: 'new', salt: 'x', secret: 's' }));
      const literal = await manager.save(Owner, { name: 'new', salt: 'x', secret: 's' });
      expect(entity.salt).toBe('x');
      expect(await quietly([entity, literal], { type: Owner })).toStrictEqual([
        { id: entity.id, name: 'new' },
        { id: literal.id, name: 'new' },
      ]);
    });
  });
});

describe('relations of every kind', () => {
  class Audit {
    @Column('varchar') note;
    @Column('varchar') @Exclude() ip;
    @ManyToOne(() => Label) @AsId() label;
  }
  @Entity()
  class Label {
    @PrimaryColumn('int') id;
    @Column('varchar', { unique: true }) code;
    @OneToOne(() => Item, (item) => item.cover) coverOf;
  }
  @Entity()
  class Item {
    @PrimaryColumn('int') id;
    @VirtualColumn('int', { query: () => 'SELECT 42' }) answer;
    @Column(() => Audit) audit;
    @Column('int', { nullable: true }) @Groups('raw') mainLabelId;
    @ManyToOne(() => Label) mainLabel;
    @ManyToOne(() => Label) @JoinColumn({ referencedColumnName: 'code' }) byCode;
    @OneToOne(() => Label, (label) => label.coverOf) @JoinColumn() cover;
    @ManyToMany(() => Label) @JoinTable() labels;
    @RelationId((item) => item.labels) @Groups('raw') labelIds;
    @RelationId((item) => item.byCode) @Groups('raw') code;
  }
  class Snake extends DefaultNamingStrategy {
    columnName = (name, given, prefixes) =>
      [...prefixes, given ?? name.replace(/[A-Z]/g, (c) => `_${c.toLowerCase()}`)].join('_');
    joinColumnName = (relation, referenced) => this.columnName(`${relation}_${referenced}`, undefined, []);
  }
  const { dataSource, manager, insert } = useDatabase([Label, Item], { namingStrategy: new Snake() });
  const serializer = new Serializer({ dataSource });
  const label = { id: 1, code: 'one' };
  // MySQL takes the virtual column's number for a bigint, which its driver gives as text.
  const columns = { id: 5, answer: isMySql ? '42' : 42, audit: { note: 'n' } };

  beforeAll(async () => {
    await insert(Label, [label]);
    await manager.save(Item, {
      id: 5,
      audit: { note: 'n', ip: 'i', label },
      mainLabel: label,
      byCode: label,
      cover: label,
      labels: [label],
    });
  });

  it('writes what was joined', async () => {
    const relations = {
      audit: { label: true },
      mainLabel: true,
      byCode: true,
      cover: { coverOf: true },
      labels: true,
    };
    const [item] = await manager.find(Item, { relations });
    expect(serializer.serialize(item, { omit: 'cover.coverOf.mainLabel' })).toStrictEqual({
      ...{ ...columns, audit: { note: 'n', label: 1 } },
      ...{ mainLabel: label, byCode: label, cover: { ...label, coverOf: columns }, labels: [label] },
    });
    expect(serializer.serialize(item, 'raw')).toStrictEqual({ mainLabelId: 1, labelIds: [1], code: 'one' });
  });

  it('takes ids from foreign keys and @RelationId, but only those of the primary key', async () => {
    const [item] = await manager.find(Item);
    expect(serializer.serialize(item, { relations: 'ids' })).toStrictEqual({
      ...columns,
      mainLabel: 1,
      labels: [1],
    });
  });

  it.each([false, true])(
    'takes them from loadRelationIds with disableMixedMap: %p',
    async (disableMixedMap) => {
      const loadRelationIds = { relations: ['mainLabel', 'byCode', 'cover', 'labels'], disableMixedMap };
      const [item] = await manager.find(Item, { loadRelationIds });
      expect(serializer.serialize(item, { relations: 'ids' })).toStrictEqual({
        ...columns,
        mainLabel: 1,
        cover: 1,
        labels: [1],
      });
    },
  );
});

describe('single-table inheritance', () => {
  @Entity()
  @TableInheritance({ column: { type: 'varchar', name: 'kind' } })
  class Vehicle {
    @PrimaryColumn('int') id;
    @Column('varchar') plate;
  }
  @ChildEntity('car')
  class Car extends Vehicle {
    @Column('int') doors;
    @Column('int') @Exclude() price;
  }
  @ChildEntity('van')
  class Van extends Vehicle {
    @Column('int') payload;
  }
  annotate(Van, { plate: [Exclude()] });
  const { dataSource, manager } = useDatabase([Vehicle, Car, Van]);
  const serializer = new Serializer({ dataSource });

  beforeAll(() =>
    manager.save([
      make(Car, { id: 1, plate: 'a', doors: 4, price: 9 }),
      make(Van, { id: 2, plate: 'b', payload: 7 }),
    ]),
  );

  it('writes each row by the rules of its own class', async () => {
    const vehicles = await manager.find(Vehicle, { order: { id: 'ASC' } });
    expect(serializer.serialize(vehicles)).toStrictEqual([
      { id: 1, plate: 'a', doors: 4 },
      { id: 2, payload: 7 },
    ]);
    expect(serializer.serialize(vehicles[0], { fields: 'id,payload' })).toStrictEqual({ id: 1 });
  });

  it('hides in a plain copy what any subclass hides, unless the copy names its class', () => {
    const copy = { id: 1, plate: 'a', doors: 4, price: 9 };
    expect(serializer.serialize([copy, { ...copy, kind: 'car' }], { type: Vehicle })).toStrictEqual([
      { id: 1 },
      { id: 1, plate: 'a', doors: 4 },
    ]);
    expect(new Serializer({ undeclared: 'include' }).serialize(copy, { type: Vehicle })).toStrictEqual({
      id: 1,
      doors: 4,
    });
  });
});

describe('trees and views', () => {
  @Entity('category')
  @Tree('materialized-path')
  class Category {
    @PrimaryGeneratedColumn() id: number;
    @TreeChildren() children;
    @TreeParent() parent;
  }
  @ViewEntity({ expression: 'SELECT MAX(id) AS highest, MIN(id) AS lowest FROM category' })
  class Bounds {
    @ViewColumn() highest;
    @ViewColumn() @Exclude() lowest;
  }
  const { dataSource, manager } = useDatabase([Category, Bounds]);

  it("writes them without TypeORM's own columns", async () => {
    const parent = await manager.save(new Category());
    await manager.save(make(Category, { parent }));
    const value = [await manager.getTreeRepository(Category).findTrees(), await manager.find(Bounds)];
    expect(new Serializer({ dataSource }).serialize(value)).toStrictEqual([
      [{ id: 1, children: [{ id: 2, children: [] }] }],
      [{ highest: 2 }],
    ]);
  });
});

describe('EntitySchema', () => {
  class Singer {}
  const Period = new EntitySchema({
    name: 'Period',
    columns: { start: { type: 'int' }, end: { type: 'int' } },
  });
  const SingerSchema = new EntitySchema({
    name: 'Singer',
    target: Singer,
    columns: { id: { type: 'int', primary: true }, fee: { type: 'int', select: false } },
    relations: { songs: { type: 'one-to-many', target: 'Song', inverseSide: 'singer', lazy: true } },
  });
  const Song = new EntitySchema({
    name: 'Song',
    columns: { id: { type: 'int', primary: true }, royalty: { type: 'int' }, singerId: { type: 'int' } },
    embeddeds: { charted: { schema: Period } },
    relations: { singer: { type: 'many-to-one', target: 'Singer', inverseSide: 'songs' } },
  });
  annotate(Song, { royalty: [Exclude()], singerId: [Exclude()], singer: [AsId()] });
  annotate(Period, { end: [Exclude()] });
  const { dataSource, manager, insert } = useDatabase([SingerSchema, Song]);
  const song = { id: 2, charted: { start: 1 }, singer: 1 };

  beforeAll(async () => {
    await insert(Singer, [{ id: 1, fee: 5 }]);
    await insert(Song, [{ id: 2, royalty: 3, singerId: 1, charted: { start: 1, end: 2 } }]);
  });

  it.each([
    ['an initialised DataSource', () => dataSource],
    ['one that is not initialised', () => new DataSource({ type: 'sqljs', entities: [SingerSchema, Song] })],
    [
      'one that found the schemas by a file pattern',
      () => Object.create(dataSource, { options: { value: { entities: ['*.js'] } } }),
    ],
  ])('is known from %s', async (_, source) => {
    const serializer = new Serializer({ dataSource: source() });
    const [singer] = await manager.find(Singer, { relations: { songs: true } });
    expect(serializer.serialize(Object.assign(singer, { fee: 5 }))).toStrictEqual({ id: 1, songs: [song] });
    expect(serializer.serialize(await manager.find(Song), { type: 'Song' })).toStrictEqual([song]);
  });

  it('is known without a DataSource once a call names it', async () => {
    const [singer] = await manager.find(Singer, { relations: { songs: true } });
    expect(
      new Serializer().serialize(Object.assign(singer, { fee: 5 }), { type: SingerSchema }),
    ).toStrictEqual({ id: 1, songs: [song] });
  });

  it("is told by TypeORM's typename", () => {
    const marking = new DataSource({ type: 'sqljs', entities: [SingerSchema, Song], typename: '__typename' });
    expect(
      new Serializer({ dataSource: marking }).serialize({ __typename: 'Song', id: 2, royalty: 3 }),
    ).toStrictEqual({ id: 2 });
  });

  it('refuses a plain object in a relation to an entity that it does not know', () => {
    const Lone = new EntitySchema({
      name: 'Lone',
      columns: {},
      relations: { other: { type: 'many-to-one', target: 'Unknown' } },
    });
    expect(() => new Serializer().serialize({ other: { secret: 1 } }, { type: Lone })).toThrow(
      'Give the serializer a dataSource',
    );
  });
});

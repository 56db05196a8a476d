import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryColumn, TableInheritance } from 'typeorm';
import {
  annotate,
  AsId,
  Discriminator,
  Exclude,
  Expose,
  from,
  Groups,
  Inline,
  NestedGroups,
  SerializedName,
  Serializer,
  Since,
  Type,
  view,
  VirtualProperty,
  Writable,
} from 'typeorm-serializer';
import { make, range, thrownBy } from '../support';
import { useDatabase } from '../support/database';
import { validatorOf } from '../support/schema';

class Size {
  @Column('int') width;
}
@Entity()
class Maker {
  @PrimaryColumn('varchar') code;
  @Column('varchar') @Exclude() secretName;
  @OneToMany(() => Thing, (thing) => thing.maker) things;
}
@Entity()
@TableInheritance({ column: { name: 'type', type: 'varchar' } })
@Discriminator()
class Thing {
  @PrimaryColumn('int') @Groups('Default', 'list') id;
  @Column('simple-enum', { enum: ['new', 'old'], nullable: true })
  @Groups('Default', 'list')
  @SerializedName('state')
  condition;
  @Column('date') made;
  @Column('bigint') serial;
  @Column('boolean') @Expose({ if: ({ id }) => id === 1 }) sold;
  @Column(() => Size) @Inline({ prefix: 'box_' }) box;
  @ManyToOne(() => Maker, (maker) => maker.things, { nullable: false }) maker;
  @ManyToOne(() => Maker) @AsId() @Groups('Default', 'list') @Writable({ groups: ['edit'] }) seller;
  @VirtualProperty() @Type(() => String) @Since(2) getLabel() {
    return 'label';
  }
}
@ChildEntity('lamp')
class Lamp extends Thing {
  @Column('float') @Groups('Default', 'tech') watts;
}

const { dataSource, manager } = useDatabase([Maker, Thing, Lamp]);
const serializer = new Serializer({ dataSource });
let things;

beforeAll(async () => {
  const maker = await manager.save(Maker, { code: 'm', secretName: 's' });
  const common = { made: '2020-01-01', serial: '1', sold: true, box: { width: 1 }, maker };
  await manager.save([
    make(Thing, { id: 1, ...common, condition: 'new', seller: maker }),
    make(Lamp, { id: 2, ...common, watts: 1.5 }),
  ]);
  things = await manager.find(Thing, { relations: { maker: true, seller: true }, order: { id: 'ASC' } });
  for (const thing of things) thing.maker.things = things;
});

describe('schema', () => {
  it('has types, nullability and enums from the mapping', () => {
    expect(serializer.schema(Lamp, 'list')).toStrictEqual({
      $schema: 'https://json-schema.org/draft/2020-12/schema',
      type: 'object',
      title: 'Lamp',
      required: ['id', 'state', 'type'],
      additionalProperties: false,
      properties: {
        id: { type: 'integer' },
        state: { type: ['string', 'null'], enum: ['new', 'old', null] },
        seller: { type: ['string', 'null'] },
        type: { type: 'string', enum: ['lamp'] },
      },
    });
    expect(
      serializer.schema(Lamp, { groups: 'list', fields: 'state', dialect: 'openapi-3.0' }).properties,
    ).toStrictEqual({
      state: { type: 'string', nullable: true, enum: ['new', 'old', null] },
    });
  });

  const card = view(Thing, {
    no: from('id'),
    maker: { things: 'id' },
    by: from('seller.code', { default: 0 }),
    watts: true,
  });
  describe.each(['2020-12', 'openapi-3.0'])('in the dialect %s', (dialect) => {
    it.each([
      {},
      { groups: 'list' },
      { relations: 'ids' },
      { onCycle: 'id' },
      { skipNull: true },
      { maxDepth: 1, onMaxDepth: 'reference' },
      { fields: 'box_width,maker.things.watts' },
      { view: card },
    ])('takes what %j writes, and names nothing hidden', (how) => {
      const schema = serializer.schema(Thing, { ...how, dialect });
      const faultsOf = validatorOf(schema);
      const outputs = serializer.serialize(things, how);
      expect(outputs.map(faultsOf)).toEqual(['', '']);
      expect(faultsOf({ ...outputs[0], secret: 1 })).not.toBe('');
      expect(JSON.stringify(schema)).not.toContain('secretName');
    });

    it.each([
      { id: '1' },
      { id: undefined },
      { state: 'broken' },
      { made: 'today' },
      { maker: null },
      { maker: { code: 1 } },
      { seller: {} },
      { watts: 1 },
      { box_width: null },
      { label: 1 },
    ])('rejects an output with %j', (wrong) => {
      const faultsOf = validatorOf(serializer.schema(Thing, { dialect }));
      expect(faultsOf({ ...serializer.serialize(things[0]), ...wrong })).not.toBe('');
    });
  });

  it('checks recursion to any depth', () => {
    const output = serializer.serialize(things[0]);
    output.maker.things[1].maker.things[0] = { id: 'wrong' };
    expect(validatorOf(serializer.schema(Thing))(output)).not.toBe('');
  });

  it('claims nothing that a handler or a hook may change', () => {
    const custom = new Serializer({ dataSource })
      .registerHandler(Number, String)
      .on('postSerialize', Maker, (output) => Object.assign(output, { code: 1, extra: 1 }));
    expect(validatorOf(custom.schema(Thing))(custom.serialize(things[0]))).toBe('');
  });

  it("takes the form of a JSON column with @Type from its property's declaration", () => {
    class Settings {
      @Expose() @Type(() => String) theme;
    }
    @Entity()
    class Account {
      @Column('simple-json') @Type(() => Settings) one: Settings;
      @Column('simple-json') @Type(() => Settings) many: Settings[];
      @Column('simple-json', { nullable: true }) @Type(() => Settings) maybe: Settings;
      @Column('simple-json') @Type(() => Settings) undeclared;
    }
    const { properties, required } = serializer.schema(Account);
    const one = { $ref: '#/$defs/Settings' };
    const many = { type: 'array', items: one };
    expect({ properties, required }).toStrictEqual({
      properties: {
        one,
        many,
        maybe: { anyOf: [one, { type: 'null' }] },
        undeclared: { anyOf: [one, many, { type: 'null' }] },
      },
      required: ['one', 'many', 'maybe'],
    });
    expect(serializer.schema(Account, { skipNull: true }).required).toEqual(['one', 'many']);
  });

  it('stays small for entities that all lead to each other', () => {
    const classes = range(12, () => class {});
    for (const each of classes) {
      Entity()(each);
      PrimaryColumn('int')(each.prototype, 'id');
      classes.forEach((other, index) => ManyToOne(() => other)(each.prototype, `to${index}`));
    }
    const sizes = ['2020-12', 'openapi-3.0'].map(
      (dialect) => JSON.stringify(serializer.schema(classes[0], { dialect })).length,
    );
    expect(Math.max(...sizes)).toBeLessThan(500_000);
  });
});

describe('explain', () => {
  const rowsOf = (...args) => serializer.explain(...args).map((row) => Object.values(row).join(' | '));

  it("gives the plan's reason for each member", () => {
    expect(rowsOf(Thing, { version: 1, omit: 'serial', maxDepth: 0 })).toEqual([
      'id | id | true | no rule hides it',
      'condition | state | true | no rule hides it',
      'made | made | true | no rule hides it',
      'serial | serial | false | fields or omit leaves it out',
      'sold | sold | true | shown if its condition holds',
      'box | box_* | true | no rule hides it',
      'maker | maker | false | it lies beyond the depth limit',
      'seller | seller | true | shown by id if it is joined or an async call loads it',
      'label | label | false | @Since or @Until leaves out this version',
      'type | type | true | no rule hides it',
    ]);
  });

  it('says where the groups leave an embedded or a relation empty', () => {
    class Address {
      @Column('text') city;
    }
    @Entity()
    class Shop {
      @Column(() => Address) @Groups('list') front;
      @Column(() => Address) @Groups('list') @NestedGroups('Default') back;
      @ManyToOne(() => Maker) @Groups('list') supplier;
    }
    expect(serializer.explain(Shop, 'list').map(({ reason }) => reason)).toEqual([
      'no rule hides it, but no member of Address is shown',
      'no rule hides it',
      'shown if it is joined or an async call loads it, but no member of Maker is shown',
    ]);
  });

  it('covers groups, strategies and views', () => {
    class NoCodes {
      cacheKey = '';
      shouldSkipProperty = ({ name }) => name === 'code';
    }
    expect(serializer.explain(Maker, 'list')[0]).toStrictEqual({
      property: 'code',
      key: 'code',
      shown: false,
      reason: 'none of its groups (Default) is asked for',
    });
    expect(rowsOf(Maker, { view: view(Maker, { code: true }), exclusion: [new NoCodes()] })).toEqual([
      'code | code | false | NoCodes skips it',
      'secretName | secretName | false | it has @Exclude',
      'things | things | false | the view does not name it',
    ]);
  });
});

describe('groups', () => {
  it('are listed for a class and all that it reaches, or for all entities', () => {
    expect(serializer.groupsOf(Maker)).toEqual(['Default', 'edit', 'list', 'tech']);
    expect(serializer.groupsOf()).toEqual(['Default', 'edit', 'list', 'tech']);
    expect(serializer.groupsOf(Size)).toEqual([]);
  });

  it('must be in use under strictGroups', () => {
    const strict = new Serializer({ strictGroups: true });
    expect(thrownBy(() => strict.serialize(null, 'lst'))).toMatchObject({
      code: 'UNKNOWN_GROUP',
      message: 'No class uses the group "lst". Did you mean "list"?',
    });
    expect(thrownBy(() => strict.serialize(null, { groupsAt: { maker: 'late' } })).code).toBe(
      'UNKNOWN_GROUP',
    );
    annotate(class {}, {}, [Groups('late')]);
    expect(strict.serialize(null, ['late', 'Default', '*'])).toBeNull();
  });
});

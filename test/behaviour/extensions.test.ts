import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  DepthExclusionStrategy,
  Exclude,
  FieldsExclusionStrategy,
  Groups,
  GroupsExclusionStrategy,
  PostSerialize,
  PreSerialize,
  SerializedName,
  Serializer,
  Since,
  SKIP,
  Transform,
  VersionExclusionStrategy,
  VirtualProperty,
} from 'typeorm-serializer';
import { make, range, thrownBy } from '../support';

const serializer = new Serializer();

@Entity()
class Team {
  @PrimaryColumn('int') @Groups('Default', 'list') id = 1;
  @Column('text') @Groups('Default', 'list') @SerializedName('label') name = 't';
  @Column('text') @Since(2) motto = 'm';
  @Column('text') @Exclude() budget = 'b';
  @ManyToOne(() => Team) @SerializedName('up') parent;
}
const team = { id: 1, label: 't', motto: 'm' };
const nested = () => make(Team, { parent: make(Team, { parent: new Team() }) });

describe('exclusion strategies', () => {
  class OnlyFields {
    constructor(names) {
      this.names = names;
    }
    shouldSkipProperty(property) {
      return !this.names.includes(property.name);
    }
  }

  it('shows only what passes both a strategy and the groups', () => {
    const exclusion = [new OnlyFields(['name', 'motto', 'budget'])];
    expect(serializer.serialize(new Team(), { groups: 'list', exclusion })).toStrictEqual({ label: 't' });
  });

  it("adds a call's strategies to those of the settings, and keeps calls apart", () => {
    const custom = new Serializer({ exclusion: [new OnlyFields(['id', 'name'])] });
    expect(custom.serialize(new Team(), { exclusion: [new OnlyFields(['name', 'motto'])] })).toStrictEqual({
      label: 't',
    });
    expect(custom.serialize(new Team(), { exclusion: [new OnlyFields(['id'])] })).toStrictEqual({ id: 1 });
  });

  it('drops objects by class, and gives null for a dropped root', () => {
    const exclusion = [
      {
        shouldSkipClass: ({ name, target }, { object }) =>
          name === 'Team' && target === Team && object.id === 2,
      },
    ];
    class Undecorated extends Team {}
    expect(serializer.serialize([new Team(), make(Undecorated, { id: 2 })], { exclusion })).toStrictEqual([
      team,
    ]);
    expect(serializer.serialize(make(Team, { id: 2 }), { exclusion })).toBeNull();
  });

  it('describes a property to the strategy, in frozen metadata', () => {
    const seen = [];
    serializer.serialize(new Team(), {
      exclusion: [{ shouldSkipProperty: (property) => !seen.push(property) }],
    });
    expect(
      seen.map(({ name, serializedName, groups, relation }) => [name, serializedName, groups, relation]),
    ).toEqual([
      ['id', 'id', ['Default', 'list'], undefined],
      ['name', 'label', ['Default', 'list'], undefined],
      ['motto', 'motto', [], undefined],
      ['parent', 'up', [], { kind: 'many-to-one', target: Team, lazy: false }],
    ]);
    expect(seen.every(Object.isFrozen)).toBe(true);
  });

  it('asks a strategy with a cacheKey once per plan, with the path', () => {
    const shouldSkipProperty = jest.fn(({ name }, { path }) => path.join() === 'parent' && name !== 'id');
    const run = (cacheKey) =>
      serializer.serialize(range(20, nested), { exclusion: [{ cacheKey, shouldSkipProperty }] })[0];
    expect([run('a'), run('a')]).toStrictEqual(range(2, () => ({ ...team, up: { id: 1 } })));
    expect(shouldSkipProperty).toHaveBeenCalledTimes(8);
    run('b');
    expect(shouldSkipProperty).toHaveBeenCalledTimes(16);
  });

  it.each([
    ['data', ({ data }) => data?.role === 'guest'],
    ['data', (context) => ({ ...context }).data?.role === 'guest'],
    ['object', ({ object }) => object?.id === 1],
    ['stack', ({ stack }) => stack.length > 0],
    ['get', ({ get }) => get('parent')],
    ['serialize', ({ serialize }) => serialize(1)],
  ])('refuses one with a cacheKey that uses context.%s, rather than hiding nothing', (name, test) => {
    for (const question of ['shouldSkipClass', 'shouldSkipProperty']) {
      const custom = new Serializer({
        exclusion: [{ cacheKey: 'k', [question]: (_, context) => test(context) }],
        data: { role: 'guest' },
      });
      const calls = [
        () => custom.serialize(nested()),
        () => custom.deserialize(Team, { motto: 'new' }),
        () => custom.schema(Team),
      ];
      for (const call of [...calls, ...calls]) {
        expect(thrownBy(call)).toMatchObject({
          name: 'DefinitionError',
          message: expect.stringContaining(`uses context.${name}, but its cacheKey`),
        });
      }
    }
  });

  it('still gives it the right path deep inside a recursive relation', () => {
    const chain = range(9).reduce((parent) => make(Team, { parent }), undefined);
    const exclusion = [
      {
        cacheKey: 'deep',
        shouldSkipProperty: ({ name }, { path }) => (name === 'parent' ? path.length === 6 : true),
      },
    ];
    expect(serializer.stringify(chain, { exclusion })).toBe(`${'{"up":'.repeat(6)}{}${'}'.repeat(6)}`);
  });

  it.each([
    [new GroupsExclusionStrategy(['list']), { id: 1, label: 't' }],
    [new FieldsExclusionStrategy(['label', 'up.id']), { label: 't', up: { id: 1 } }],
    [new FieldsExclusionStrategy([], { omit: 'up,motto' }), { id: 1, label: 't' }],
    [new DepthExclusionStrategy(1), { ...team, up: team }],
    [
      new VersionExclusionStrategy(1),
      { id: 1, label: 't', up: { id: 1, label: 't', up: { id: 1, label: 't' } } },
    ],
  ])('takes built-in strategy %#, also inside one of its own', (strategy, expected) => {
    const wrapper = {
      shouldSkipProperty: (property, context) => strategy.shouldSkipProperty(property, context),
    };
    expect(serializer.serialize(nested(), { exclusion: [strategy] })).toStrictEqual(expected);
    expect(serializer.serialize(nested(), { exclusion: [wrapper] })).toStrictEqual(expected);
  });
});

describe('handlers', () => {
  class Money {
    constructor(cents) {
      this.cents = cents;
    }
  }

  it('serve a class and its subclasses, from the next call on', () => {
    class Euro extends Money {}
    const custom = new Serializer();
    expect(custom.serialize(new Euro(150))).toStrictEqual({ cents: 150 });
    custom.registerHandler(Money, ({ cents }, { data }) => ({ amount: cents / data, by: new Team() }));
    expect(custom.serialize([new Euro(150)], { data: 100 })).toStrictEqual([{ amount: 1.5, by: team }]);
  });

  it('serve primitives and dates, once each', () => {
    const custom = new Serializer()
      .registerHandler(String, (text) => `${text}!`)
      .registerHandler(Number, (number) => number + 1)
      .registerHandler(Boolean, () => SKIP)
      .registerHandler(BigInt, (big) => Number(big))
      .registerHandler(Date, (date) => new Date(date.getTime() + 1));
    const values = range(5, (n) => make(Team, { name: ['a', 1, true, 5n, new Date(0)][n - 1] }));
    expect(custom.serialize(values, 'list').map(({ label }) => label)).toEqual([
      'a!',
      2,
      undefined,
      6,
      '1970-01-01T00:00:00.001Z',
    ]);
  });

  it('write as usual what they give back, alone or inside something else', () => {
    const custom = new Serializer().registerHandler(
      Team,
      (value, context) =>
        [value, { wrapped: value }, { ...context.serialize(value), more: 1 }, SKIP][value.id],
    );
    expect(custom.serialize(range(4, (n) => make(Team, { id: n - 1 })))).toStrictEqual([
      { ...team, id: 0 },
      { wrapped: team },
      { ...team, id: 2, more: 1 },
    ]);
  });

  it('end a cycle that runs through them', () => {
    const [a, b] = [new Team(), make(Team, { id: 2 })];
    [a.parent, b.parent] = [b, a];
    const custom = new Serializer().registerHandler(Team, ({ parent }) => ({ parent }));
    expect(custom.serialize(a)).toStrictEqual({ parent: { parent: { id: 1 } } });
  });
});

describe('hooks and events', () => {
  it('run methods, then listeners, around the members', () => {
    const log = [];
    class Base {
      @PreSerialize() before({ depth }) {
        log.push(`before ${depth}`);
      }
      @VirtualProperty() getValue() {
        return log.push('member');
      }
      @PostSerialize() after(output, { data }) {
        log.push(`after ${output.value} ${data}`);
      }
    }
    class Child extends Base {}
    new Serializer()
      .on('preSerialize', Base, (object) => log.push(`pre ${object.constructor.name}`))
      .on('postSerialize', Base, () => log.push('post'))
      .serialize(new Child(), { data: 'd' });
    expect(log).toEqual(['before 0', 'pre Child', 'member', 'after 3 d', 'post']);
  });

  it('serialize what they add at any depth, and keep what they remove out', () => {
    const shared = { at: new Date(0) };
    const custom = new Serializer().on('postSerialize', Team, (output, object) => {
      if (!object.parent) return;
      delete output.motto;
      output.id = 5n;
      output.rival = new Team();
      output.up.extra = [new Team(), shared, undefined];
    });
    const result = custom.serialize(make(Team, { parent: new Team() }));
    expect(result).toStrictEqual({
      id: '5',
      label: 't',
      up: { ...team, extra: [team, { at: '1970-01-01T00:00:00.000Z' }] },
      rival: team,
    });
    expect(shared.at).toBeInstanceOf(Date);
  });
});

describe('the context', () => {
  @Entity()
  class Node {
    @PrimaryColumn('int') id;
    @OneToMany(() => Node, 'x') @SerializedName('kids') children;
    @ManyToOne(() => Team, { lazy: true }) @Exclude() team;
    @VirtualProperty() getProbe(context) {
      return context.data(context);
    }
  }
  const tree = () => make(Node, { id: 1, __team__: nested(), children: [make(Node, { id: 2 })] });

  it('tells each callback where it is', () => {
    const data = ({ groups, version, object, depth, path, outputPath, stack }) => ({
      groups,
      version,
      id: object.id,
      depth,
      path,
      outputPath,
      stack: stack.map(({ id }) => id),
    });
    const [{ probe, kids }] = serializer.serialize(
      { page: [tree()] },
      { data, version: 3, groupsAt: { children: ['Default', 'x'] } },
    ).page;
    expect(probe).toStrictEqual({
      groups: ['Default'],
      version: 3,
      id: 1,
      depth: 0,
      path: [],
      outputPath: [],
      stack: [],
    });
    expect(kids[0].probe).toStrictEqual({
      groups: ['Default', 'x'],
      version: 3,
      id: 2,
      depth: 1,
      path: ['children'],
      outputPath: ['kids'],
      stack: [1],
    });
  });

  it('reads relations with get, hidden and lazy ones too', () => {
    const data = ({ get }) => [get('team.parent')?.id ?? 'none', get('children')?.length ?? 'none'];
    expect(serializer.serialize(tree(), { data })).toStrictEqual({
      id: 1,
      kids: [{ id: 2, probe: ['none', 'none'] }],
      probe: [1, 1],
    });
    expect(() => serializer.serialize(tree(), { data: ({ get }) => get('teem') })).toThrow(
      'Did you mean "team"?',
    );
  });

  it('serializes within the same cycle check and limits', () => {
    const data = ({ serialize, object }) => serialize(object);
    expect(serializer.serialize(make(Node, { id: 1 }), { data })).toStrictEqual({ id: 1, probe: { id: 1 } });
    const many = ({ serialize }) => range(3, () => Object.keys(serialize(new Team())).length);
    expect(
      thrownBy(() => new Serializer({ limits: { objects: 3 } }).serialize(new Node(), { data: many })).code,
    ).toBe('LIMIT_OBJECTS');
  });

  it('keeps what it serialized for a relation as it is', () => {
    @Entity()
    class League {
      @ManyToOne(() => Team) @Transform((value, _, context) => context.serialize(value, 'list')) winner =
        new Team();
    }
    expect(serializer.serialize(new League())).toStrictEqual({ winner: { id: 1, label: 't' } });
  });
});

import * as ct from 'class-transformer';
import { Column, DeleteDateColumn, Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import {
  AsId,
  related,
  count,
  Exclude,
  ExclusionPolicy,
  Expose,
  from,
  Groups,
  Inline,
  NestedGroups,
  SerializedName,
  Serializer,
  sum,
  Type,
  view,
} from 'typeorm-serializer';
import { rejectionOf } from '../support';
import { useDatabase } from '../support/database';

@ExclusionPolicy('all')
class OnlyId {
  @Expose() id;
}
@ct.Exclude()
class OnlyIdByClassTransformer {
  @ct.Expose() id;
}

@Entity()
class Team {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('int') @Groups('admin') budget;
  @DeleteDateColumn() @Exclude() deletedAt;
}
class Address {
  @Column('varchar') city;
  @ManyToOne(() => Team) @AsId() club;
}
@Entity()
class Player {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @Column('int') @Exclude() score;
  @Column({ type: Date }) @ct.Type(() => Date) bornAt;
  @Column('bigint') @ct.Type(() => Number) licence;
  @Column(() => Address) @Inline({ prefix: 'home_' }) address;
  @ManyToOne(() => Team) @NestedGroups('Default') team;
  @ManyToOne(() => Team) @Type(() => OnlyId) rival;
  @OneToMany(() => Goal, (goal) => goal.player) goals;
  @OneToMany(() => Goal, (goal) => goal.helper) @ct.Type(() => OnlyIdByClassTransformer) assists;
}
@Entity()
class Goal {
  @PrimaryColumn('int') id;
  @Column('int') bonus;
  @ManyToOne(() => Player, (player) => player.goals) player;
  @ManyToOne(() => Player, (player) => player.assists) helper;
}
@ExclusionPolicy('all')
class PlayerDto {
  @Expose() id;
  @Expose() @SerializedName('nick') name;
}

const { dataSource, manager } = useDatabase([Team, Player, Goal]);
const serializer = new Serializer({ dataSource });
const filterable = ['*', '*.*', '*.*.*'];
const ids = async (query, how = {}) =>
  (await serializer.findPage(Player, {}, { filterable, query, ...how })).items.map(({ id }) => id);
const messageOf = async (promise) => (await rejectionOf(promise)).message;

beforeAll(async () => {
  await manager.insert(Team, [
    { id: 1, name: 'Reds', budget: 5 },
    { id: 2, name: 'Blues', budget: 6, deletedAt: new Date(0) },
  ]);
  await manager.insert(
    Player,
    ['Ann', 'Bo'].map((name, index) => {
      const team = { id: index + 1 };
      const bornAt = new Date(Date.UTC(2000 + index, 5));
      const address = { city: 'Oslo', club: team };
      return { id: index + 1, name, score: 770 + index, bornAt, licence: '1', address, team, rival: team };
    }),
  );
  await manager.insert(Goal, { id: 1, bonus: 40, player: { id: 1 }, helper: { id: 1 } });
});

describe('a cursor needs a secret', () => {
  test("for a hidden column that has the name of a view's count", async () => {
    const counted = view(Player, { id: true, score: count('goals') });

    expect(await messageOf(serializer.findPage(Player, { order: { score: 'ASC' } }, counted))).toMatch(
      /ordered by "score", which this call may not show/,
    );
  });

  test('for a foreign key that may be that of a soft-deleted row', async () => {
    const query = dataSource.createQueryBuilder(Player, 'player').orderBy('player.team', 'DESC');

    expect(await messageOf(serializer.findPage(query))).toMatch(/ordered by "team.id", which this call/);
  });
});

describe('a client may name', () => {
  test('a member that a view shows twice, once as it is stored', async () => {
    const twice = view(Player, {
      id: true,
      name: 'upper',
      raw: from('name'),
      teamName: from('team.name'),
      team: { name: true },
    });

    expect(await ids('search=ann', { view: twice, searchable: ['name'] })).toEqual([1]);
    expect(await ids('search=reds', { view: twice, searchable: ['team.name'] })).toEqual([1]);
  });

  test('a path through an @AsId relation of an inlined member', async () => {
    expect(await ids('filter[home_club.name]=Reds')).toEqual([1]);
  });

  test('a column whose class-transformer @Type changes nothing', async () => {
    expect(await ids('filter[bornAt][gte]=2001-01-01')).toEqual([2]);
  });

  test("a DTO's key, which the query schema has too", async () => {
    const how = { type: PlayerDto, filterable: ['name'] };

    expect(await ids('filter[nick]=Bo', how)).toEqual([2]);
    expect(serializer.schema(Player, { direction: 'query', ...how }).properties).toHaveProperty([
      'filter[nick]',
    ]);
  });
});

test.each([
  ['that @NestedGroups hides', 'team.budget', { groups: ['Default', 'admin'] }],
  ["that a relation's DTO lacks", 'rival.name', {}],
  ["that class-transformer's @Type on a relation lacks", 'assists.bonus', {}],
  ["that the root's DTO lacks", 'bornAt', { type: PlayerDto }],
  ['whose @Type may round it', 'licence', {}],
])('a filter is refused by a member %s', async (_, name, how) => {
  expect(await messageOf(ids(`filter[${name}]=1`, how))).toBe(`filter does not take "${name}".`);
});

test("a view's count cannot be listed as searchable", async () => {
  const counted = view(Player, { id: true, goalCount: count('goals') });

  expect(await rejectionOf(ids('search=1', { view: counted, searchable: ['goalCount'] }))).toMatchObject({
    code: 'INVALID_OPTION',
  });
});

describe("a view's sum is refused", () => {
  const summed = (by, relation) =>
    messageOf(by.find(Player, {}, view(Player, { total: sum(relation, 'bonus') })));

  test("through class-transformer's @Type on the relation", async () => {
    expect(await summed(serializer, 'assists')).toMatch(/Player.assists is shown as another class/);
  });

  test('where a relation handler shows only ids', async () => {
    const withIds = new Serializer({ dataSource }).registerRelationHandler(Goal, {
      toId: ({ id }) => `g${id}`,
    });

    expect(await summed(withIds, 'goals')).toMatch(/its columns are not shown/);
  });

  test('where a listener may change the rows', async () => {
    const listened = new Serializer({ dataSource }).on('postSerialize', Goal, () => undefined);

    expect(await summed(listened, 'goals')).toMatch(/its class has a hook/);
  });
});

test("a view's related rows keep class-transformer's @Type of their relation", async () => {
  const shown = view(Player, { assists: true, some: related('assists', { take: 1 }) });

  expect(await serializer.find(Player, { where: { id: 1 } }, shown)).toEqual([
    { assists: [{ id: 1 }], some: [{ id: 1 }] },
  ]);
});

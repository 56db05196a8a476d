import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  SelectQueryBuilder,
  VersionColumn,
} from 'typeorm';
import { Exclude, Expose, Groups, Serializer } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { useDatabase } from '../support/database';

@Entity({ orderBy: { id: 'DESC' } })
class Account {
  @PrimaryColumn('int') id;
  @VersionColumn() @Exclude() version: number;
  @OneToOne(() => Profile, (profile) => profile.account) @Groups('profile') profile;
  @OneToMany(() => Login, (login) => login.account) logins;
  @Expose() loginCount;
}
@Entity()
class Profile {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
  @OneToOne(() => Account, (account) => account.profile, { createForeignKeyConstraints: false })
  @JoinColumn()
  account;
}
@Entity()
class Login {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Account, (account) => account.logins) account;
}

const { dataSource, insert } = useDatabase([Account, Profile, Login], { cache: true });
const serializer = new Serializer({ dataSource, strict: true });
const accounts = () => dataSource.createQueryBuilder(Account, 'account');
const idsOf = (rows) => rows.map(({ id }) => id);
const order = { id: 'ASC' };

beforeAll(async () => {
  await insert(
    Account,
    range(3, (id) => ({ id })),
  );
  await insert(
    Profile,
    range(2, (id) => ({ id, name: 'twin', account: { id: 1 } })),
  );
  await insert(Login, [{ id: 1, account: { id: 1 } }]);
});

it('counts apart from a page that is cached under an id', async () => {
  const options = { order, take: 2, cache: { id: 'page', milliseconds: 60_000 } };
  expect(await serializer.findAndCount(Account, options)).toEqual([[{ id: 1 }, { id: 2 }], 3]);
});

it('refuses an optimistic lock, which it could not check', async () => {
  const options = { where: { id: 1 }, lock: { mode: 'optimistic', version: 99 } };
  const error = await rejectionOf(serializer.findOne(Account, options));
  expect(error).toMatchObject({ code: 'UNSUPPORTED_QUERY' });
});

it('writes a root once where its one-to-one relation has two rows', async () => {
  expect(idsOf(await serializer.find(Account, { order, take: 2 }, ['Default', 'profile']))).toEqual([1, 2]);
  expect(await serializer.findAndCount(Account, { where: { profile: { name: 'twin' } } })).toEqual([
    [{ id: 1 }],
    1,
  ]);
});

it('keeps the conditions that a where inherits', async () => {
  expect(await serializer.find(Account, { where: Object.create({ id: 2 }) })).toEqual([{ id: 2 }]);
});

it("keeps a builder's option to leave out the entity's own order", async () => {
  const query = accounts().setOption('disable-global-order');
  expect(idsOf(await serializer.serializeAsync(query))).toEqual([1, 2, 3]);
});

const onOldTypeorm = 'loadRelationCountAndMap' in SelectQueryBuilder.prototype ? it : it.skip;
onOldTypeorm("keeps a builder's relation counts", async () => {
  const query = accounts()
    .where('account.id = 1')
    .loadRelationCountAndMap('account.loginCount', 'account.logins');
  expect(await serializer.serializeAsync(query)).toEqual([{ id: 1, loginCount: 1 }]);
});

// TypeORM 0.3 refuses such a mapping.
(onOldTypeorm === it ? describe.skip : describe)('a ring of eager rows', () => {
  @Entity()
  class Cat {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Cat, { eager: true, createForeignKeyConstraints: false }) parent;
  }
  const cats = useDatabase([Cat], { relationLoadStrategy: 'query' });

  it('ends where TypeORM ends it', async () => {
    await cats.insert(
      Cat,
      range(4, (id) => ({ id, parent: { id: id === 1 ? 4 : id - 1 } })),
    );
    const ofCats = new Serializer({ dataSource: cats.dataSource, strict: true });
    expect(await ofCats.find(Cat, { where: { id: 4 } })).toEqual([{ id: 4, parent: { id: 3 } }]);
  });
});

import { randomBytes } from 'node:crypto';
import { text } from 'node:stream/consumers';
import {
  Column,
  DataSource,
  Entity,
  Index,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm';
import { Expose, Serializer, Writable } from 'typeorm-serializer';
import { make, range } from '../support';
import { describeOn, driver, driverOptions, isMySql, onServer, useDatabase } from '../support/database';

const describeOnServer = driver === 'sqljs' ? describe.skip : describe;

@Entity()
class Team {
  @PrimaryColumn('varchar') id;
  @Column('varchar', { select: false, default: 's' }) secret;
  @OneToMany(() => Player, (player) => player.team) @Expose() players;
}
@Entity()
class Player {
  @PrimaryColumn('int') id;
  @Column('varchar', { select: false, default: 's' }) secret;
  @ManyToOne(() => Team, (team) => team.players) @Expose() @Writable() team;
  @ManyToMany(() => Team) @JoinTable({ name: 'former' }) @Expose() former;
}

describeOnServer('a role that may read only some columns', () => {
  let dataSource;
  afterAll(() => dataSource?.destroy());
  const owner = useDatabase([Team, Player]);
  const role = `typeorm_serializer_${randomBytes(6).toString('hex')}`;
  const password = randomBytes(12).toString('hex');
  const grantee = driver === 'postgres' ? role : `'${role}'@'localhost', '${role}'@'%'`;

  beforeAll(async () => {
    await owner.insert(Team, [{ id: 'a' }]);
    await owner.manager.save(Player, { id: 1, team: { id: 'a' }, former: [{ id: 'a' }] });
    await onServer(
      driver === 'postgres'
        ? `CREATE ROLE ${role} LOGIN PASSWORD '${password}'`
        : `CREATE USER ${grantee.replace(/@'.*?'/g, `$& IDENTIFIED BY '${password}'`)}`,
    );
    for (const readable of [
      '(id) ON team',
      `(id, ${owner.dataSource.driver.escape('teamId')}) ON player`,
      'ON former',
    ])
      await owner.dataSource.query(`GRANT SELECT ${readable} TO ${grantee}`);
    const url = Object.assign(new URL(owner.dataSource.options.url), { username: role, password }).href;
    dataSource = await new DataSource({ ...driverOptions, url, entities: [Team, Player] }).initialize();
  });
  // By now the database is gone, and with it the privileges that would keep PostgreSQL from dropping the role.
  afterAll(() => onServer(`DROP USER IF EXISTS ${grantee}`));

  it('gets the rows and their relations, as from TypeORM', async () => {
    const serializer = new Serializer({ dataSource });
    await expect(dataSource.query('SELECT * FROM player')).rejects.toThrow('denied');
    const how = { fields: 'id,team.id,former.id' };
    const expected = [{ id: 1, team: { id: 'a' }, former: [{ id: 'a' }] }];
    expect(await serializer.find(Player, {}, how)).toEqual(expected);
    expect(await serializer.serializeAsync(await dataSource.manager.find(Player), how)).toEqual(expected);
    expect(await serializer.find(Team, {}, { fields: 'players.id' })).toEqual([{ players: [{ id: 1 }] }]);
    expect((await serializer.deserializeAsync(Player, { team: 'a' })).team).toEqual({ id: 'a' });
  });
});

describeOnServer('with a replica that lags behind', () => {
  let dataSource;
  let serializer;
  afterAll(() => dataSource?.destroy());
  const [primary, replica] = [useDatabase([Team, Player]), useDatabase([Team, Player])];

  beforeAll(async () => {
    const [master, slave] = [primary, replica].map((each) => ({ url: each.dataSource.options.url }));
    const replication = { master, slaves: [slave] };
    dataSource = await new DataSource({
      ...driverOptions,
      replication,
      entities: [Team, Player],
    }).initialize();
    serializer = new Serializer({ dataSource });
    await primary.insert(Team, [{ id: 'new' }]);
    await primary.insert(Player, [{ id: 1, team: { id: 'new' } }]);
  });

  it("checks a body's references on the primary", async () => {
    expect((await serializer.deserializeAsync(Player, { team: 'new' })).team).toEqual({ id: 'new' });
  });

  it('finds and loads from the replica', async () => {
    expect(await serializer.find(Team)).toEqual([]);
    expect(await serializer.serializeAsync(make(Team, { id: 'new' }))).toEqual({ id: 'new', players: [] });
  });

  it("finds and loads from the primary, given that runner's manager", async () => {
    const runner = dataSource.createQueryRunner('master');
    try {
      expect(await serializer.find(Team, {}, { manager: runner.manager, fields: 'players.id' })).toEqual([
        { players: [{ id: 1 }] },
      ]);
    } finally {
      await runner.release();
    }
  });
});

describeOn('mariadb')('a stream that is ordered by an indexed time, newest first', () => {
  @Entity()
  class Visit {
    @PrimaryColumn('int') id;
    @Column('datetime') @Index() at;
    @Column('varchar') page;
  }
  const { dataSource, insert } = useDatabase([Visit]);

  it('reads each page from the index, and sorts nothing', async () => {
    await insert(
      Visit,
      range(5000, (id) => ({ id, at: new Date(2024, 0, 1, 0, id >> 2), page: 'p' })),
    );
    await dataSource.query('ANALYZE TABLE visit');
    const logged = jest.spyOn(dataSource.logger, 'logQuery');
    const query = dataSource.createQueryBuilder(Visit, 'v').orderBy('v.at', 'DESC').take(15);
    const rows = JSON.parse(await text(new Serializer().stream(query, { batchSize: 5, fields: 'id,page' })));
    expect(rows).toEqual(range(15, (n) => ({ id: 5001 - n, page: 'p' })));

    const pages = logged.mock.calls.splice(0);
    expect(pages).toHaveLength(3);
    for (const [sql, parameters] of pages) {
      expect(sql).toContain('ORDER BY `v`.`at` DESC, `v`.`id` DESC');
      expect(
        await dataSource.query(`EXPLAIN ${isMySql ? 'FORMAT=TRADITIONAL ' : ''}${sql}`, parameters),
      ).toEqual([
        expect.objectContaining({
          key: expect.stringMatching(/^IDX/),
          Extra: expect.not.stringContaining('filesort'),
        }),
      ]);
    }
  });
});

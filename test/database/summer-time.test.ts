import { text } from 'node:stream/consumers';
import { Column, DataSource, Entity, Index, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, Serializer } from 'typeorm-serializer';
import { range } from '../support';
import { describeOn } from '../support/database';
import { startMariaDb } from '../support/private-mariadb';

describeOn('mariadb')('a stream ordered by a timestamp, on a server with summer time', () => {
  @Entity()
  class Reading {
    @PrimaryColumn('int') id;
    @Column('timestamp', { precision: 6 }) @Index() @Exclude() indexed;
    @Column('timestamp') @Exclude() plain;
    @OneToMany(() => Remark, (remark) => remark.reading) @Exclude() remarks;
  }
  @Entity()
  class Remark {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Reading, (reading) => reading.remarks) reading;
  }

  // Two rows for each ten minutes around both changes of the clocks, and the ends of the type's range.
  const around = (change) => range(60, (n) => Date.parse(change) / 1000 + (Math.ceil(n / 2) - 15) * 600);
  const seconds = [0, 0, 0, 0, 1, 2, ...around('2024-03-31T01:00Z'), ...around('2024-10-27T01:00Z')];
  seconds.push(...range(5, (n) => 2 ** 31 - 7 + n));
  const literal = (at, fraction) =>
    at === 0 ? '0' : `'${new Date(at * 1000).toISOString().slice(0, 19)}${fraction}'`;
  const rows = seconds.map((at, index) => ({ id: (index * 37) % seconds.length, at }));

  let server;
  let dataSource;
  beforeAll(async () => {
    server = await startMariaDb('CET-1CEST,M3.5.0,M10.5.0/3');
    const connection = { type: 'mariadb', socketPath: server.socketPath, username: 'root' };
    const admin = await new DataSource({ ...connection, database: 'information_schema' }).initialize();
    await admin.query('CREATE DATABASE clocks');
    await admin.destroy();

    const options = { ...connection, database: 'clocks', entities: [Reading, Remark], synchronize: true };
    dataSource = await new DataSource(options).initialize();
    const values = rows.map(({ id, at }) => `(${id}, ${literal(at, '.000001')}, ${literal(at, '')})`);
    await dataSource.query(
      `SET STATEMENT time_zone = '+00:00' FOR INSERT INTO reading (id, indexed, plain) VALUES ${values.join()}`,
    );
    await dataSource.query(
      'INSERT INTO remark SELECT id, id FROM reading UNION SELECT id + 999, id FROM reading',
    );
  });
  afterAll(async () => {
    await dataSource?.destroy();
    await server?.stop();
  });

  it('runs where an hour repeats', async () => {
    expect(
      await dataSource.query("SELECT id FROM reading WHERE CAST(plain AS char) = '2024-10-27 02:30:00'"),
    ).toHaveLength(4);
  });

  describe.each(['indexed', 'plain'])('by the %s column', (column) => {
    it.each([
      ['ASC', false],
      ['DESC', false],
      ['ASC', true],
      ['DESC', true],
    ])('has every row once, in order: %s, joined: %s', async (way, joined) => {
      const query = dataSource.createQueryBuilder(Reading, 'r').orderBy(`r.${column}`, way);
      if (joined) query.leftJoinAndSelect('r.remarks', 'remark');
      const sorted = rows.toSorted((a, b) => (way === 'ASC' ? 1 : -1) * (a.at - b.at || a.id - b.id));

      expect(JSON.parse(await text(new Serializer().stream(query, { batchSize: 3 })))).toEqual(
        sorted.map(({ id }) => ({ id })),
      );
    });
  });
});

import { Column, DataSource, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Exclude, Expose, Serializer, Writable } from 'typeorm-serializer';
import { make, range, rejectionOf } from '../support';
import { describeOn, driver, useDatabase } from '../support/database';

describe('a key that the database compares without case', () => {
  const code = {
    postgres: { type: 'citext' },
    mariadb: { type: 'varchar' },
    sqljs: { type: 'varchar', collation: 'NOCASE' },
  }[driver];

  @Entity()
  class Land {
    @PrimaryColumn({ ...code }) code;
    @OneToMany(() => Town, (town) => town.land) @Expose() towns;
  }
  @Entity()
  class Town {
    @PrimaryColumn('int') id;
    @Column({ ...code }) @Exclude() landCode;
    @ManyToOne(() => Land, (land) => land.towns) @Expose() @Writable() land;
  }
  const { dataSource, manager, insert } = useDatabase([Land, Town]);
  const serializer = new Serializer({ dataSource });

  beforeAll(async () => {
    await insert(Land, [{ code: 'NO' }]);
    await insert(Town, [
      { id: 1, landCode: 'no' },
      { id: 2, landCode: 'NO' },
    ]);
  });

  it('finds the row that a body refers to, as findOneBy does', async () => {
    const towns = await serializer.deserializeAsync(Town, [{ land: 'no' }, { land: 'No' }]);
    const land = await manager.findOneBy(Land, { code: 'no' });
    expect(towns.map((town) => town.land)).toEqual([land, land]);
    expect(land.code).toBe('NO');
  });

  it('gets all of its list, however it is spelt', async () => {
    const towns = [{ id: 1 }, { id: 2 }];
    expect(await serializer.find(Land)).toEqual([{ code: 'NO', towns }]);
    expect(await serializer.serializeAsync(['no', 'NO'].map((code) => make(Land, { code })))).toEqual([
      { code: 'no', towns },
      { code: 'NO', towns },
    ]);
  });

  it('gets its to-one relation', async () => {
    const expected = range(2, (id) => ({ id, land: { code: 'NO' } }));
    const options = { order: { id: 'ASC' } };
    expect(await serializer.find(Town, options)).toEqual(expected);
    expect(await serializer.serializeAsync(await manager.find(Town, options))).toEqual(expected);
  });
});

(driver === 'sqljs' ? describe.skip : describe)('a key with a timestamp that has microseconds', () => {
  const time = { type: driver === 'postgres' ? 'timestamp' : 'datetime', precision: 6 };

  @Entity()
  class Probe {
    @PrimaryColumn('int') id;
  }
  @Entity()
  class Sample {
    @PrimaryColumn({ ...time }) @Exclude() takenAt;
    @Column('int') probeId;
    @ManyToOne(() => Probe) @JoinColumn({ name: 'probeId' }) @Expose() probe;
    @ManyToOne(() => Probe) @JoinColumn({ name: 'spare_id' }) @Expose() spare;
    @OneToMany(() => Finding, (finding) => finding.sample) @Expose() findings;
  }
  @Entity()
  class Finding {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Sample, (sample) => sample.findings) @JoinColumn({ name: 'sample_at' }) sample;
  }
  const { dataSource, manager, insert } = useDatabase([Probe, Sample, Finding]);
  const serializer = new Serializer({ dataSource });
  const at = (fraction) => `'2024-01-01 10:00:00.${fraction}'`;
  const order = { takenAt: 'ASC' };

  beforeAll(async () => {
    await insert(
      Probe,
      range(3, (id) => ({ id })),
    );
    const columns = ['takenAt', 'probeId', 'spare_id'].map((name) => dataSource.driver.escape(name));
    // The last two share a millisecond.
    await dataSource.query(
      `INSERT INTO sample (${columns}) VALUES (${at('100456')}, 1, 2), (${at('200111')}, 2, 3), (${at('200222')}, 3, 1)`,
    );
    await dataSource.query(
      `INSERT INTO finding (id, sample_at) VALUES (1, ${at('100456')}), (2, ${at('200222')})`,
    );
  });

  it('gets its relations by its foreign key column, or as the only row of its millisecond', async () => {
    const expected = [{ probeId: 1, probe: { id: 1 }, spare: { id: 2 }, findings: [{ id: 1 }] }];
    const options = { where: { probeId: 1 } };
    expect(await serializer.serializeAsync(await manager.find(Sample, options))).toEqual(expected);
    expect(await serializer.find(Sample, options)).toEqual(expected);
  });

  it("never gets another row's relations", async () => {
    const samples = [
      await manager.findOneBy(Sample, { probeId: 2 }),
      await manager.findOneBy(Sample, { probeId: 3 }),
    ];
    expect(await serializer.serializeAsync(samples)).toEqual([
      { probeId: 2, probe: { id: 2 }, spare: null, findings: [] },
      { probeId: 3, probe: { id: 3 }, spare: null, findings: [] },
    ]);
  });

  it('is found on a page beside a to-many join', async () => {
    const query = manager
      .createQueryBuilder(Sample, 's')
      .leftJoin('s.findings', 'f')
      .orderBy('s.takenAt')
      .take(1);
    expect(await serializer.serializeAsync(query, { fields: 'probeId' })).toEqual([{ probeId: 1 }]);
    expect(await serializer.find(Sample, { order, take: 1 }, { fields: 'probeId' })).toEqual([
      { probeId: 1 },
    ]);
  });
});

describeOn('mariadb')("a key in a character set that lacks some of a body's text", () => {
  @Entity()
  class Word {
    @PrimaryColumn('varchar') text;
  }
  @Entity()
  class Entry {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Word) @Writable() word;
  }
  const { dataSource, insert } = useDatabase([Word, Entry], {}, ['ALTER DATABASE CHARACTER SET latin1']);

  it('is not found, and the others are', async () => {
    await insert(Word, [{ text: 'blå' }, { text: '?' }]);
    const body = ['😀', 'blå', 'Ж'].map((word) => ({ word }));
    const { issues } = await rejectionOf(new Serializer({ dataSource }).deserializeAsync(Entry, body));
    expect(issues.map(({ path, code }) => `${path} ${code}`)).toEqual([
      '0.word NOT_FOUND',
      '2.word NOT_FOUND',
    ]);
  });
});

describe('on SQL Server, with answers that stand in for a server', () => {
  @Entity()
  class Device {
    @PrimaryColumn('uniqueidentifier') id;
  }
  @Entity()
  class Ticket {
    @PrimaryColumn('int') id;
    @ManyToOne(() => Device) @Writable() device;
  }
  @Entity()
  class Cell {
    @PrimaryColumn('int') a;
    @PrimaryColumn('int') b;
    @PrimaryColumn('int') c;
    @PrimaryColumn('int') d;
    @PrimaryColumn('int') e;
    @ManyToOne(() => Device) @Expose() device;
  }

  /** A serializer whose queries get the rows that `answer` gives for their parameters. Nothing is connected. */
  async function answeredBy(answer) {
    const dataSource = new DataSource({ type: 'mssql', driver: {}, entities: [Device, Ticket, Cell] });
    await dataSource.buildMetadatas();
    const createQueryRunner = dataSource.createQueryRunner.bind(dataSource);
    const query = async (_, parameters) => ({ records: answer(parameters) });
    Object.assign(dataSource, {
      isInitialized: true,
      createQueryRunner: () => Object.assign(createQueryRunner(), { query }),
    });
    return new Serializer({ dataSource });
  }
  const id = '6F9619FF-8B86-D011-B42D-00C04FC964FF';

  it('finds a uniqueidentifier that comes back in upper case', async () => {
    const serializer = await answeredBy(() => [{ Device_id: id, id, Device_key: id }]);
    expect((await serializer.deserializeAsync(Ticket, { device: id.toLowerCase() })).device).toEqual({ id });
  });

  it('stays within 2,100 parameters for a key of five columns', async () => {
    const counts = [];
    const serializer = await answeredBy((parameters) => {
      counts.push(parameters.length);
      return range(parameters.length / 5, (n) => ({
        Device_id: id,
        Device_key: id,
        ...{ a: parameters[n * 5 - 5], b: 1, c: 1, d: 1, e: 1 },
      }));
    });
    const cells = range(500, (a) => make(Cell, { a, b: 1, c: 1, d: 1, e: 1 }));
    expect(await serializer.serializeAsync(cells, { fields: 'device' })).toEqual(
      range(500, () => ({ device: { id } })),
    );
    expect(counts).toEqual([2000, 500]);
  });
});

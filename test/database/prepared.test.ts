import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { describeOn, driver, useDatabase } from '../support/database';

@Entity()
class Part {
  @PrimaryColumn() id: number;
  @Column() code: number;
  @Column() name: string;
}

// With one connection, its statements can be looked at.
const { dataSource, manager, watch } = useDatabase([Part], driver === 'sqljs' ? {} : { poolSize: 1 });
const serializer = new Serializer({ dataSource, strict: true, prepare: true });
const plain = new Serializer({ dataSource, strict: true });
const parts = range(3, (id) => ({ id, code: id * 10, name: `p${id}` }));
const byCode = (code, options, using = serializer) => using.find(Part, { where: { code } }, options);

beforeEach(async () => {
  await dataSource.synchronize(true);
  await manager.insert(Part, parts);
});
afterEach(() => jest.restoreAllMocks());

it('gives the same results, and tells the logger and subscribers the same', async () => {
  const observe = async (using) => {
    const events = [];
    dataSource.subscribers.push({
      beforeQuery: ({ query, parameters }) => void events.push([query, parameters]),
      afterQuery: ({ query, success, rawResults }) => void events.push([query, success, rawResults?.rows]),
    });
    const watched = await watch(async () => [await byCode(10, {}, using), await byCode(20, {}, using)]);
    dataSource.subscribers.pop();
    return { ...watched, events };
  };
  const observed = await observe(serializer);
  expect(observed.result).toEqual([[parts[0]], [parts[1]]]);
  expect(observed).toEqual(await observe(plain));
});

describeOn('postgres')('on PostgreSQL', () => {
  const statementsOf = async (runner = dataSource) =>
    (await runner.query('SELECT name FROM pg_prepared_statements')).map(({ name }) => name);
  beforeEach(() =>
    dataSource
      .query('DEALLOCATE ALL')
      .then(() => byCode(0))
      .then(() => byCode(0)),
  );

  it('names one statement for all values, and none without the setting', async () => {
    const names = await statementsOf();
    expect(names).toHaveLength(1);
    for (const code of [10, 20]) await byCode(code);
    await plain.find(Part);
    expect(await statementsOf()).toEqual(names);
  });

  it('fails as it would without, and logs that once', async () => {
    const logged = jest.spyOn(dataSource.logger, 'logQueryError');
    const [error, usual] = [await rejectionOf(byCode('x')), await rejectionOf(byCode('x', {}, plain))];
    const partsOf = ({ code, cause }) => [
      code,
      cause.name,
      cause.code,
      cause.message,
      cause.query,
      cause.parameters,
    ];
    expect(partsOf(error)).toEqual(partsOf(usual));
    expect(logged).toHaveBeenCalledTimes(2);
    expect(await byCode(10)).toEqual([parts[0]]);
  });

  it.each([
    ['a selected column', 'ALTER TABLE part ALTER name TYPE text', 10],
    [
      'the column of a parameter',
      "ALTER TABLE part ALTER code TYPE text; UPDATE part SET code = 'a' WHERE id = 1",
      'a',
    ],
    [
      'the range of a parameter',
      'ALTER TABLE part ALTER code TYPE bigint; UPDATE part SET code = 1e10 WHERE id = 1',
      1e10,
    ],
    ['the session', 'DISCARD ALL', 10],
  ])('goes on after a change to %s', async (_, migration, code) => {
    const ids = () => byCode(code, { fields: 'id,name' });
    await byCode(10, { fields: 'id,name' });
    await dataSource.query(migration);
    const logged = jest.spyOn(dataSource.logger, 'logQueryError');
    for (let call = 0; call < 3; call++) expect(await ids()).toEqual([{ id: 1, name: 'p1' }]);
    expect(logged).not.toHaveBeenCalled();
    expect((await statementsOf()).length).toBeLessThanOrEqual(2);
  });

  it("goes on after a parameter's type is dropped, as by a migration of an enum", async () => {
    const migrate = (type) =>
      dataSource.query(
        `CREATE TYPE ${type} AS ENUM ('10', '20', '30'); ALTER TABLE part ALTER code TYPE ${type} USING code::text::${type}`,
      );
    await migrate('old_code');
    expect(await byCode('10', { fields: 'id' })).toEqual([{ id: 1 }]);
    await migrate('new_code');
    await dataSource.query('DROP TYPE old_code');
    expect(await byCode('10', { fields: 'id' })).toEqual([{ id: 1 }]);
  });

  it('names none in a transaction that raw SQL began', async () => {
    const runner = dataSource.createQueryRunner();
    await runner.query('BEGIN; ALTER TABLE part ALTER name TYPE text');
    const found = await byCode(10, { manager: runner.manager }).catch((error) => error);
    await runner.query('ROLLBACK');
    await runner.release();
    expect(found).toEqual([parts[0]]);
  });

  it('names none in a transaction, which an outdated one would abort', async () => {
    await dataSource.transaction(async (manager) => {
      const names = await statementsOf(manager);
      await manager.query('ALTER TABLE part ALTER name TYPE text');
      expect(await byCode(10, { manager })).toEqual([parts[0]]);
      await serializer.find(Part, {}, { manager });
      expect(await statementsOf(manager)).toEqual(names);
    });
  });

  it('prepares a statement again after a minute', async () => {
    const names = await statementsOf();
    jest.spyOn(performance, 'now').mockReturnValue(performance.now() + 61_000);
    for (let call = 0; call < 2; call++) expect(await byCode(10)).toEqual([parts[0]]);
    const later = await statementsOf();
    expect([later.length, later[0] === names[0]]).toEqual([1, false]);
  });

  it("serves calls at once on the caller's own runner, and leaves that as it was", async () => {
    const runner = dataSource.createQueryRunner();
    const keys = Object.keys(runner);
    const found = await Promise.all(
      range(150, (take) => serializer.find(Part, { take }, { manager: runner.manager })),
    );
    const count = (await statementsOf(runner)).length;
    await runner.release();
    expect([found.at(-1).length, count]).toEqual([3, 100]);
    expect(Object.keys(runner).filter((key) => !keys.includes(key))).not.toContain('connect');
  });

  it('reads from a replica', async () => {
    const { url } = dataSource.options;
    const named = (name) => ({ url: `${url}?application_name=${name}` });
    const replication = { master: named('primary'), slaves: [named('replica')] };
    const replicated = await new DataSource({
      type: 'postgres',
      entities: [Part],
      replication,
      poolSize: 1,
    }).initialize();
    const runners = ['master', 'slave'].map((mode) => replicated.createQueryRunner(mode));
    try {
      expect(await byCode(10, {}, new Serializer({ dataSource: replicated, prepare: true }))).toEqual([
        parts[0],
      ]);
      expect([(await statementsOf(runners[0])).length, (await statementsOf(runners[1])).length]).toEqual([
        0, 1,
      ]);
    } finally {
      for (const runner of runners) await runner.release();
      await replicated.destroy();
    }
  });

  it('keeps 100 at most for thousands of options, and among them the one in steady use', async () => {
    const [steady] = await statementsOf();
    const how = { filterable: ['code'], sortable: ['code', 'name'], maxPageSize: 1000 };
    for (const n of range(2000)) {
      const query = `sort=${n % 2 ? 'name' : '-code'}&page[size]=${Math.ceil(n / 2)}&filter[code][gt]=${n % 30}`;
      expect((await serializer.findPage(Part, {}, { ...how, query })).items.length).toBeGreaterThan(0);
      if (n % 50 === 0) await byCode(10);
    }
    const names = await statementsOf();
    expect(names).toHaveLength(100);
    expect(names).toContain(steady);
    const runner = dataSource.createQueryRunner();
    const { connection } = await runner.connect();
    await runner.release();
    expect(Object.keys(connection.parsedStatements).length).toBeLessThanOrEqual(100);
  });
});

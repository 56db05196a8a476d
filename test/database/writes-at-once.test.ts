import { range, rejectionOf } from '../support';
import { driver, onServer } from '../support/database';
import { own, Project, Step, summaryOf, Tag, Task, useTracker } from '../support/tracker';

const POOL = 4;
const { serializer, manager, dataSource, dump } = useTracker(driver === 'sqljs' ? {} : { poolSize: POOL });
const onServers = driver === 'sqljs' ? it.skip : it;
const pause = () => new Promise((resolve) => setTimeout(resolve, 5));

async function outcomesOf(calls) {
  const counts = {};
  for (const outcome of await Promise.all(calls.map((call) => call.then(() => 'saved', summaryOf))))
    counts[outcome] = (counts[outcome] ?? 0) + 1;
  return counts;
}

describe('of 20 calls at once', () => {
  it.each([
    ['a column', (n) => ({ title: `t${n}` })],
    ['a list', (n) => ({ tags: [`t${n}`] })],
    ['a nested row', (n) => ({ steps: [{ id: 1, hours: n }] })],
  ])('one update of %s with the same version succeeds', async (_, changeOf) => {
    const calls = range(20, (n) =>
      serializer.update(Task, { id: 1 }, { version: 1, ...changeOf(n) }, { ...own, before: pause }),
    );
    expect(await outcomesOf(calls)).toEqual({ saved: 1, '409 version STALE': 19 });
    expect(await manager.findOneBy(Task, { id: 1 })).toMatchObject({ version: 2 });
  });

  it('every update without a version sees the one before it', async () => {
    const before = async (step) => void (await pause(), step.hours++);
    expect(await outcomesOf(range(20, () => serializer.update(Step, { id: 1 }, {}, { before })))).toEqual({
      saved: 20,
    });
    expect(await manager.findOneBy(Step, { id: 1 })).toMatchObject({ hours: 20, version: 21 });
  });

  it('one create of a key succeeds', async () => {
    const calls = range(20, (n) =>
      serializer.create(Tag, { name: 'same', color: `c${n}` }, { before: pause }),
    );
    expect(await outcomesOf(calls)).toEqual({ saved: 1, '409 name TAKEN': 19 });
    expect(await manager.findOneBy(Tag, { name: 'same' })).toEqual(await Promise.any(calls));
  });

  it('those that fail undo nothing of the others, also in one transaction', async () => {
    const createAll = (prefix, manager) =>
      outcomesOf(
        range(20, (n) =>
          serializer.create(Step, { code: `${prefix}${n}`, signed: n % 2 === 0 }, { manager, before: pause }),
        ),
      );
    expect(await createAll('a')).toEqual({ saved: 10, '403 FORBIDDEN': 10 });
    expect(await dataSource.transaction((own) => createAll('b', own))).toEqual({
      saved: 10,
      '403 FORBIDDEN': 10,
    });
    expect(await manager.countBy(Step, { signed: false, draft: false })).toBe(21);
    expect(await manager.countBy(Step, { signed: true })).toBe(0);
  });
});

describe("the caller's transaction", () => {
  it('stays usable after a refusal, and decides what is kept', async () => {
    const work = async (manager) => {
      await serializer.create(Tag, { name: 'first' }, { manager });
      const errors = [
        await rejectionOf(serializer.create(Tag, [{ name: 'x' }, { name: 'a' }], { manager, many: true })),
        await rejectionOf(serializer.create(Step, { code: 'x', hours: -1 }, { manager })),
      ];
      await serializer.create(Tag, { name: 'last' }, { manager });
      return errors.map(summaryOf);
    };
    const rows = await dump();
    await rejectionOf(
      dataSource.transaction((manager) => work(manager).then(() => Promise.reject(new Error('undo')))),
    );
    expect(await dump()).toEqual(rows);

    expect(await dataSource.transaction(work)).toEqual(['409 1.name TAKEN', '400 INVALID']);
    expect((await manager.find(Tag, { order: { name: 'ASC' } })).map(({ name }) => name)).toEqual([
      'a',
      'b',
      'first',
      'hush',
      'last',
    ]);
  });

  it('is joined by the calls that before makes, which fall with the outer one', async () => {
    const before = (_, { manager }) =>
      Promise.all(['x', 'y'].map((name) => serializer.create(Tag, { name }, { manager })));
    await dataSource.transaction(async (manager) => {
      await rejectionOf(serializer.create(Tag, { name: 'a' }, { manager, before }));
      expect(await manager.count(Tag)).toBe(3);
      await serializer.create(Tag, { name: 'z' }, { manager, before });
    });
    expect(await manager.count(Tag)).toBe(6);
  });

  onServers('does not make an update go by a row as it first saw it', async () => {
    await dataSource.transaction(async (manager) => {
      await manager.find(Task);
      await serializer.update(Task, { id: 1 }, { title: 'meanwhile' }, own);
      const options = { ...own, manager };
      expect(summaryOf(await rejectionOf(serializer.update(Task, { id: 1 }, { version: 1 }, options)))).toBe(
        '409 version STALE',
      );
      expect(await serializer.update(Task, { id: 1 }, {}, options)).toMatchObject({ title: 'meanwhile' });
    });
  });
});

onServers('an update locks no row that it only refers to', async () => {
  const before = () => serializer.update(Project, { id: 1 }, { open: true }, own);
  expect(await serializer.update(Task, { id: 1 }, { title: 'x' }, { ...own, before })).toMatchObject({
    title: 'x',
  });
});

onServers('a connection that is killed in the middle stores nothing, and the pool stays whole', async () => {
  const kill = async (runner) => {
    const [{ id }] = await runner.query(
      `SELECT ${driver === 'postgres' ? 'pg_backend_pid' : 'CONNECTION_ID'}() AS id`,
    );
    await onServer(driver === 'postgres' ? `SELECT pg_terminate_backend(${id}, 5000)` : `KILL ${id}`);
  };
  const rows = await dump();
  for (const event of ['beforeInsert', 'afterInsert', 'beforeTransactionCommit']) {
    for (let round = 0; round < POOL; round++) {
      let killed;
      dataSource.subscribers.push({ [event]: ({ queryRunner }) => (killed ??= kill(queryRunner)) });
      const error = await rejectionOf(
        serializer.update(Task, { id: 1 }, { title: 'x', steps: [{ code: 'n' }] }, own),
      );
      dataSource.subscribers.pop();
      expect(summaryOf(error)).toBe('500 QUERY_FAILED');
    }
  }
  expect(await dump()).toEqual(rows);

  // These can only end if all of them hold a connection at the same time.
  let arrive;
  let arrived = 0;
  const all = new Promise((resolve) => (arrive = () => ++arrived === POOL && resolve()));
  const calls = range(POOL, (n) =>
    serializer.create(Tag, { name: `t${n}` }, { before: () => (arrive(), all) }),
  );
  expect(await outcomesOf(calls)).toEqual({ saved: POOL });
});

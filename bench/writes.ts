import assert from 'node:assert/strict';
import {
  Column,
  type DataSource,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { AsId, type Context, Serializer, Visible, Writable } from 'typeorm-serializer';
import { withDatabase } from './databases';
import { median, medians, printTable, profile, ratio, time } from './measure';

const ROWS = 10_000;
const CHUNKS = [100, 250, 500, 1000];
const ROUNDS = 5;

const ofTenant = { where: ({ data }: Context) => ({ orgId: (data as { orgId: number }).orgId }) };
const own = { data: { orgId: 1 } };
const asNew = { ...own, set: { orgId: 1 } };

@Entity()
@Visible(ofTenant)
class Client {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') orgId!: number;
}

@Entity()
@Visible(ofTenant)
class Invoice {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') orgId!: number;
  @Column('text') @Writable() title!: string;
  @Column('int') @Writable() cents!: number;
  @ManyToOne(() => Client) @Writable() @AsId() client!: Client;
  @ManyToMany(() => Client) @JoinTable() @Writable() @AsId() readers!: Client[];
  @OneToMany(() => Line, 'invoice', { cascade: true }) @Writable({ nested: true }) lines!: Line[];
}

@Entity()
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column('text') @Writable() text!: string;
  @ManyToOne(() => Invoice, 'lines') invoice!: object;
}

const listOf = <T>(length: number, itemOf: (n: number) => T): T[] =>
  Array.from({ length }, (_, index) => itemOf(index + 1));
const invoiceOf = (n: number): { title: string; cents: number; client: number } => ({
  title: `Invoice ${n}`,
  cents: n,
  client: 1 + (n % 1000),
});

/** Makes what a write needs, and gives the write. Only that is timed. */
type Prepare = () => (() => Promise<unknown>) | Promise<() => Promise<unknown>>;

/** The median time and the queries of each write. They take turns, and each starts without invoices. */
async function costsOf(
  dataSource: DataSource,
  writes: Prepare[],
  measure: (write: () => unknown) => Promise<number> = (write) => time(write, 1),
): Promise<{ ms: number; queries: number }[]> {
  const costs = writes.map((prepare) => ({ prepare, samples: [] as number[], queries: 0 }));
  let queries = 0;
  dataSource.logger.logQuery = () => void queries++;
  for (let round = 0; round <= ROUNDS; round++) {
    for (const cost of costs) {
      await dataSource.query('TRUNCATE invoice RESTART IDENTITY CASCADE');
      const write = await cost.prepare();
      queries = 0;
      const ms = await measure(write);
      // The first round warms up.
      if (round > 0) cost.samples.push(ms);
      cost.queries = queries;
    }
  }
  return costs.map(({ samples, queries }) => ({ ms: median(samples), queries }));
}

async function compareCreate(
  dataSource: DataSource,
  serializer: Serializer,
): Promise<Record<string, string>[]> {
  const { manager } = dataSource;
  const bodies = listOf(ROWS, invoiceOf);
  const create = (): Promise<unknown> => serializer.create(Invoice, bodies, { ...asNew, many: true });
  const saveBy = (chunk: number) => () => {
    const entities = bodies.map((body) =>
      manager.create(Invoice, { ...body, orgId: 1, client: { id: body.client } }),
    );
    return () => manager.save(entities, { chunk });
  };
  const stored = [];
  for (const write of [create, saveBy(500)()]) {
    await dataSource.query('TRUNCATE invoice RESTART IDENTITY CASCADE');
    await write();
    stored.push(await dataSource.query('SELECT * FROM invoice ORDER BY id'));
  }
  assert.deepEqual(stored[0], stored[1]);

  const rowOf = async (
    state: string,
    measure?: Parameters<typeof costsOf>[2],
  ): Promise<Record<string, string>> => {
    const costs = await costsOf(dataSource, [() => create, ...CHUNKS.map(saveBy)], measure);
    const [ours, ...saves] = costs.map(({ ms }) => ms);
    const best = Math.min(...saves);
    return {
      Work: `\`create\` of ${ROWS.toLocaleString('en')} rows, ${state}`,
      Against: `\`save\` in chunks of ${String(CHUNKS[saves.indexOf(best)])}`,
      Time: ratio(ours, best),
    };
  };
  // A full collection between two calls makes V8 drop the code that it has optimised for their objects.
  return [
    await rowOf('warm'),
    await rowOf('after a full collection', async (write) => (await profile(write)).ms),
  ];
}

async function compareUpdate(
  dataSource: DataSource,
  serializer: Serializer,
): Promise<Record<string, string>> {
  const { id } = await serializer.create(Invoice, invoiceOf(1), asNew);
  let cents = 1;
  const times = await medians({
    ours: () => serializer.update(Invoice, { id }, { cents: ++cents }, own),
    hand: () =>
      dataSource.transaction(async (manager) => {
        const where = { id, orgId: 1 };
        const invoice = await manager.findOneOrFail(Invoice, { where, lock: { mode: 'pessimistic_write' } });
        invoice.cents = ++cents;
        return manager.save(invoice);
      }),
  });
  return {
    Work: '`update` of one column',
    Against: '`findOne` with a lock, and `save`',
    Time: ratio(times.ours, times.hand),
  };
}

async function growthOf(dataSource: DataSource, serializer: Serializer): Promise<Record<string, string>[]> {
  const createWith = (lists: object) => () =>
    serializer.create(Invoice, { ...invoiceOf(1), ...lists }, asNew);
  const linesOf = (size: number): object[] => listOf(size, (n) => ({ text: `Line ${n}` }));
  const workloads: Record<string, (size: number) => ReturnType<Prepare>> = {
    '`create`, rows with a reference': (size) => {
      const bodies = listOf(size, invoiceOf);
      return () => serializer.create(Invoice, bodies, { ...asNew, many: true });
    },
    '`create`, nested children of one row': (size) => createWith({ lines: linesOf(size) }),
    '`create`, many-to-many ids of one row': (size) => createWith({ readers: listOf(size, (n) => n) }),
    '`update`, each nested child changed': async (size) => {
      const { id } = await createWith({ lines: linesOf(size) })();
      const lines = listOf(size, (n) => ({ id: n, text: 'Changed' }));
      return () => serializer.update(Invoice, { id }, { lines }, own);
    },
    '`update`, half of the many-to-many ids replaced': async (size) => {
      const { id } = await createWith({ readers: listOf(size, (n) => n) })();
      await dataSource.query('ANALYZE');
      const readers = listOf(size, (n) => n + size / 2);
      return () => serializer.update(Invoice, { id }, { readers }, own);
    },
  };
  const rows = [];
  for (const [name, prepare] of Object.entries(workloads)) {
    const [small, large] = await costsOf(dataSource, [() => prepare(ROWS / 10), () => prepare(ROWS)]);
    rows.push({
      Workload: name,
      Time: ratio(large?.ms, small?.ms),
      Queries: `${String(small?.queries)} to ${String(large?.queries)}`,
    });
  }
  return rows;
}

export function benchWrites(): Promise<void> {
  return withDatabase([Client, Invoice, Line], async (dataSource) => {
    await dataSource.query(
      `INSERT INTO client SELECT n, 1 FROM generate_series(1, ${2 * ROWS}) n; ANALYZE client`,
    );
    const serializer = new Serializer({ dataSource, strict: true });
    printTable('writes', [
      ...(await compareCreate(dataSource, serializer)),
      await compareUpdate(dataSource, serializer),
    ]);
    printTable('writes: 10,000 rows against 1,000', await growthOf(dataSource, serializer));
  });
}

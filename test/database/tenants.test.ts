import { text } from 'node:stream/consumers';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { Expose, Serializer, Writable } from 'typeorm-serializer';
import { rejectionOf, thrownBy } from '../support';
import { useDatabase } from '../support/database';

@Entity()
class Client {
  @PrimaryColumn('int') id;
  @Column('varchar') name;
}

@Entity()
class Invoice {
  @PrimaryColumn('int') id;
  @ManyToOne(() => Client) @Expose() @Writable() client;
}

const [a, b] = [useDatabase([Client, Invoice]), useDatabase([Client, Invoice])];
const invoicesOf = (manager) => manager.createQueryBuilder(Invoice, 'invoice');
const read = async (settings, source, how) =>
  JSON.parse(await text(new Serializer(settings).stream(source, how)));
const billedTo = (name) => [{ id: 1, client: { id: 1, name } }];

/** Runs `work` in a transaction in which the client has another name. */
async function renamed({ dataSource }, work) {
  const runner = dataSource.createQueryRunner();
  await runner.startTransaction();
  try {
    await runner.manager.update(Client, 1, { name: 'renamed' });
    await work(runner.manager);
  } finally {
    await runner.rollbackTransaction();
    await runner.release();
  }
}

beforeAll(async () => {
  for (const [name, { insert }] of Object.entries({ a, b })) {
    await insert(Client, [{ id: 1, name }]);
    await insert(Invoice, [{ id: 1, client: { id: 1 } }]);
  }
});

describe("a streamed query's relations", () => {
  it.each([
    ['the dataSource of another tenant', { dataSource: a.dataSource }, {}],
    ['the manager of another tenant in the settings', { manager: a.manager }, {}],
    ['the manager of another tenant in the call', {}, { manager: a.manager }],
    ['no database', {}, {}],
  ])('come from its own DataSource, given %s', async (_, settings, how) => {
    const { result, queries } = await a.watch(() => read(settings, invoicesOf(b.manager), how));
    expect(result).toEqual(billedTo('b'));
    expect(queries).toEqual([]);
  });

  it('come from its own transaction, whatever manager the settings have', () =>
    renamed(b, async (inside) => {
      const idle = b.dataSource.createQueryRunner();
      for (const manager of [a.manager, b.manager, idle.manager])
        expect(await read({ manager }, invoicesOf(inside))).toEqual(billedTo('renamed'));
      await idle.release();
    }));

  it('come from the transaction in the settings, if it has none', () =>
    renamed(b, async (manager) => {
      expect(await read({ manager }, invoicesOf(b.manager))).toEqual(billedTo('renamed'));
    }));

  it("are never read in another tenant's transaction", () =>
    renamed(a, (manager) => {
      expect(thrownBy(() => new Serializer().stream(invoicesOf(b.manager), { manager }))).toMatchObject({
        code: 'INVALID_OPTION',
        message: expect.stringContaining('another DataSource'),
      });
    }));
});

describe.each([
  ['dataSource', { dataSource: a.dataSource }],
  ['manager', { manager: a.manager }],
])("a call's manager beats the %s of the settings", (_, settings) => {
  const how = { manager: b.manager };

  it('for entities', async () => {
    const invoices = await b.manager.find(Invoice);
    expect(await new Serializer(settings).serializeAsync(invoices, how)).toEqual(billedTo('b'));
    expect(await read(settings, invoices, how)).toEqual(billedTo('b'));
  });

  it('for the references of input', async () => {
    const serializer = new Serializer(settings);
    await a.manager.save(Client, { id: 2, name: 'only in a' });
    expect((await serializer.deserializeAsync(Invoice, { client: 1 }, how)).client.name).toBe('b');
    expect((await rejectionOf(serializer.deserializeAsync(Invoice, { client: 2 }, how))).issues).toEqual([
      { path: 'client', code: 'NOT_FOUND', message: 'There is no such row.' },
    ]);
  });
});

import { EntitySchema } from 'typeorm';
import { annotate, Exclude, Serializer, VirtualProperty } from 'typeorm-serializer';
import { useDatabase } from '../support/database';

// The rows of an EntitySchema without a target are plain objects, so only their place tells their rules.

const id = { type: 'int', primary: true };
const Member = new EntitySchema({ name: 'Member', columns: { id, password: { type: 'varchar' } } });
const Entry = new EntitySchema({
  name: 'Entry',
  columns: { id },
  relations: { author: { type: 'many-to-one', target: 'Member' } },
});
annotate(Member, { password: [Exclude()] });
annotate(Entry, { author: [Exclude()] }, [
  VirtualProperty('by', (_, context) => [context.get('author')], { needs: ['author'] }),
  VirtualProperty('links', (entry) => ({ self: entry })),
]);

const { dataSource, manager, insert } = useDatabase([Member, Entry]);
const serializer = new Serializer({ dataSource });

beforeAll(async () => {
  await insert(Member, [{ id: 7, password: 'secret' }]);
  await insert(Entry, [{ id: 1, author: { id: 7 } }]);
});

it.each([
  ['with', serializer],
  ['without', new Serializer()],
])('streams a query by the rules of its schema, %s a dataSource', async (_, streaming) => {
  const chunks = await streaming.stream(manager.createQueryBuilder(Member, 'member'), 'Default').toArray();
  expect(chunks.join('')).toBe('[{"id":7}]');
});

it.each([
  ['joined', { author: true }],
  ['loaded', {}],
])('keeps the rules of a row that a callback takes out, when it is %s', async (_, relations) => {
  const entries = await manager.find(Entry, { relations });
  expect(await serializer.serializeAsync(entries, { type: Entry })).toStrictEqual([
    { id: 1, by: [{ id: 7 }], links: { self: { id: 1 } } },
  ]);
});

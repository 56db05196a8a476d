import { EntitySchema } from 'typeorm';
import { Serializer } from 'typeorm-serializer';
import { driver, useDatabase } from '../support/database';
import { isOffered, offered, samples, UNTESTED } from './column-samples';

// Every column type is read twice: into TypeORM's entities, and by `find`, which builds none.

const id = { type: 'int', primary: true };
const Sample = new EntitySchema({
  name: 'Sample',
  columns: {
    id,
    untouched: { type: 'int', nullable: true },
    ...Object.fromEntries(
      samples.map(({ name, type, options }) => [name, { type, nullable: true, ...options }]),
    ),
  },
  relations: { owner: { type: 'many-to-one', target: 'Owner', inverseSide: 'samples' } },
});
const Owner = new EntitySchema({
  name: 'Owner',
  columns: { id },
  relations: {
    sample: { type: 'many-to-one', target: 'Sample', createForeignKeyConstraints: false },
    samples: { type: 'one-to-many', target: 'Sample', inverseSide: 'owner' },
  },
});

const { dataSource, manager, insert, watch } = useDatabase([Sample, Owner]);
const serializer = new Serializer({ dataSource, strict: true });
const order = { id: 'ASC' };

beforeAll(async () => {
  await insert(Owner, [
    { id: 1, sample: { id: 1 } },
    { id: 2, sample: { id: 2 } },
  ]);
  const values = Object.fromEntries(samples.map(({ name, value }) => [name, value]));
  await insert(Sample, [{ id: 1, owner: { id: 1 }, ...values }]);
  await insert(Sample, [{ id: 2, owner: { id: 1 } }]);
});

it('has a sample of every type that the driver offers', () => {
  const tested = [...samples.map(({ type }) => type), ...UNTESTED];
  expect(offered.supportedDataTypes.filter((type) => isOffered(type) && !tested.includes(type))).toEqual([]);
});

it.each(samples)('find reads $label, and NULL, as TypeORM does', async ({ name, type }) => {
  const entities = await manager.find(Sample, { order });
  const [filled, empty] = serializer.serialize(entities, { type: Sample, fields: name });
  expect(filled).not.toEqual(empty);

  const related = (path) => serializer.find(Owner, { order }, { load: path, fields: `${path}.${name}` });
  const { result, queries } = await watch(async () => ({
    roots: await serializer.find(Sample, { order }, { fields: name }),
    joined: await related('sample'),
    listed: await related('samples'),
  }));

  expect(result).toStrictEqual({
    roots: [filled, empty],
    joined: [{ sample: filled }, { sample: empty }],
    listed: [{ samples: [filled, empty] }, { samples: [] }],
  });
  // TypeORM selects these through a function, so they are left to it.
  const needsEntities = offered.spatialTypes.includes(type) || (type === 'jsonb' && driver === 'sqljs');
  expect({ queries: queries.length, isWhole: queries.join().includes('untouched') }).toEqual({
    queries: needsEntities ? 5 : 4,
    isWhole: needsEntities,
  });
});

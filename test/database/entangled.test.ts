import { Entity, ManyToOne, OneToMany, PrimaryColumn } from 'typeorm';
import { Groups, Serializer } from 'typeorm-serializer';
import { range, rejectionOf } from '../support';
import { useDatabase } from '../support/database';

/** Entities that each point to all the others, and list those that point to them. */
function declare(prefix, count) {
  const classes = range(count, (n) => ({ [prefix + n]: class {} })[prefix + n]);
  for (const Own of classes) {
    Entity()(Own);
    PrimaryColumn('int')(Own.prototype, 'id');
    for (const Other of classes.filter((each) => each !== Own)) {
      ManyToOne(() => Other, `from${Own.name}`, { createForeignKeyConstraints: false })(
        Own.prototype,
        `to${Other.name}`,
      );
      OneToMany(() => Other, `to${Own.name}`)(Own.prototype, `from${Other.name}`);
      for (const way of ['to', 'from']) Groups('all')(Own.prototype, way + Other.name);
    }
  }
  return classes;
}

describe('five entities that all point to each other, with one row each', () => {
  const classes = declare('E', 5);
  const { dataSource, manager, insert, watch } = useDatabase(classes);
  const serializer = new Serializer({ dataSource, limits: { loadedRows: 5000 } });
  const relations = 5 * 4 * 2;

  beforeAll(async () => {
    for (const Own of classes)
      await insert(Own, [
        { id: 1, ...Object.fromEntries(classes.map(({ name }) => [`to${name}`, { id: 1 }])) },
      ]);
  });

  it.each([
    ['find', (how) => serializer.find(classes[0], {}, how)],
    ['serializeAsync', async (how) => serializer.serializeAsync(await manager.find(classes[0]), how)],
  ])('are refused by %s with advice, after at most one query for each relation', async (_, call) => {
    const { result, queries } = await watch(() => rejectionOf(call('all')));
    expect(result).toMatchObject({ code: 'LIMIT_ROWS', message: expect.stringContaining('maxDepth') });
    expect(new Set(queries).size).toBe(queries.length);
    expect(queries.length).toBeLessThanOrEqual(1 + relations);
  });

  it('are served under maxDepth', async () => {
    const row = { id: 1 };
    const below = [2, 3, 4, 5].flatMap((n) => [
      [`toE${n}`, row],
      [`fromE${n}`, [row]],
    ]);
    expect(await serializer.find(classes[0], {}, { groups: ['Default', 'all'], maxDepth: 1 })).toEqual([
      { id: 1, ...Object.fromEntries(below) },
    ]);
  });
});

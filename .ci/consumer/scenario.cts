import assert from 'node:assert/strict';
// @ts-expect-error sql.js has no typings. A bundle must be handed the driver.
import sqlJs from 'sql.js';
import { DataSource } from 'typeorm';
import type * as Library from 'typeorm-serializer';
import { Player, Team } from './entities.cjs';

/** Uses each part of the library once, on a real database. */
export async function run(
  { Serializer, view }: Pick<typeof Library, 'Serializer' | 'view'>,
  settings = {},
): Promise<void> {
  const dataSource = new DataSource({
    type: 'sqljs',
    driver: sqlJs,
    entities: [Team, Player],
    synchronize: true,
  });
  const serializer = new Serializer({ dataSource, ...settings });
  await dataSource.initialize();
  await dataSource.manager.insert(Team, { id: 1, budget: 'secret' });

  const created = serializer.deserialize(Player, '{"name":"n","team":1}');
  await dataSource.manager.save(Object.assign(created, { id: 1, password: 'secret', email: 'secret' }));
  const players = await dataSource.manager.find(Player);

  const result: Library.Json = serializer.serialize(players);
  assert.deepEqual(result, [{ id: 1, name: 'n', initial: 'n' }]);
  assert.deepEqual(await serializer.serializeAsync(players), [
    { id: 1, name: 'n', team: { id: 1 }, initial: 'n' },
  ]);
  const typed: { name: string }[] = serializer.serialize(players, view(Player, { name: 'upper' }));
  assert.deepEqual(typed, [{ name: 'N' }]);
  const lines = serializer.stream(dataSource.createQueryBuilder(Player, 'p'), {
    fields: 'team',
    format: 'ndjson',
  });
  assert.equal((await lines.toArray()).join(''), '{"team":{"id":1}}\n');
  // @ts-expect-error The types know the options.
  assert.throws(() => serializer.serialize(players, { relations: 'id' }), { code: 'INVALID_OPTION' });
}

import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { asyncOutcomeOf, holds, outcomeOf } from './holds';
import { remember } from '../../src/contract/memo';
import { optionsOf } from './calls';
import { isRelation, withoutReshaping } from './members';
import { expectNoSecret } from './secrets';
import { StoredWorld } from './stored-world';

// Async calls that start from rows without relations, and load the rest from sql.js.

/** The `load` option for every relation, such as `*.*`. A path that is longer than any in the world is refused. */
function everyRelationOf(world) {
  const stars = [];
  let relations = world.root.members.filter(isRelation);
  while (relations.length > 0 && stars.length < 4) {
    stars.push('*');
    relations = relations.flatMap(({ target }) => world.entities[target].members.filter(isRelation));
  }
  return stars.join('.') || true;
}

const storedWorlds = new WeakMap();
const store = (world, { rows }) => remember(storedWorlds, rows, () => StoredWorld.of(world, rows));

const given = { loadsAll: fc.constantFrom(false, true, true), isStreamed: fc.boolean() };
const storedRoots = new WeakMap();

holds(
  'no secret is written, and no hidden relation is queried',
  { given, share: 0.5 },
  async (world, call) => {
    const stored = await store(world, call);
    const roots = await remember(storedRoots, stored, () => stored.rootQuery().getMany());
    const how = {
      ...optionsOf(world, { ...call, fields: undefined }),
      load: call.loadsAll ? everyRelationOf(world) : true,
      manager: stored.manager,
    };

    stored.queries.length = 0;
    const write = () =>
      call.isStreamed
        ? text(world.compiled.stream(stored.rootQuery(), how))
        : world.navigator.serializeAsync(roots, how);
    expectNoSecret(await asyncOutcomeOf(write));
    // A stream sends one query for its roots, and joins to-one relations into it.
    const hasLoaded =
      stored.queries.length > Number(call.isStreamed) ||
      stored.queries.some((query) => query.includes(' JOIN '));
    // TypeORM selects a row's foreign keys along with it, so only the tables and conditions tell what was asked for.
    const asked = stored.queries.map((query) => query.slice(query.indexOf(' FROM '))).join('\n');
    const hidden = world.members.filter(
      (member) => isRelation(member) && member.hiding && member.hiding !== 'subclass',
    );
    expect(hidden.filter(({ name }) => asked.includes(name))).toEqual([]);
    return hasLoaded;
  },
);

/** A callback sees only what is loaded when it runs, so its result may rightly differ from that for joined rows. */
const adapt = withoutReshaping;

holds('loading gives what joining gives', { adapt, share: 0.25 }, async (world, call) => {
  const stored = await store(world, call);
  const how = { ...call.options, onCycle: undefined };
  const joined = await stored.joinedRoots(how.maxDepth + 1);
  const expected = outcomeOf(() => world.navigator.serialize(joined, how));
  if (expected.code) return false;

  const loading = { ...how, load: everyRelationOf(world), manager: stored.manager };
  const roots = await stored.rootQuery().getMany();
  stored.queries.length = 0;
  expect(await world.navigator.serializeAsync(roots, loading)).toStrictEqual(expected.result);
  const hasLoaded = stored.queries.length > 0;
  const streamed = await text(world.compiled.stream(stored.rootQuery(), { ...loading, batchSize: 1 }));
  expect(JSON.parse(streamed)).toEqual(expected.result);
  return hasLoaded;
});

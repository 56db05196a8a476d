import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { Serializer } from 'typeorm-serializer';
import { asyncOutcomeOf } from './holds';
import { useDatabase } from '../support/database';
import { calls, worlds } from './find-arbitraries';
import { callOf } from './find-calls';
import { isList, modelOf, relationsOf, SECRET } from './find-model';
import { needlessColumnsOf } from './find-needed-columns';
import { withRows } from './find-rows';
import { applyRules } from './find-rules';

// A case is a model of three entities with rules and rows, and a call. Each way of running the call must give what
// `serializeAsync` gives for TypeORM's own entities, and must not name a column that it has no use for.

const CASES = Number(process.env.PROPERTY_CASES ?? 300) / 6;
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
const CALLS_PER_MODEL = 5;

const database = useDatabase([]);

it(
  'find, a query builder and a stream write what TypeORM’s entities give, from the needed columns only',
  async () => {
    const totals = { withRows: 0, withNeedlessColumns: 0 };
    const someCalls = fc.array(calls, { minLength: CALLS_PER_MODEL, maxLength: CALLS_PER_MODEL });
    const property = fc.asyncProperty(worlds, someCalls, async (world, descriptions) => {
      const model = modelOf(world);
      await withRows(model, database, applyRules, async (dataSource) => {
        for (const each of descriptions) await check(model, callOf(model, each), dataSource, totals);
      });
    });

    const numRuns = Math.ceil(CASES / CALLS_PER_MODEL);
    await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true, unbiased: true });
    expect(totals.withRows).toBeGreaterThan(CASES);
    expect(totals.withNeedlessColumns).toBeGreaterThan(CASES);
  },
  60_000 + CASES * 1000,
);

async function check(model, call, dataSource, totals) {
  const { target, options, how } = call;
  const serializer = new Serializer({ dataSource, strict: true, compile: call.compile });
  const query = queryOf(call, dataSource);
  const found = await referenceOf(call, dataSource, () => dataSource.manager.find(target, options));
  const built = await referenceOf(call, dataSource, () => query.clone().getMany());
  // A stream refuses an order by a joined column.
  const streamed = call.order === 'relation' ? undefined : built;
  const ways = {
    find: [found, () => serializer.find(target, options, how)],
    builder: [built, () => serializer.serializeAsync(query, how)],
    stream: [
      streamed,
      async () => JSON.parse(await text(serializer.stream(query, { ...how, batchSize: 2 }))),
    ],
  };

  for (const [way, [expected, run]] of Object.entries(ways)) {
    if (!expected) continue;
    const { result: actual, queries } = await database.watch(() => asyncOutcomeOf(run));
    // Without rows, only some ways of running a call come to look at its options.
    if (expected.result?.length === 0 && actual.code) continue;
    expect({ way, ...comparable(actual, model) }).toStrictEqual({ way, ...comparable(expected, model) });

    const needless = needlessColumnsOf(model, call, { eager: way === 'find' });
    const naming = (column) => queries.find((sql) => new RegExp(`\\b${column}\\b`, 'i').test(sql));
    expect(needless.filter(naming).map((column) => [way, column, naming(column)])).toEqual([]);
    totals.withRows += Number(expected.result?.length > 0);
    totals.withNeedlessColumns += Number(needless.length > 2);
  }
}

function queryOf({ target, options, relation, builderJoins }, dataSource) {
  const query = dataSource.createQueryBuilder(target, 'root');
  query.setFindOptions({ ...options, loadEagerRelations: false });
  return builderJoins && relation ? query.leftJoin(`root.${relation.path}`, 'joined') : query;
}

/**
 * The outcome for the entities that `getRoots` gives, or `undefined` if TypeORM itself cannot run that query.
 * A subscriber with `afterLoad` makes the loader fetch whole entities too. It also gives them the
 * `select: false` column that callbacks read.
 */
async function referenceOf({ target, how }, dataSource, getRoots) {
  dataSource.subscribers.push({ afterLoad: (entity) => void (entity.secret = SECRET) });
  try {
    const roots = await getRoots().catch(() => undefined);
    const serializer = new Serializer({ dataSource, strict: true, compile: false });
    return roots && (await asyncOutcomeOf(() => serializer.serializeAsync(roots, { ...how, type: target })));
  } finally {
    dataSource.subscribers.pop();
  }
}

/** Sorts the lists that TypeORM gives in no fixed order: eager ones, and those of a `@RelationId`. */
function comparable({ result, code }, { entities }) {
  const unordered = entities
    .flatMap(relationsOf)
    .filter((relation) => isList(relation) && (relation.eager || relation.ids))
    .flatMap(({ name }) => [name, `${name}Ids`]);
  const sorted = (key, value) =>
    Array.isArray(value) && unordered.some((name) => key.endsWith(name))
      ? value.toSorted((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1))
      : value;
  if (code) return { code };
  // The text also shows the order of the keys.
  const data = JSON.parse(JSON.stringify(result), sorted);
  return { lines: JSON.stringify(data, null, 1).split('\n') };
}

import { text as textOf } from 'node:stream/consumers';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { SerializerError } from 'typeorm-serializer';
import { remember } from '../../src/contract/memo';
import { validatorOf } from '../support/schema';
import { calls, graphs, worlds } from './arbitraries';
import { SECRET, UNNAMED, World } from './world';

// Field lists are compiled at once here, so that the compiler meets them too.
jest.mock('../../src/calls/choose-engine', () => {
  const { engineFor } = jest.requireActual('../../src/calls/choose-engine');
  return { engineFor: (planner, compile) => engineFor(planner, compile, 0) };
});

const CASES = Number(process.env.PROPERTY_CASES ?? 2000);
const CALLS_PER_WORLD = 4;
/** Planning takes most of the time, so a long run tries each call on more graphs. */
const GRAPHS_PER_CALL = CASES > 100_000 ? 50 : 4;

const exactly = (length, arbitrary) => fc.array(arbitrary, { minLength: length, maxLength: length });

/** Checks a promise on generated cases. `check` says whether the call gave a result, as many of them must. */
function holds(name, check, total = CASES) {
  const run = async () => {
    let results = 0;
    const property = fc.asyncProperty(
      worlds,
      exactly(CALLS_PER_WORLD, calls),
      exactly(GRAPHS_PER_CALL, graphs),
      async (description, someCalls, someGraphs) => {
        const world = new World(description);
        for (const call of someCalls)
          for (const rows of someGraphs) results += Number(await check(world, { ...call, rows }));
      },
    );
    const numRuns = Math.ceil(total / CALLS_PER_WORLD / GRAPHS_PER_CALL);
    await fc.assert(property, {
      seed: Number(process.env.PROPERTY_SEED ?? 1),
      numRuns,
      endOnFailure: true,
      unbiased: true,
    });
    expect(results).toBeGreaterThan(total / 4);
  };
  it(name, run, 60_000 + total * 50);
}

/** The result of a call, or its error, which must be one that the call's own options asked for. */
function outcomeOf(work) {
  try {
    return { result: work() };
  } catch (error) {
    return faultOf(error);
  }
}

function faultOf(error) {
  const isExpected =
    error instanceof SerializerError && /FIELDS|OPTION|CYCLE|OBJECTS|INPUT|ASYNC/.test(error.code);
  if (isExpected || error.message.startsWith('The view of'))
    return { code: error.code, message: error.message, path: error.path };
  throw error;
}

const schemas = new WeakMap();

holds('no secret appears in any output, schema or error', async (world, call) => {
  const { value, how, roots } = world.prepare(call);
  const [compiled] = world.engines;
  const listed = { ...how, type: world.classes[0] };
  const schema = remember(schemas, call.options, () =>
    outcomeOf(() => compiled.schema(world.classes[0], listed)),
  );
  const outcomes = [
    ...world.engines.map((serializer) => outcomeOf(() => serializer.serialize(value, how))),
    outcomeOf(() => compiled.stringify(value, { ...how, format: 'xml' })),
    await compiled.stringifyAsync(value, { ...how, load: false }).catch(faultOf),
    await (async () => textOf(compiled.stream(roots, { ...listed, load: false })))().catch(faultOf),
    schema,
  ];
  expect(JSON.stringify(outcomes)).not.toMatch(new RegExp(SECRET, 'i'));
  expect(JSON.stringify(schema.result ?? '')).not.toContain(UNNAMED);
  return 'result' in outcomes[0];
});

holds('both engines agree, and serialize equals the parsed stringify', async (world, call) => {
  const { value, how } = world.prepare(call);
  const observe = (serializer) => {
    world.calls = 0;
    return { ...outcomeOf(() => serializer.stringify(value, how)), calls: world.calls };
  };
  const [compiled, navigator] = world.engines;
  const expected = observe(navigator);
  // The second call runs along the links that the first one made.
  expect([observe(compiled), observe(compiled)]).toEqual([expected, expected]);
  if (expected.code) return false;
  expect(compiled.serialize(value, how)).toStrictEqual(JSON.parse(expected.result));
  expect(await compiled.stringifyAsync(value, { ...how, load: false })).toBe(expected.result);
  return true;
});

holds('fields and omit only narrow', (world, call) => {
  const { value, how } = world.prepare({
    ...call,
    view: undefined,
    omit: call.omit ?? (call.fields ? undefined : [[-1, -1]]),
  });
  const [narrow, whole] = [how, { ...how, fields: undefined, omit: undefined }].map((each) =>
    outcomeOf(() => world.engines[0].serialize(value, each)),
  );
  if (narrow.code || whole.code) return false;
  expect({ whole: whole.result }).toMatchObject({ whole: narrow.result });
  return true;
});

holds('frozen objects are written as others are, and those stay as they were', (world, call) => {
  const [frozen, mutable] = [world.prepare(call), world.prepare(call, true)];
  const state = () => inspect(mutable.value, { depth: 4, showHidden: true });
  const before = state();
  const [expected, actual] = [mutable, frozen].map(({ value }) =>
    outcomeOf(() => world.engines[0].serialize(value, frozen.how)),
  );
  expect(actual).toEqual(expected);
  expect(state()).toBe(before);
  return !actual.code;
});

holds(
  'every output is valid against its schema',
  (world, call) => {
    const { roots, how } = world.prepare({ ...call, wrap: 'one' });
    const [serializer] = world.engines;
    const { result, code } = outcomeOf(() => roots.map((root) => serializer.serialize(root, how)));
    if (code) return false;
    const dialect = call.options.skipNull ? '2020-12' : 'openapi-3.0';
    expect(result.map(validatorOf(serializer.schema(world.classes[0], { ...how, dialect })))).toEqual(
      result.map(() => ''),
    );
    return true;
  },
  CASES / 2,
);

holds('no body changes an unwritable member, and a refused one changes nothing', (world, call) => {
  const [into] = world.prepare(call, true).roots;
  const { members, writable } = world.entities[0];
  const body = Object.fromEntries(
    Object.entries(call.body).map(([at, value]) => [members[at]?.key ?? at, value]),
  );
  const mayChange = ({ input, hiding, extra, kind }) =>
    input === 'writable' ||
    (writable &&
      !input &&
      [undefined, 'subclass'].includes(hiding) &&
      kind !== 'many' &&
      !['odd', 'transform', 'toId'].includes(extra));
  const embeddeds = members.filter(({ kind }) => kind === 'embedded');
  const stateOf = (kept) => [
    ...[Object.getPrototypeOf(into), into.id, ...embeddeds.map(({ name }) => into[name].code)],
    ...kept.flatMap(({ name, kind }) => [
      into[`__${name}__`] ?? into[name],
      kind === 'embedded' && into[name].note,
    ]),
  ];
  const closed = members.filter((member) => !mayChange(member));
  const before = [stateOf(members), stateOf(closed)];

  const unknownKeys = call.options.skipNull ? 'ignore' : 'error';
  const { code } = outcomeOf(() =>
    world.engines[0].deserialize(world.classes[0], body, { into, unknownKeys, groups: call.options.groups }),
  );
  expect(stateOf(code ? members : closed).filter((value, at) => value !== before[code ? 0 : 1][at])).toEqual(
    [],
  );
  return !code;
});

import fc from 'fast-check';
import { SerializerError } from 'typeorm-serializer';
import { calls, graphs, worlds } from './arbitraries';
import { World } from './world';

// Field lists are compiled at once here, so that the compiler meets them too. Tests import this file first for that.
jest.mock('../../src/calls/options/choose-engine', () => {
  const { engineFor } = jest.requireActual('../../src/calls/options/choose-engine');
  return { engineFor: (planner, compile) => engineFor(planner, compile, 0) };
});

const CASES = Number(process.env.PROPERTY_CASES ?? 300);
const SEED = Number(process.env.PROPERTY_SEED ?? 1);
/** Planning a call and storing a graph take most of the time, so a long run tries more of each on one world. */
const [CALLS_PER_WORLD, GRAPHS_PER_CALL] = CASES > 100_000 ? [40, 100] : [3, 3];

const exactly = (length, arbitrary) => fc.array(arbitrary, { minLength: length, maxLength: length });

/**
 * Tests a promise on generated cases. A case is a world of classes, a call's options, and a graph of objects.
 *
 * `check(world, call)` throws if the promise is broken. It returns whether the case put the promise to the test,
 * which a call that was refused for a bad `fields` did not. A quarter of the cases must.
 *
 * @param options.share The part of `PROPERTY_CASES` to run, for a check that is slow.
 * @param options.given More arbitraries, whose values are added to the call.
 * @param options.adapt Changes the description of each world.
 */
export function holds(name, { share = 1, given = {}, adapt = (description) => description }, check) {
  const total = CASES * share;
  const run = async () => {
    let tested = 0;
    const property = fc.asyncProperty(
      worlds.map(adapt),
      exactly(CALLS_PER_WORLD, fc.tuple(calls, fc.record(given))),
      exactly(GRAPHS_PER_CALL, graphs),
      async (description, someCalls, someGraphs) => {
        const world = new World(description);
        try {
          for (const rows of someGraphs)
            for (const [call, more] of someCalls)
              tested += Number(await check(world, { ...call, ...more, rows }));
        } finally {
          await world.dataSource?.destroy();
        }
      },
    );
    const numRuns = Math.ceil(total / CALLS_PER_WORLD / GRAPHS_PER_CALL);
    await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true, unbiased: true });
    expect(tested).toBeGreaterThan(total / 4);
  };
  it(name, run, 60_000 + CASES * 100);
}

/** `{ result }` of a call, or `{ code, message, path }` of an error that the call's own options asked for. */
export function outcomeOf(work) {
  try {
    return { result: work() };
  } catch (error) {
    return refusalOf(error);
  }
}

export async function asyncOutcomeOf(work) {
  try {
    return { result: await work() };
  } catch (error) {
    return refusalOf(error);
  }
}

function refusalOf(error) {
  const isExpected =
    error instanceof SerializerError && /FIELDS|OPTION|CYCLE|OBJECTS|INPUT|ASYNC/.test(error.code);
  if (isExpected || error.message.startsWith('The view of'))
    return { code: error.code, message: error.message, path: error.path };
  throw error;
}

import { text } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { asyncOutcomeOf, holds, outcomeOf } from './holds';
import { remember } from '../../src/contract/memo';
import { validatorOf } from '../support/schema';
import { argumentsOf } from './calls';
import { expectNoSecret, UNNAMED } from './secrets';

// The promises that hold for every call. Start at `holds.ts` to see how the cases are made.

// A schema is the same for each graph that a call is tried on, and slow to make.
const schemas = new WeakMap();
const validators = new WeakMap();

holds('no secret appears in any output, schema or error', {}, async (world, call) => {
  const { value, how, roots } = argumentsOf(world, call);
  const { compiled, root } = world;
  const forRoots = { ...how, type: root.Class };
  const schema = remember(schemas, call.options, () =>
    outcomeOf(() => compiled.schema(root.Class, forRoots)),
  );
  const outcomes = [
    ...world.engines.map((serializer) => outcomeOf(() => serializer.serialize(value, how))),
    outcomeOf(() => compiled.stringify(value, { ...how, format: 'xml' })),
    await asyncOutcomeOf(() => compiled.stringifyAsync(value, { ...how, load: false })),
    await asyncOutcomeOf(() => text(compiled.stream(roots, { ...forRoots, load: false }))),
  ];
  expectNoSecret([outcomes, schema]);
  expect(JSON.stringify(schema.result ?? '')).not.toMatch(new RegExp(`${UNNAMED}|omitted`));
  return !outcomes[0].code;
});

holds(
  'both engines agree, and serialize equals the parsed stringify',
  { share: 0.6 },
  async (world, call) => {
    const { value, how } = argumentsOf(world, call);
    const { compiled, navigator } = world;
    const observe = (serializer) => {
      world.callbackCalls = 0;
      return { ...outcomeOf(() => serializer.stringify(value, how)), callbackCalls: world.callbackCalls };
    };
    const expected = observe(navigator);
    // The second call runs along the links that the first one made.
    expect([observe(compiled), observe(compiled)]).toEqual([expected, expected]);
    if (expected.code) return false;
    expect(compiled.serialize(value, how)).toStrictEqual(JSON.parse(expected.result));
    expect(await compiled.stringifyAsync(value, { ...how, load: false })).toBe(expected.result);
    return true;
  },
);

holds(
  'frozen objects are written as others are, and those stay as they were',
  { share: 0.4 },
  (world, call) => {
    const { value: frozen, how } = argumentsOf(world, call);
    const { value: mutable } = argumentsOf(world, call, { frozen: false });
    const snapshot = () => inspect(mutable, { depth: 4, showHidden: true });
    const before = snapshot();
    const [expected, actual] = [mutable, frozen].map((value) =>
      outcomeOf(() => world.compiled.serialize(value, how)),
    );
    expect(actual).toEqual(expected);
    expect(snapshot()).toBe(before);
    return !actual.code;
  },
);

holds('every output is valid against its schema', { share: 0.3 }, (world, call) => {
  const { roots, how } = argumentsOf(world, { ...call, wrap: 'one' });
  const { result, code } = outcomeOf(() => roots.map((root) => world.compiled.serialize(root, how)));
  if (code) return false;
  const dialect = call.options.skipNull ? '2020-12' : 'openapi-3.0';
  const faultsOf = remember(validators, call.options, () =>
    validatorOf(world.compiled.schema(world.root.Class, { ...how, dialect })),
  );
  for (const output of result) expect(faultsOf(output)).toBe('');
  return true;
});

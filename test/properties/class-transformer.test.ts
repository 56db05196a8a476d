import { ClassSerializerInterceptor } from '@nestjs/common';
import { instanceToPlain } from 'class-transformer';
import fc from 'fast-check';
import { Serializer } from 'typeorm-serializer';
import { writeAsNestDid } from '../../src/integrations/nestjs/nest-options';
import { callOptions, classes, roots, routeOptions } from './class-transformer-cases';
import { World } from './class-transformer-world';

const CASES = Number(process.env.PROPERTY_CASES ?? 1000);
const CASES_PER_WORLD = 8;

/** The settings that docs/migrating.md gives. */
const SETTINGS = { ungrouped: 'always', undeclared: 'include', toJSON: 'ignore' };

/** Listed: the order of keys differs, and `__proto__` is kept as data. */
const asJson = (value) =>
  JSON.parse(JSON.stringify(value), (key, each) => (key === '__proto__' ? undefined : each));

/** Compares both engines with class-transformer. Each gets a value of its own, since class-transformer changes it. */
function agrees(name, options, theirs, ours) {
  const run = async () => {
    let compared = 0;
    const cases = fc.array(fc.tuple(roots, options), {
      minLength: 1,
      maxLength: 2 * CASES_PER_WORLD - 1,
      size: 'max',
    });
    const property = fc.asyncProperty(classes, cases, async (descriptions, someCases) => {
      const world = new World(descriptions);
      const serializers = [true, false].map((compile) => new Serializer({ ...SETTINGS, compile }));
      for (const [root, described] of someCases) {
        const given = 'type' in described ? { ...described, type: world.classes[described.type] } : described;
        const value = () => world.rootOf(root, given.type);
        const expected = unlessItThrows(() => asJson(theirs(value(), given)));
        if (expected === undefined || world.metListedDifference) continue;
        for (const serializer of serializers)
          expect(asJson(await ours(value(), given, serializer))).toEqual(expected);
        compared++;
      }
    });
    await fc.assert(property, {
      seed: Number(process.env.PROPERTY_SEED ?? 1),
      numRuns: Math.ceil(CASES / CASES_PER_WORLD),
      unbiased: true,
    });
    expect(compared).toBeGreaterThan(CASES * 0.8);
  };
  it(name, run, 60_000 + CASES * 50);
}

/** class-transformer fails on some cases: a text under a discriminator, or a @Transform that feeds its own @Type. */
function unlessItThrows(work) {
  try {
    return work();
  } catch (error) {
    if (!['TypeError', 'RangeError'].includes(error.name)) throw error;
    return undefined;
  }
}

agrees(
  'serialize gives what instanceToPlain gives',
  callOptions,
  instanceToPlain,
  (value, options, serializer) => serializer.serialize(value, options),
);

agrees(
  'a route with @SerializeOptions gives what ClassSerializerInterceptor gives',
  routeOptions,
  (value, options) => new ClassSerializerInterceptor(undefined).serialize(value, options),
  writeAsNestDid,
);

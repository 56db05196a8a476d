// Generates descriptions of classes, values and options. They are plain data, so a failure prints all of its case.
import fc from 'fast-check';
import { TRANSFORMS } from './class-transformer-world';

const CLASSES = 4;

const one = fc.constantFrom;
const sometimes = (arbitrary, outOf = 3) =>
  fc.oneof({ withCrossShrink: true }, { arbitrary: fc.constant(undefined), weight: outOf - 1 }, arbitrary);
const few = (arbitrary, maxLength = 2) => fc.array(arbitrary, { maxLength });
/** An object in which each key is there one time in three. */
const someOf = (arbitraries) =>
  fc
    .record(Object.fromEntries(Object.entries(arbitraries).map(([key, each]) => [key, sometimes(each)])))
    .map((all) => Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined)));

const classIndex = fc.nat(CLASSES - 1);
const groups = fc.subarray(['x', 'y']);
const version = one(0, 1, 1.1, 1.5, 2, 10);
const directions = { toClassOnly: fc.boolean(), toPlainOnly: fc.boolean() };
const limits = { ...directions, groups, since: version, until: version };

const type = fc.record({
  gives: fc.oneof(classIndex, one('String', 'Number', 'Boolean', 'Date', 'Object', 'Undecorated')),
  spelling: one('function', 'function', 'ofObject', 'reflected', 'reflectedMap', 'discriminator'),
  keepDiscriminatorProperty: fc.boolean(),
});

const member = fc.record({
  expose: sometimes(fc.oneof(fc.constant({}), someOf({ ...limits, name: one('renamed', 'renamed', '') })), 2),
  exclude: sometimes(someOf(directions), 5),
  transforms: sometimes(few(fc.tuple(one(...Object.keys(TRANSFORMS)), someOf(limits)), 3)),
  type: sometimes(type, 2),
});

const aClass = fc.record({
  parent: sometimes(classIndex, 2),
  mark: sometimes(fc.tuple(one('Expose', 'Exclude'), someOf(directions))),
  isEntity: one(false, false, true),
  members: someOf({ a: member, b: member, _c: member, kind: member, getter: member, method: member }),
});

export const classes = fc.array(aClass, { minLength: CLASSES, maxLength: CLASSES });

const scalar = one('text', '', '12', '2020-01-02', 0, 1.5, NaN, true, false, null, undefined, new Date(5));
const key = one('a', 'a', 'b', 'b', '_c', 'kind', 'other');
const protoEntry = fc.constant(['__proto__', { is: 'plain', entries: [['other', 'inherited']] }]);

const { value, object } = fc.letrec((tie) => {
  const entries = fc.uniqueArray(
    fc.oneof({ arbitrary: fc.tuple(key, tie('value')), weight: 9 }, protoEntry),
    { maxLength: 4, selector: ([name]) => name },
  );
  return {
    value: fc.oneof(
      { withCrossShrink: true, maxDepth: 3, depthSize: 'max' },
      scalar,
      scalar,
      tie('object'),
      tie('object'),
      tie('items'),
    ),
    items: fc.record({ is: one('list', 'list', 'set'), items: few(tie('value')) }),
    object: fc.record({
      is: one('instance', 'instance', 'instance', 'plain', 'undecorated', 'map'),
      of: classIndex,
      entries,
    }),
  };
});

export const roots = fc.oneof(object, object, object, fc.record({ is: one('list'), items: few(value) }));

export const callOptions = someOf({ groups, version });

export const routeOptions = someOf({
  groups,
  version,
  strategy: one('excludeAll', 'exposeAll'),
  excludeExtraneousValues: fc.boolean(),
  excludePrefixes: fc.subarray(['_', 'k', 'get']),
  ignoreDecorators: one(false),
  exposeUnsetFields: fc.boolean(),
  exposeDefaultValues: fc.boolean(),
  enableCircularCheck: fc.boolean(),
  enableImplicitConversion: fc.boolean(),
  targetMaps: one([]),
  type: classIndex,
  currency: one('EUR', 'NOK'),
});

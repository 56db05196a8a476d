import fc from 'fast-check';

// Plain descriptions of three entities with their rules and rows, and of calls that find them.
// A number such as `reads` or `at` picks an item of a list that is only known later.

export const pick = (list, number) => list[number % list.length];

const number = fc.nat(99);
const exactly = (length, arbitrary) => fc.array(arbitrary, { minLength: length, maxLength: length });
const oneIn = (times) => fc.nat(times - 1).map((value) => value === 0);
const atTimes = (times, arbitrary) =>
  fc.tuple(oneIn(times), arbitrary).map(([isThere, value]) => (isThere ? value : undefined));
const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));

/** `declares` matters only in a world where some callbacks do not say what they read. */
const rule = (weights) => fc.record({ kind: weighted(weights), reads: number, declares: fc.boolean() });
const valueRule = rule({ none: 6, exclude: 4, group: 4, condition: 1, transform: 1 });
const embeddedRule = rule({ none: 4, exclude: 1, group: 1, condition: 1, inline: 2 });
const relationRule = rule({
  none: 4,
  expose: 8,
  group: 3,
  exclude: 2,
  id: 3,
  maxDepth: 2,
  condition: 1,
  inline: 1,
  toId: 1,
  transform: 1,
});

const entities = fc.record({
  style: weighted({ schemaWithClass: 1, schema: 1 }),
  key: weighted({ number: 3, text: 1, composite: 2, bigint: 1, transformed: 1 }),
  hasSubclasses: oneIn(3),
  hasEmbedded: fc.boolean(),
  hasVirtualColumn: oneIn(4),
  softDeletes: fc.boolean(),
  defaultOrder: atTimes(3, fc.constantFrom('ASC', 'DESC')),
  valueRules: exactly(16, valueRule),
  embeddedRule,
  callbacks: fc.array(rule({ virtual: 4, batch: 1, needs: 2, preHook: 1, postHook: 1, drop: 1 }), {
    maxLength: 2,
  }),
  rows: fc.array(
    fc.record({ value: number, subclass: fc.nat(3), isDeleted: oneIn(3), links: exactly(5, number) }),
    { minLength: 3, maxLength: 6 },
  ),
});

const relationSides = fc.record({
  rule: relationRule,
  eager: oneIn(3),
  lazy: oneIn(5),
  idRule: atTimes(4, valueRule),
});

const relations = fc.record({
  from: fc.nat(2),
  to: fc.nat(2),
  kind: weighted({ 'many-to-one': 3, 'one-to-one': 1, 'many-to-many': 1 }),
  place: weighted({ entity: 3, embedded: 1, subclass: 1 }),
  leadsToSubclass: oneIn(4),
  foreignKeyRule: atTimes(2, valueRule),
  owning: relationSides,
  inverse: fc.option(relationSides, { nil: undefined, freq: 3 }),
});

export const worlds = fc.record({
  // TypeORM cannot relate a decorated entity to an `EntitySchema`, so `style` counts only where all are schemas.
  usesSchemas: oneIn(4),
  entities: exactly(3, entities),
  relations: fc.array(relations, { minLength: 3, maxLength: 5 }),
  declaresAllReads: oneIn(4).map((lacksSome) => !lacksSome),
});

/** Some members of an entity, and some of those below them. It becomes `fields` or a view. */
const choices = (depth) =>
  fc.array(
    fc.record({
      at: number,
      entry: weighted({ member: 5, id: 1, path: 2, function: 1 }),
      below: depth > 0 ? fc.option(choices(depth - 1), { nil: undefined }) : fc.constant(undefined),
    }),
    { minLength: 2, maxLength: 5 },
  );

const path = fc.array(number, { minLength: 1, maxLength: 3 });

export const calls = fc.record({
  root: fc.nat(2),
  findsSubclass: oneIn(4),
  where: weighted({ none: 4, column: 1, alternatives: 1, relation: 2 }),
  order: weighted({ key: 2, rank: 2, default: 2, relation: 1 }),
  at: number,
  take: atTimes(3, fc.integer({ min: 1, max: 4 })),
  skip: atTimes(4, fc.nat(2)),
  withDeleted: oneIn(4),
  builderJoins: oneIn(3),
  hasGroup: fc.boolean(),
  narrowing: weighted({ none: 2, fields: 1, view: 1 }),
  choices: choices(2),
  load: fc.oneof(fc.constantFrom(undefined, undefined, false), path),
  expand: atTimes(4, path),
  withDeletedAt: atTimes(5, path),
  relations: atTimes(5, fc.constant('ids')),
  maxDepth: atTimes(4, fc.nat(2)),
  strategy: atTimes(5, rule({ cached: 1, perObject: 1 })),
  compile: fc.boolean(),
});

/** Alternatives, each with some tests of columns and perhaps one of a relation. It becomes a `where`. */
const condition = (depth) =>
  fc.array(
    fc.record({
      tests: fc.array(number, { maxLength: 2 }),
      at: number,
      below: depth > 0 ? atTimes(2, condition(depth - 1)) : fc.constant(undefined),
    }),
    { minLength: 1, maxLength: 2 },
  );

const subset = fc.record({ where: atTimes(2, condition(1)), order: number, take: atTimes(2, fc.nat(2)) });

/** What a world's queries must do for `@Visible`, `@Count`, `@Exists` and `@Related`. */
export const rowRules = fc.record({
  visible: exactly(3, fc.record({ own: atTimes(2, condition(2)), ofChild: atTimes(3, condition(1)) })),
  subsets: exactly(5, fc.record({ count: subset, exists: subset, related: subset })),
  indexed: exactly(5, fc.boolean()),
  hasConstraints: fc.boolean(),
  compile: fc.boolean(),
});

/** Some relations of an entity, and how each is shown. */
const shown = (depth) =>
  fc.array(
    fc.record({
      at: number,
      as: weighted({ rows: 2, count: 2, exists: 1, related: 2 }),
      isWhole: oneIn(5),
      below: depth > 0 ? shown(depth - 1) : fc.constant([]),
    }),
    { minLength: depth, maxLength: 4 },
  );

export const pages = fc.record({
  root: fc.nat(2),
  findsSubclass: oneIn(5),
  viewer: fc.nat(2),
  where: atTimes(2, condition(2)),
  order: number,
  sort: atTimes(2, fc.record({ at: number, descends: fc.boolean() })),
  take: atTimes(2, fc.constantFrom(1, 2, 3, 200)),
  skip: atTimes(4, fc.nat(2)),
  builderJoins: atTimes(3, number),
  isWhole: oneIn(4),
  shown: shown(2),
});

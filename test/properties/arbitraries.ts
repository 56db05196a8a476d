import fc from 'fast-check';

// What is generated, as plain descriptions. `world.ts` makes classes of them, and `objects.ts` makes entities.

/** The ways in which a member is made secret. No generated call may show one. */
const HIDINGS = [
  'exclude',
  'foreign',
  'unselected',
  'group',
  'condition',
  'excludeIf',
  'version',
  'strategy',
  'subclass',
  'omitted',
];

const MEMBERS = 6;
const sometimes = (arbitrary, freq = 2) =>
  fc.oneof({ arbitrary, weight: 1 }, { arbitrary: fc.constant(undefined), weight: freq });
const groups = fc.subarray(['a', 'b', 'Default'], { minLength: 1 });
const index = fc.nat(MEMBERS - 1);

const member = fc.record({
  kind: fc.constantFrom('text', 'text', 'date', 'json', 'virtual', 'embedded', 'one', 'one', 'many', 'many'),
  target: fc.nat(2),
  lazy: fc.boolean(),
  joinTable: fc.boolean(),
  inline: fc.boolean(),
  hiding: sometimes(fc.constantFrom(...HIDINGS)),
  groups: sometimes(groups, 4),
  extra: sometimes(
    fc.constantFrom('rename', 'id', 'toId', 'depth', 'nested', 'transform', 'skipEmpty', 'odd', 'takenOut'),
    1,
  ),
  input: sometimes(fc.constantFrom('writable', 'readOnly')),
});

const entity = fc.record({
  members: fc.array(member, { minLength: MEMBERS, maxLength: MEMBERS }),
  policy: sometimes(fc.constant('all'), 4),
  drops: fc.boolean(),
  declaresReads: fc.boolean(),
  writable: fc.boolean(),
  hook: sometimes(fc.constant(true), 2),
});

/** Three entities, each with a single-table subclass, and a serializer's settings. */
export const worlds = fc.record({
  entities: fc.array(entity, { minLength: 3, maxLength: 3 }),
  settings: fc.record({
    naming: sometimes(fc.constant('snakeCase')),
    ungrouped: sometimes(fc.constant('always')),
    strict: fc.boolean(),
  }),
  strategy: fc.constantFrom('cached', 'perObject', 'declaresReads'),
  omitsBy: sometimes(fc.constantFrom('setting', 'strategy'), 1),
});

// An object is picked among those of the right class, so cycles and shared objects come about by themselves.
const row = fc.record({
  form: fc.constantFrom('instance', 'instance', 'instance', 'subclass', 'copy', 'proxy'),
  dropped: sometimes(fc.constant(true), 5),
  links: fc.array(fc.oneof(fc.constantFrom(undefined, null), fc.nat(7), fc.nat(7)), {
    minLength: MEMBERS,
    maxLength: MEMBERS,
  }),
});

/** A path is a list of member positions, which each class on the way gives a name. `-1` is `*`. */
const path = fc.array(fc.oneof(index, index, fc.constant(-1)), { minLength: 1, maxLength: 3 });
const paths = sometimes(fc.array(path, { minLength: 1, maxLength: 2 }), 3);
const entry = fc.record({
  path: fc.array(index, { minLength: 1, maxLength: 3 }),
  as: fc.constantFrom(true, true, 'all', 'id', 'values', 'upper', { id: true }),
});

export const graphs = fc.array(row, { minLength: 3, maxLength: 6 });

export const calls = fc.record({
  wrap: fc.constantFrom('one', 'list', 'page'),
  fields: paths,
  omit: paths,
  expand: paths,
  view: sometimes(fc.array(entry, { minLength: 1, maxLength: 3 }), 4),
  options: fc.record({
    groups: sometimes(groups, 1),
    relations: sometimes(fc.constant('ids'), 3),
    maxDepth: fc.constantFrom(0, 1, 2, 3, 3),
    onCycle: fc.constantFrom(undefined, undefined, undefined, 'id', 'omit', 'error'),
    onMaxDepth: fc.constantFrom(undefined, 'id', 'reference'),
    skipNull: fc.boolean(),
  }),
});

/** A request body, keyed by member position. */
export const bodies = fc.dictionary(
  fc.constantFrom('id', '0', '1', '2', '3', '4', '5'),
  fc.constantFrom(
    'new',
    'new',
    9,
    [9],
    { id: 9, code: 'new', note: 'new' },
    { note: 'new' },
    null,
    '2020-01-01',
  ),
  { minKeys: 1, maxKeys: 3 },
);

/** One of the paths that an output has, and which of its keys are replaced by `*`. */
const pickedPath = fc.record({
  pick: fc.nat(999),
  stars: fc.subarray([0, 1, 2, 3, 4], { maxLength: 2 }),
});
const pickedPaths = (maxLength) => sometimes(fc.array(pickedPath, { minLength: 1, maxLength }), 1);

/** A `fields` list and an `omit` list. */
export const lists = fc.record({ fields: pickedPaths(6), omit: pickedPaths(2) });

/** The positions of some of an entity's members. */
export const positions = fc.subarray([...Array(MEMBERS).keys()]);

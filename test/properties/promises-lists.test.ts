import fc from 'fast-check';
import { holds, outcomeOf } from './holds';
import { FieldsExclusionStrategy } from 'typeorm-serializer';
import { lists } from './arbitraries';
import { isColumn, withoutReshaping } from './members';
import { rootsOf } from './objects';

// Each case is written once without lists. `narrow` then works out, without the library, what the lists keep of that.

/** `narrow` knows the keys of members, and not those that a callback makes of a relation. */
const adapt = (world) => withoutReshaping({ ...world, omitsBy: undefined });

holds(
  'fields and omit keep exactly what they say',
  { adapt, given: { lists }, share: 0.4 },
  (world, call) => {
    const { roots, how, whole } = writeWhole(world, call);
    const own = listsFor(whole, call.lists, world);
    const expected = narrow(whole, own, world);
    for (const serializer of world.engines)
      expect(serializer.serialize(roots, { ...how, ...asOptions(own) })).toStrictEqual(expected);
    return differ(expected, whole);
  },
);

const given = { lists, serverLists: lists, asStrategy: fc.boolean() };

holds(
  "the lists of the settings hold, and a call's only narrow them",
  { adapt, given, share: 0.4 },
  (world, call) => {
    const { roots, how, whole } = writeWhole(world, call);
    const server = listsFor(whole, call.serverLists, world);
    const { fields, omit } = asOptions(server);
    const serializer = world.serializerWith(
      call.asStrategy ? { exclusion: [new FieldsExclusionStrategy(fields, { omit })] } : { fields, omit },
    );
    const allowed = narrow(whole, server, world);
    expect(serializer.serialize(roots, { ...how, fields: '', omit: '' })).toStrictEqual(allowed);

    const own = listsFor(allowed, call.lists, world);
    expect(serializer.serialize(roots, { ...how, ...asOptions(own) })).toStrictEqual(
      narrow(allowed, own, world),
    );

    // These lists may name what the settings hide, which is then an unknown name.
    const wider = listsFor(whole, call.lists, world);
    const { result, code } = outcomeOf(() => serializer.serialize(roots, { ...how, ...asOptions(wider) }));
    expect(code ?? result).toStrictEqual(code ? 'INVALID_FIELDS' : narrow(allowed, wider, world));
    return differ(allowed, whole);
  },
);

function writeWhole(world, { rows, options: { groups, maxDepth, skipNull } }) {
  const roots = rootsOf(world, rows);
  // The lists do not apply inside the reference that a cycle would give.
  const how = {
    groups: groups && ['Default', ...groups],
    maxDepth,
    skipNull,
    onCycle: 'omit',
    type: world.root.Class,
  };
  return { roots, how, whole: world.navigator.serialize(roots, how) };
}

/** What the lists keep of an output. A path is a list of keys, and without `fields` every key is kept. */
function narrow(value, { fields, omit }, world) {
  if (Array.isArray(value)) return value.map((item) => narrow(item, { fields, omit }, world));
  if (!isObject(value)) return value;

  const kept = {};
  for (const [key, inner] of Object.entries(value)) {
    const restOf = (paths) =>
      paths.filter(([first]) => first === key || first === '*').map((path) => path.slice(1));
    const endsHere = (paths) => restOf(paths).some((rest) => rest.length === 0);
    const isKeptWhole = !fields || endsHere(fields);
    if (endsHere(omit)) continue;
    if (isLeaf(key, world)) {
      if (isKeptWhole) kept[key] = inner;
    } else if (isKeptWhole || restOf(fields).length > 0) {
      const below = narrow(
        inner,
        { fields: isKeptWhole ? undefined : restOf(fields), omit: restOf(omit) },
        world,
      );
      const isSkipped = memberAt(key, world)?.extra === 'skipEmpty' && JSON.stringify(below) === '{}';
      if (!isSkipped) kept[key] = below;
    }
  }
  return kept;
}

/** Paths do not reach inside a column, even one of JSON, nor inside an id. What a callback gives may have keys. */
function isLeaf(key, world) {
  const member = memberAt(key, world);
  if (!member) return key !== 'stamped';
  return isColumn(member) || member.inline || member.extra === 'id' || member.extra === 'toId';
}

/** Turns generated picks into paths that this output has. */
function listsFor(output, picks, world) {
  const all = pathsIn(output, world);
  const pathOf = ({ pick, stars }) =>
    all[pick % all.length].map((key, at) => (stars.includes(at) ? '*' : key));
  return all.length === 0
    ? { omit: [] }
    : { fields: picks.fields?.map(pathOf), omit: picks.omit?.map(pathOf) ?? [] };
}

function pathsIn(value, world) {
  if (Array.isArray(value)) return value.flatMap((item) => pathsIn(item, world));
  if (!isObject(value)) return [];
  return Object.entries(value).flatMap(([key, inner]) => [
    [key],
    ...(isLeaf(key, world) ? [] : pathsIn(inner, world).map((path) => [key, ...path])),
  ]);
}

function asOptions({ fields = [], omit }) {
  return { fields: fields.map((path) => path.join('.')), omit: omit.map((path) => path.join('.')) };
}

const memberAt = (key, { members }) => members.find((member) => member.key === key);
const isObject = (value) => typeof value === 'object' && value !== null;
const differ = (a, b) => JSON.stringify(a) !== JSON.stringify(b);

import fc from 'fast-check';
import { holds, outcomeOf } from './holds';
import { bodies } from './arbitraries';
import { slotOf } from './members';
import { rootsOf } from './objects';

const given = { body: bodies, unknownKeys: fc.constantFrom('ignore', 'error') };

holds('no body changes an unwritable member, and a refused one changes nothing', { given }, (world, call) => {
  const { root } = world;
  const [into] = rootsOf(world, call.rows, { frozen: false });
  const body = Object.fromEntries(
    Object.entries(call.body).map(([position, value]) => [root.members[position]?.key ?? position, value]),
  );
  const how = { into, unknownKeys: call.unknownKeys, groups: call.options.groups };

  const before = snapshotOf(into, root);
  const { code: refusal } = outcomeOf(() => world.compiled.deserialize(root.Class, body, how));
  const after = snapshotOf(into, root);

  const changed = Object.keys(before).filter((path) => before[path] !== after[path]);
  const allowed = refusal ? [] : writablePathsOf(root);
  expect(changed.filter((path) => !allowed.includes(path))).toEqual([]);
  return !refusal;
});

/** All that a body might change, by path: `{ id: 1, plainA0: 'public', 'plainA1.note': 'public', … }`. */
function snapshotOf(object, { members }) {
  const snapshot = { prototype: Object.getPrototypeOf(object), id: object.id };
  for (const member of members) {
    const value = object[slotOf(member)];
    snapshot[member.name] = value;
    if (member.kind !== 'embedded') continue;
    snapshot[`${member.name}.note`] = value.note;
    snapshot[`${member.name}.code`] = value.code;
  }
  return snapshot;
}

/** An embedded's `note` is writable along with the embedded. Its `code` is excluded, and never is. */
function writablePathsOf(entity) {
  return entity.members
    .filter((member) => isWritable(member, entity))
    .flatMap(({ name }) => [name, `${name}.note`]);
}

/** The rules of "What is writable" in docs/input.md. */
function isWritable({ input, hiding, extra, kind }, entity) {
  if (input) return input === 'writable';
  // What only the subclass hides is open in the class that the body is read as.
  const isShown = hiding === undefined || hiding === 'subclass';
  const isConditional = extra === 'odd';
  const hasWayBack = extra !== 'transform' && extra !== 'toId';
  return entity.writable && isShown && !isConditional && hasWayBack && kind !== 'many';
}

import { from, view } from 'typeorm-serializer';
import { remember } from '../../src/contract/memo';
import { rootsOf } from './objects';

const views = new WeakMap();

/** The arguments of a generated call, and the root objects that its value holds. */
export function argumentsOf(world, call, objectOptions) {
  const { Class } = world.root;
  const roots = rootsOf(world, call.rows, objectOptions);
  const value = { one: roots[0], list: roots, page: { items: roots } }[call.wrap];
  const type = call.wrap === 'page' ? { items: Class } : Class;
  return { roots, value, how: { ...optionsOf(world, call), type } };
}

/** The options of a generated call, with the names that its paths have in this world. */
export function optionsOf(world, { fields, omit, expand, view: entries, options }) {
  const textOf = (paths, spelling) => paths?.map((path) => pathOf(world, path, spelling)).join();
  // `omit` hides output keys, and a view may rightly show the same member under another key.
  const hasView = entries && !world.omitsBy;
  return {
    ...options,
    fields: textOf(fields, 'key'),
    omit: textOf(omit, 'key'),
    expand: textOf(expand, 'name'),
    view: hasView ? remember(views, entries, () => viewOf(world, entries)) : undefined,
  };
}

/** @param spelling `'name'` for a path of properties, and `'key'` for one of output keys. */
function pathOf(world, positions, spelling) {
  let entity = world.root;
  const names = positions.map((position) => {
    const member = entity.members[position];
    entity = world.entities[member?.target ?? 0];
    return member?.[spelling] ?? '*';
  });
  return names.join('.');
}

function viewOf(world, entries) {
  const sourceOf = ({ path, as }) => from(pathOf(world, path, 'name'), { as, default: 'none' });
  return view(
    world.root.Class,
    Object.fromEntries(entries.map((entry, at) => [`key${at}`, sourceOf(entry)])),
  );
}

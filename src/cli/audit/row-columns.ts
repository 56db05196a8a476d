import { isPlainObject } from '../../contract/objects';
import type { ClassModel } from '../../metadata/model';
import { RowRulesOfCall } from '../../runtime/relations/row-rules';
import type { Project } from '../project';

/** How deep the stand-ins for `data` go before they give `undefined`. Each may send a rule down another branch. */
const DEPTHS = [0, 1, 2, 3, 4, Infinity];

/**
 * The property paths that the `@Visible` of an entity reads, with both a relation and its foreign key. A `where` that
 * is a function tells only by being called, so it gets stand-ins for `data`.
 */
export function namesReadByRowRules(model: ClassModel, { call }: Project): Set<string> {
  const conditions = model.visible
    .flatMap(({ where, writeWhere }) => (writeWhere ? [where, writeWhere] : [where]))
    .flatMap((where) =>
      DEPTHS.map((depth) =>
        new RowRulesOfCall({ data: standIn(depth), planner: call.planner }).peekVisible(where, model.target),
      ),
    );
  const names = new Set([...model.visible.flatMap(({ reads = [] }) => reads), ...pathsIn(conditions)]);
  for (const { name, foreignKeys } of model.mapping?.relations ?? []) {
    const keys = foreignKeys.filter((key) => key !== undefined);
    if (names.has(name)) keys.forEach((key) => names.add(key));
    else if (keys.length > 0 && keys.every((key) => names.has(key))) names.add(name);
  }
  return names;
}

/** The primary key and each unique constraint or index, as property paths. */
export function uniqueSetsOf(model: ClassModel, { models: { catalog } }: Project): string[][] {
  const declared = [
    ...catalog.find('uniques', model.lineage),
    ...catalog.find('indices', model.lineage).filter(({ unique }) => unique),
  ];
  const properties = Object.fromEntries(model.properties.map(({ name }) => [name, name]));
  const sets = declared.map(({ columns = [] }) => {
    const given = typeof columns === 'function' ? columns(properties) : columns;
    return Array.isArray(given) ? given.map(String) : Object.keys(given);
  });
  return [model.key.map(({ path }) => path.join('.')), ...sets];
}

function pathsIn(where: unknown): string[] {
  if (Array.isArray(where)) return where.flatMap(pathsIn);
  return Object.entries(isPlainObject(where) ? where : {}).flatMap(([name, inner]) => [
    name,
    ...pathsIn(inner).map((path) => `${name}.${path}`),
  ]);
}

/** Has every property, and can be called and looped over. */
function standIn(depth: number): unknown {
  const inner = (): unknown => (depth > 0 ? standIn(depth - 1) : undefined);
  const special = new Map<unknown, unknown>([
    ['then', undefined],
    [Symbol.toPrimitive, () => 1],
    [Symbol.iterator, () => [inner()].values()],
  ]);
  return new Proxy(() => undefined, {
    get: (_, key) => (special.has(key) ? special.get(key) : inner()),
    apply: inner,
  });
}

import type { Json } from '../contract/types';
import type { Origin } from '../navigator/walk-types';
import type { Position, Visitor } from './visitor';

/** Shows a finished result to a visitor. Hooks and late values have had their say by then. */
export function visit<Node>(
  result: Json,
  origins: ReadonlyMap<object, Origin>,
  makeVisitor: () => Visitor<Node>,
): string {
  const visitor = makeVisitor();
  const nodeOf = (value: Json, at: Position): Node => {
    if (typeof value !== 'object' || value === null) return visitor.scalar(value, at);
    if (Array.isArray(value))
      return visitor.list(
        value.map((item) => nodeOf(item, keyless(at))),
        at,
      );
    const origin = origins.get(value);
    const members = Object.entries(value).map(([key, inner]) =>
      nodeOf(inner, { key, property: origin?.members.get(key), parent: at }),
    );
    return visitor.object(members, at, origin?.model);
  };
  return visitor.finish(nodeOf(result, keyless(undefined)));
}

function keyless(parent: Position | undefined): Position {
  return { key: undefined, property: undefined, parent };
}

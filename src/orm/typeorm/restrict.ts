import { dataSourceOf } from '../mapping/orm-metadata';
import type { Builder } from '../query/nodes';
import { Renderer } from '../query/render';
import { ALWAYS, select } from '../query/sql';
import type { Viewer } from '../query/viewer';
import { baseOf } from './base';
import { copyOf, sourceOf } from './builder';

/** A copy of a builder whose roots pass the `@Visible` of their class, whatever conditions are added to it later. */
export function restricted(builder: Builder, viewer: Viewer): Builder {
  const copy = copyOf(builder);
  const roots = sourceOf(builder, viewer);
  if (roots.rule === ALWAYS) return copy;

  const renderer = new Renderer(dataSourceOf(builder), select(roots, { base: baseOf(builder) }));
  // TypeORM adds this with `AND` to all of the other conditions, and `where()` does not clear it.
  const { expressionMap } = copy;
  expressionMap.extraAppendedAndWhereCondition = [
    expressionMap.extraAppendedAndWhereCondition,
    renderer.text(roots.rule),
  ]
    .filter(Boolean)
    .join(' AND ');
  return copy.setParameters(renderer.parameters);
}

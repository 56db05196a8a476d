import { type OrmColumn, type OrmRelation, relationAt } from '../mapping/orm-metadata';
import type { Field, Sql, Table } from './nodes';
import { type Access, newTable, source } from './source';
import { field, fieldOf, NEVER, scalar, select, sql } from './sql';
import { aggregateOf, functionOf, type Subset, typingColumnOf } from './subsets';

/** The way from the roots of a query to a value that a client may sort or filter by. */
export interface Route {
  /** The name that the client gave, for messages. */
  readonly outputPath: readonly string[];
  /** The relations on the way, each by its property path in its entity. */
  readonly hops: readonly { readonly path: string; readonly withDeleted: boolean }[];
  /** The property path in the last entity: of the column, or of the relation that `subset` is made of. */
  readonly path: string;
  readonly subset: Subset | undefined;
}

/** The value at the end of a route, in the table of its last entity. A flag is 1 or 0. */
export function valueAtEnd({ path, subset }: Route, table: Table, access: Access): Field {
  if (!subset) return fieldOf(table, table.metadata.findColumnWithPropertyPathStrict(path) as OrmColumn);
  const relation = relationAt(table.metadata, path);
  const aggregate = aggregateOf(table, relation, subset, access);
  const as = (value: Sql): Field => field(table, subset.name, value, typingColumnOf(subset, relation));
  if (subset.measure?.ofNoRows === null) return aggregate ?? as(nullOfType(subset, relation, access));
  // In `ORDER BY`, a bare number would be the position of a column.
  if (!aggregate) return as(sql`COALESCE(0, ${subset.measure ? nullOfType(subset, relation, access) : 0})`);
  return subset.gives === 'count' ? aggregate : as(sql`COALESCE(${aggregate}, 0)`);
}

/** The aggregate of no rows. Unlike a bare `NULL`, it can be compared with whatever its real values can. */
function nullOfType(subset: Subset, relation: OrmRelation, access: Access): Sql {
  const rows = source(newTable(relation.inverseEntityMetadata, relation.propertyName), access, false);
  return scalar(select(rows, { where: NEVER }), functionOf(subset, rows.table));
}

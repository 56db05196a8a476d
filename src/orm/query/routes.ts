import { type OrmColumn, relationAt } from '../mapping/orm-metadata';
import type { Field, Table } from './nodes';
import type { Access } from './source';
import { field, fieldOf, sql } from './sql';
import { aggregateOf, type Subset } from './subsets';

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
  const aggregate = aggregateOf(table, relationAt(table.metadata, path), subset, access);
  // In `ORDER BY`, a bare number would be the position of a column.
  if (!aggregate) return field(table, subset.name, sql`COALESCE(0, 0)`);
  return subset.gives === 'exists' ? field(table, subset.name, sql`COALESCE(${aggregate}, 0)`) : aggregate;
}

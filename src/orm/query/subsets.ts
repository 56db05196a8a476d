import { dialectOf } from '../dialects/dialect-of';
import type { OrmRelation } from '../mapping/orm-metadata';
import { conditionOf } from './conditions';
import type { Field, Sql, Table } from './nodes';
import { type Access, follow, source, targetOf } from './source';
import { ALWAYS, exists, field, matchesNothing, narrowed, oneIf, scalar, sql } from './sql';
import { type GivenWhere, whereOf } from './where';

/** Which rows of a to-many relation a count, a flag or a short list is made of, in one call. */
export interface Subset {
  /** The name of the member. */
  readonly name: string;
  readonly gives: 'count' | 'exists' | 'rows';
  readonly where: GivenWhere | undefined;
  readonly order: { readonly order: object | undefined; readonly label: string };
  readonly take: number | undefined;
  readonly withDeleted: boolean;
}

/** The condition of a subset, for the table of its rows. */
export function conditionOfSubset(subset: Subset | undefined, table: Table): Sql {
  return subset?.where ? conditionOf(whereOf(subset.where, table.metadata), table) : ALWAYS;
}

/**
 * A count or a flag, as a subquery for each row of `owner`.
 * @returns `undefined` where it is known that no row counts.
 */
export function aggregateOf(
  owner: Table,
  relation: OrmRelation,
  subset: Subset,
  access: Access,
): Field | undefined {
  const target = source(targetOf(owner, relation), access, subset.withDeleted);
  const condition = conditionOfSubset(subset, target.table);
  const rows = narrowed(follow(owner, relation, target, condition !== ALWAYS), condition);
  if (matchesNothing(rows)) return undefined;
  if (subset.gives === 'count') return field(owner, subset.name, scalar(rows, sql`COUNT(*)`));
  // For `EXISTS` among the columns, PostgreSQL may read all rows of the relation's table once.
  const flag = dialectOf(owner.metadata).isTested
    ? scalar({ ...rows, page: { skip: 0, take: 1 } }, sql`1`)
    : oneIf(exists(rows));
  return field(owner, subset.name, flag);
}

/** The value of a count or a flag, from what the driver gave for it, if anything. */
export function valueOfAggregate({ gives }: Subset, raw: unknown): unknown {
  return gives === 'count' ? Number(raw ?? 0) : Number(raw ?? 0) > 0;
}

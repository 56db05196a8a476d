import type { Measuring } from '../../contract/measuring';
import { dialectOf } from '../dialects/dialect-of';
import type { Measure } from '../mapping/measure';
import { dataSourceOf, type OrmColumn, type OrmRelation } from '../mapping/orm-metadata';
import { conditionOf } from './conditions';
import type { Field, Sql, Table } from './nodes';
import { type Access, follow, source, targetOf } from './source';
import { ALWAYS, exists, field, fieldOf, matchesNothing, narrowed, oneIf, scalar, sql } from './sql';
import { type GivenWhere, whereOf } from './where';

/** Which rows of a to-many relation an aggregate or a short list is made of, in one call. */
export interface Subset {
  /** The name of the member. */
  readonly name: string;
  readonly gives: 'count' | 'exists' | 'rows' | Measuring;
  readonly measure: Measure | undefined;
  readonly where: GivenWhere | undefined;
  readonly order: { readonly order: object | undefined; readonly label: string };
  readonly take: number | undefined;
  readonly withDeleted: boolean;
}

/** The condition of a subset, for the table of its rows. */
export function conditionOfSubset(subset: Subset | undefined, table: Table): Sql {
  return subset?.where ? conditionOf(whereOf(subset.where, table.metadata), table) : ALWAYS;
}

/** The aggregate function for the rows of one owner. A flag is made of their number. */
export function functionOf({ gives, measure }: Subset, table: Table): Sql {
  if (!measure) return sql`COUNT(*)`;
  const values = fieldOf(table, columnOf(measure, table.metadata));
  if (gives === 'sum' || gives === 'average') return dialectOf(table.metadata)[gives](values);
  return gives === 'lowest' ? sql`MIN(${values})` : sql`MAX(${values})`;
}

/**
 * The column that says how an aggregate is compared and kept in a cursor. A sum borrows only the exactness of a decimal
 * or a bigint, not its range. All other sums, and averages, are plain numbers.
 */
export function typingColumnOf({ gives, measure }: Subset, relation: OrmRelation): OrmColumn | undefined {
  const isTyped = gives === 'lowest' || gives === 'highest' || measure?.result.kind === 'decimal';
  return measure && isTyped ? columnOf(measure, relation.inverseEntityMetadata) : undefined;
}

/**
 * An aggregate, as a subquery for each row of `owner`.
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
  const rows = narrowed(
    follow(owner, relation, target, condition !== ALWAYS || subset.measure !== undefined),
    condition,
  );
  if (matchesNothing(rows)) return undefined;
  if (subset.gives !== 'exists')
    return field(
      owner,
      subset.name,
      scalar(rows, functionOf(subset, target.table)),
      typingColumnOf(subset, relation),
    );
  // For `EXISTS` among the columns, PostgreSQL may read all rows of the relation's table once.
  const flag = dialectOf(owner.metadata).isTested
    ? scalar({ ...rows, page: { skip: 0, take: 1 } }, sql`1`)
    : oneIf(exists(rows));
  return field(owner, subset.name, flag);
}

/** The value of an aggregate, from what the driver gave for it, if anything. */
export function valueOfAggregate({ gives, measure }: Subset, relation: OrmRelation, raw: unknown): unknown {
  if (!measure) return gives === 'count' ? Number(raw ?? 0) : Number(raw ?? 0) > 0;
  if (raw === undefined || raw === null) return measure.ofNoRows;
  if (gives === 'sum' || gives === 'average')
    return typeof measure.ofNoRows === 'string' ? (raw as string | number).toString() : Number(raw);
  const metadata = relation.inverseEntityMetadata;
  return dataSourceOf(metadata).driver.prepareHydratedValue(raw, columnOf(measure, metadata));
}

function columnOf({ path }: Measure, metadata: Table['metadata']): OrmColumn {
  return metadata.findColumnWithPropertyPathStrict(path) as OrmColumn;
}

import { SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../dialects/dialect-of';
import { type OrmColumn, type OrmRelation, referencedBy } from '../mapping/orm-metadata';
import { looksUpEachOwner } from './indexes';
import type { Join, Source, Sql, Table } from './nodes';
import { hasRaw, mayPassNull, passes } from './operators';
import {
  anyRowOf,
  follow,
  foreignKeyTells,
  leftJoins,
  newTable,
  related,
  source,
  targetOf,
  WITH_HIDDEN_ROWS,
} from './source';
import {
  ALWAYS,
  and,
  equal,
  exists,
  field,
  fieldOf,
  isAmong,
  keyOf,
  narrowed,
  or,
  scalar,
  select,
  sql,
} from './sql';
import { isEmpty, type Where } from './where';

/**
 * A `where` as a condition on a table. It joins nothing to the query, so it never repeats a row. The server wrote it,
 * so it looks at hidden rows too.
 * @param withDeleted Whether its relations have their soft-deleted rows.
 */
export function conditionOf(where: Where, table: Table, withDeleted = false): Sql {
  return new Translation(withDeleted).of(where, table);
}

/**
 * The condition that a relation has a row for which another condition holds.
 * @param mayBeNegated It is then never unknown.
 */
export function hasRow(
  owner: Table,
  relation: OrmRelation,
  target: Source,
  condition: Sql,
  mayBeNegated = false,
): Sql {
  if (mayBeNegated || looksUpEachOwner(relation) || !dialectOf(owner.metadata).isTested)
    return exists(narrowed(follow(owner, relation, target, condition !== ALWAYS), condition));
  // SQLite would run `EXISTS` for each owner, but runs this once.
  const { rows, pointers, ownerColumns } = related(relation, target);
  return isAmong(
    ownerColumns.map((column) => fieldOf(owner, column)),
    narrowed(rows, condition),
    pointers,
  );
}

class Translation {
  /** @param joins If given, relations are joined, and their joins are added to this list. */
  constructor(
    private readonly withDeleted: boolean,
    private readonly joins?: Join[],
  ) {}

  of(where: Where, table: Table): Sql {
    if (isEmpty(where)) return ALWAYS;
    switch (where.kind) {
      case 'all':
        return and(...where.parts.map((part) => this.of(part, table)));
      case 'any':
        // TypeORM passes over an alternative that tests nothing.
        return or(where.parts.filter((part) => !isEmpty(part)).map((part) => this.of(part, table)));
      case 'test':
        return passes(fieldOf(table, where.column), where.test, dialectOf(table.metadata));
      case 'count': {
        // TypeORM counts the links of a many-to-many, also those to soft-deleted rows.
        const { relation } = where;
        const target = source(targetOf(table, relation), WITH_HIDDEN_ROWS, relation.isManyToMany);
        const rows = follow(table, relation, target, false);
        return passes(
          field(table, 'count', scalar(rows, sql`COUNT(*)`)),
          where.test,
          dialectOf(table.metadata),
        );
      }
      case 'related':
        return this.ofRelated(where.where, where.relation, table);
    }
  }

  private ofRelated(where: Where, relation: OrmRelation, owner: Table): Sql {
    const target = this.targetOf(owner, relation);
    const [foreignKey, ...others] = relation.isWithJoinColumn ? relation.joinColumns : [];
    const moved = foreignKey && others.length === 0 ? movedTo(foreignKey, where) : undefined;
    const onForeignKey = moved ? this.of(moved, owner) : ALWAYS;
    if (moved && foreignKeyTells(relation, target)) return onForeignKey;
    if (this.joins) {
      this.joins.push(...leftJoins(owner, relation, target));
      return this.of(where, target.table);
    }
    if (mayMatchNoRow(where)) return this.asLeftJoin({ kind: 'related', relation, where }, owner);
    return and(onForeignKey, hasRow(owner, relation, target, this.of(where, target.table)));
  }

  /** TypeORM joins with `LEFT JOIN`, so `{ comments: { id: IsNull() } }` finds the posts that have no comment. */
  private asLeftJoin(where: Where, owner: Table): Sql {
    const { metadata, name } = owner;
    if (metadata.primaryColumns.length === 0)
      throw new SerializerError(
        'UNSUPPORTED_QUERY',
        `${metadata.name} has no primary key, so a condition on one of its relations cannot use IsNull() or Raw().`,
      );
    const [again, joins]: [Table, Join[]] = [newTable(metadata, name), []];
    const condition = new Translation(this.withDeleted, joins).of(where, again);
    return exists(
      select(anyRowOf(again), { joins, where: and(equal(keyOf(again), keyOf(owner)), condition) }),
    );
  }

  private targetOf(owner: Table, relation: OrmRelation): Source {
    return source(targetOf(owner, relation), WITH_HIDDEN_ROWS, this.withDeleted);
  }
}

/** The same tests for a foreign key, if they are all on the column that it points to. */
function movedTo(foreignKey: OrmColumn, where: Where): Where | undefined {
  if (where.kind === 'test') {
    const isOnKey =
      where.column.databaseName === referencedBy(foreignKey).databaseName && !hasRaw(where.test);
    return isOnKey ? { ...where, column: foreignKey } : undefined;
  }
  if (!('parts' in where)) return undefined;
  const parts = where.parts.map((part) => movedTo(foreignKey, part));
  return parts.every((part) => part !== undefined) ? { ...where, parts } : undefined;
}

/** Whether a condition may hold where a `LEFT JOIN` finds no row, and all columns are `null`. */
function mayMatchNoRow(where: Where): boolean {
  switch (where.kind) {
    case 'all':
      return where.parts.every(mayMatchNoRow);
    case 'any':
      return where.parts.some(mayMatchNoRow);
    case 'test':
      return where.column.isVirtualProperty || mayPassNull(where.test);
    case 'related':
      return mayMatchNoRow(where.where);
    case 'count':
      return true;
  }
}

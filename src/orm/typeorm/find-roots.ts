import { type EntityManager, type EntityMetadata, FindOptionsUtils, type ObjectLiteral } from 'typeorm';
import { type Dictionary, isList } from '../../contract/objects';
import { DefinitionError, SerializerError } from '../../errors/serializer-error';
import { dialectOf } from '../dialects/dialect-of';
import { dataSourceOf, isToMany, joinsOneSubclass, type OrmRelation } from '../mapping/orm-metadata';
import { conditionOf } from '../query/conditions';
import type { Builder, Sql, Table } from '../query/nodes';
import { hasRaw, isOperator } from '../query/operators';
import { type Ordering, orderingOf } from '../query/order';
import { type RowQuery, rowQuery } from '../query/row-query';
import { follow, mainTableOf, source, targetOf, WITH_HIDDEN_ROWS } from '../query/source';
import { ALWAYS, and, exists, narrowed, select } from '../query/sql';
import type { Viewer } from '../query/viewer';
import { partsOf, type Where } from '../query/where';
import { wordsOf } from './builder';
import { cachesAlways, rootsOfBuilder } from './builder-roots';
import type { CheckedFind } from './find-options';

/**
 * Reads find options as the query for the roots of a call. The library writes their `where` and `order` itself, but for
 * the few that depend on TypeORM's own joins. It needs TypeORM's builder for entities, and for options such as `cache`.
 */
export class FindRoots {
  private readonly table: Table;
  private readonly conditions: readonly Where[];
  /** Absent where TypeORM writes the `where` and the `order`. */
  private readonly ordering: Ordering | undefined;

  constructor(
    private readonly find: CheckedFind,
    private readonly metadata: EntityMetadata,
    private readonly manager: EntityManager,
    private readonly viewer: Viewer,
  ) {
    this.table = mainTableOf(metadata);
    this.conditions = partsOf(find.where);
    const isLeftToTypeOrm =
      !dialectOf(metadata).isTested ||
      find.options.lock !== undefined ||
      this.conditions.some(needsJoinsOfTypeOrm);
    this.ordering = isLeftToTypeOrm ? undefined : this.readOrder();
  }

  /** The roots as rows of some columns. They join no eager relation by themselves. */
  ofColumns(): RowQuery {
    const { options } = this.find;
    const eager = this.hasEagerRelations();
    const roots = this.ordering && !this.needsBuilder() ? this.own(this.ordering) : this.ofBuilder(false);
    const required = eager && this.joinsEagerRelations() ? this.requiredRowsOf(this.table) : ALWAYS;
    return {
      ...roots,
      select: narrowed(roots.select, required),
      eager,
      breaksTies: roots.breaksTies || (this.isPaged() && eager),
      picksColumns:
        roots.picksColumns && !(eager && !this.ordering && this.dependsOnEagerJoins(options.lock)),
    };
  }

  /** The roots as TypeORM's `find` would build them. */
  ofEntities(): RowQuery {
    return { ...this.ofBuilder(this.hasEagerRelations()), picksColumns: false };
  }

  private own({ order, joins }: Ordering): RowQuery {
    const { withDeleted = false, skip = 0, take } = this.find.options;
    const where = conditionOf(this.find.where, this.table, withDeleted);
    const page = this.isPaged() ? { skip, take } : undefined;
    const hasJoins = joins.length > 0 || this.conditions.some(({ kind }) => kind === 'related');
    const roots = select(source(this.table, this.viewer, withDeleted), { where, order, joins, page });
    return rowQuery(this.table, roots, { withDeleted, breaksTies: this.isPaged() && hasJoins });
  }

  private ofBuilder(loadEagerRelations: boolean): RowQuery {
    const roots = rootsOfBuilder(this.build(loadEagerRelations), this.viewer, this.manager);
    if (!this.ordering) return { ...roots, addsColumns: true };
    const own = this.own(this.ordering);
    const { where, order, joins } = own.select;
    return {
      ...roots,
      select: { ...roots.select, where, order, joins },
      breaksTies: roots.breaksTies || own.breaksTies,
      addsColumns: true,
    };
  }

  private build(loadEagerRelations: boolean): Builder {
    const { metadata, find } = this;
    const written = this.ordering
      ? { order: undefined }
      : { where: findWhereOf(find.where) as ObjectLiteral };
    try {
      return this.manager
        .createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
        .setFindOptions({ ...find.options, ...written, loadEagerRelations });
    } catch (cause) {
      const message = `TypeORM refuses the find options for ${metadata.name}. See this error's cause.`;
      throw new SerializerError('INVALID_OPTION', message, { cause });
    }
  }

  /** An order that the library does not write, such as one through a to-many relation, is left to TypeORM. */
  private readOrder(): Ordering | undefined {
    const { order, withDeleted } = this.find.options;
    try {
      return orderingOf(order, this.table, 'order', withDeleted);
    } catch (error) {
      if (error instanceof DefinitionError) return undefined;
      throw error;
    }
  }

  private needsBuilder(): boolean {
    const { cache, comment, transaction, loadRelationIds } = this.find.options;
    return (
      Boolean(cache ?? cachesAlways(dataSourceOf(this.manager))) ||
      Boolean(comment || transaction || loadRelationIds)
    );
  }

  private isPaged(): boolean {
    return this.find.options.take !== undefined || Boolean(this.find.options.skip);
  }

  private hasEagerRelations(): boolean {
    return this.find.options.loadEagerRelations !== false && this.metadata.eagerRelations.length > 0;
  }

  private joinsEagerRelations(): boolean {
    const { relationLoadStrategy } = dataSourceOf(this.manager).options;
    return (this.find.options.relationLoadStrategy ?? relationLoadStrategy) !== 'query';
  }

  /** Whether the result differs without the joins that TypeORM makes for eager relations. */
  private dependsOnEagerJoins(lock: CheckedFind['options']['lock']): boolean {
    const builder = this.build(true);
    const joins = builder.expressionMap.joinAttributes.filter(({ relation }) => relation?.isEager);
    // PostgreSQL refuses to lock the tables of a `LEFT JOIN`, so there the eager rows get a query of their own.
    const canLock =
      dialectOf(this.metadata).locksOuterJoins || joins.every(({ direction }) => direction === 'INNER');
    if (lock && (canLock || 'tables' in lock)) return true;
    const ownJoins = this.build(false).expressionMap.joinAttributes;
    // TypeORM fills an eager list from the join that a condition on it made, and so with only the matching rows.
    if (ownJoins.some(({ relation }) => relation?.isEager && isToMany(relation))) return true;
    const written = wordsOf(this.build(false)).join(' ');
    return joins.some(
      ({ alias }) =>
        written.includes(alias.name.toLowerCase()) &&
        !ownJoins.some((each) => each.alias.name === alias.name),
    );
  }

  /** TypeORM 1 joins an eager relation that cannot be null with `INNER JOIN`, and so finds no owner without its row. */
  private requiredRowsOf(owner: Table): Sql {
    const withDeleted = this.find.options.withDeleted ?? false;
    const utils = FindOptionsUtils as {
      getRelationJoinType?(relation: OrmRelation, withDeleted: boolean): string;
    };
    return and(
      ...owner.metadata.eagerRelations
        .filter((relation) => utils.getRelationJoinType?.(relation, withDeleted) === 'inner')
        .map((relation) => {
          const target = source(targetOf(owner, relation), WITH_HIDDEN_ROWS, withDeleted);
          return exists(narrowed(follow(owner, relation, target), this.requiredRowsOf(target.table)));
        }),
    );
  }
}

/** `Raw()` may name any alias of TypeORM's query, and the others mean there what they mean in no other query. */
function needsJoinsOfTypeOrm(where: Where): boolean {
  if (where.kind === 'test') return hasRaw(where.test);
  if (where.kind !== 'related') return where.kind === 'count';
  return (where.relation.isEager && isToMany(where.relation)) || joinsOneSubclass(where.relation);
}

/** A checked `where` as TypeORM takes it. It lacks the empty lists, which TypeORM would read as "all rows". */
function findWhereOf(where: Where): unknown {
  if (where.kind === 'any') return where.parts.map(findWhereOf);
  if (where.kind === 'all')
    return Object.fromEntries(where.parts.map((part) => [part.key, findWhereOf(part)]));
  return where.kind === 'related' && where.given !== true
    ? findWhereOf(where.where)
    : withFreshOperators(where.given);
}

/** TypeORM applies a column's transformer to an operator in place, and so would apply it twice to one that is reused. */
function withFreshOperators(value: unknown): unknown {
  if (isList(value)) return value.map(withFreshOperators);
  if (!isOperator(value)) return value;
  const _value = withFreshOperators((value as unknown as Dictionary)._value);
  return Object.assign(Object.create(Object.getPrototypeOf(value) as object) as object, value, { _value });
}

import type { FindManyOptions, ObjectLiteral } from 'typeorm';
import type { Dictionary } from '../contract/objects';
import { isSerializerError, SerializerError } from '../errors/serializer-error';
import type { RowShape } from '../orm/rows/row-shape';
import { orderByClient, type OrderKey } from '../orm/sql/client-order';
import { queryFailed, type Table } from '../orm/sql/database';
import { checkedFindOptions } from '../orm/sql/find-options';
import type { Query } from '../orm/sql/query-builder';
import { entityReaderOf, fansOut, partialReaderOf } from '../orm/sql/root-query';
import { checkedWhere } from '../orm/sql/where';
import type { RelationLoader } from './relation-loader';

/** The query behind `find`, `findOne` and `findAndCount`. */
export class FindQuery {
  /** Absent where the conditions match no row, so that no query is needed. */
  private readonly options: FindManyOptions<ObjectLiteral> | undefined;

  constructor(
    private readonly table: Table,
    options: unknown,
    private readonly loader: RelationLoader,
  ) {
    this.options = checkedFindOptions(options, table.metadata);
  }

  /** The rows that `manager.find` would give, with only the columns that the shape needs wherever that is possible. */
  async rows(shape: RowShape, order: readonly OrderKey[], prefetch: boolean): Promise<Dictionary[]> {
    if (!this.options) return [];
    const eager = this.options.loadEagerRelations !== false;
    const query = shape.kind === 'whole' ? undefined : this.build(false);
    // TypeORM fills an eager list from the join that a condition on it made, and so with only the matching rows.
    const filtersEager =
      eager &&
      query?.expressionMap.joinAttributes.some(
        ({ relation }) => relation?.isEager && relation.relationType.endsWith('many'),
      );
    const reader = query && !filtersEager ? partialReaderOf(query, shape, { eager, prefetch }) : undefined;
    const result = await this.loader.read(
      orderByClient(query && reader ? query : this.build(eager), order, this.loader.visibility),
      reader ?? entityReaderOf(shape.extraColumns),
      this.table,
    );
    return result.rows;
  }

  /** How many rows match, whatever the paging. A page that is not full says so without a query. */
  async total(found: number): Promise<number> {
    if (!this.options) return 0;
    const { take = Infinity, skip = 0, order } = this.options;
    const query = this.build(false);
    // PostgreSQL cannot lock the rows of a count.
    query.expressionMap.lockMode = undefined;
    // Under the page's cache id, the count would be answered with the page's rows.
    query.expressionMap.cacheId &&= `${query.expressionMap.cacheId}-count`;
    // A page that is ordered by a list may lack rows that came twice.
    const isLastPage = found < take && take > 0 && (found > 0 || skip === 0) && !(order && fansOut(query));
    try {
      return isLastPage ? skip + found : await this.loader.send(query, (each) => each.getCount());
    } catch (error) {
      throw queryFailed(error, `Counting ${this.table.metadata.name}`);
    }
  }

  private build(loadEagerRelations: boolean): Query {
    const { manager, metadata } = this.table;
    const where = this.options?.where && checkedWhere(this.options.where, metadata, 'where');
    try {
      const query = manager.createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name);
      return this.loader.visibility.restrict(
        query.setFindOptions({ ...this.options, ...(where && { where }), loadEagerRelations }),
      );
    } catch (error) {
      if (isSerializerError(error)) throw error;
      throw new SerializerError(
        'INVALID_OPTION',
        `TypeORM refuses the find options for ${metadata.name}. See this error's cause.`,
        { cause: error },
      );
    }
  }
}

import type { EntityManager, EntityMetadata } from 'typeorm';
import type { Dictionary } from '../contract/objects';
import type { OrderKey } from '../orm/query/order';
import { ordered, type RowQuery } from '../orm/query/row-query';
import { queryFailed, send } from '../orm/query/send';
import { matchesNothing, sql } from '../orm/query/sql';
import { NO_ROW } from '../orm/query/where';
import type { RowShape } from '../orm/rows/row-shape';
import { getCount } from '../orm/typeorm/entities';
import { type CheckedFind, checkedFind } from '../orm/typeorm/find-options';
import { FindRoots } from '../orm/typeorm/find-roots';
import type { RelationLoader } from './relation-loader';

/** The queries behind `find`, `findOne` and `findAndCount`. */
export class FindQuery {
  private readonly find: CheckedFind;
  private readonly roots: FindRoots;
  private ofColumns: RowQuery | undefined;

  constructor(
    private readonly metadata: EntityMetadata,
    private readonly manager: EntityManager,
    options: unknown,
    private readonly loader: RelationLoader,
  ) {
    this.find = checkedFind(options, metadata);
    this.roots = new FindRoots(this.find, metadata, manager, loader.viewer);
  }

  /** The rows that `manager.find` would give, with only the columns that the shape needs wherever that is possible. */
  async rows(shape: RowShape, keys: readonly OrderKey[]): Promise<Dictionary[]> {
    if (this.find.where === NO_ROW) return [];
    const { loader, roots } = this;
    const partial = shape.kind === 'whole' ? undefined : (this.ofColumns = roots.ofColumns());
    const query = partial && loader.picksColumns(partial, shape) ? partial : roots.ofEntities();
    return (await loader.fetchRoots(ordered(query, keys, loader.viewer), shape, this.manager)).rows;
  }

  /** How many rows match, whatever the paging. A page that is not full says so without a query. */
  async total(found: number): Promise<number> {
    if (this.find.where === NO_ROW) return 0;
    const { take = Infinity, skip = 0 } = this.find.options;
    const partial = this.ofColumns ?? this.roots.ofColumns();
    const { select, isFixed } = partial.picksColumns ? partial : this.roots.ofEntities();
    // A page that TypeORM cuts may be short by rows that came twice.
    if (found < take && (found > 0 || skip === 0) && !isFixed) return skip + found;

    const all = { ...select, joins: [], order: [], page: undefined };
    const connection = this.loader.connectionTo(this.manager);
    try {
      if (matchesNothing(all)) return 0;
      if (all.base) return await send(connection, all, getCount);
      const [row] = await send(connection, { ...all, columns: [{ name: 'total', value: sql`COUNT(*)` }] });
      return Number(row?.total);
    } catch (error) {
      throw queryFailed(error, `Counting ${this.metadata.name}`);
    }
  }
}

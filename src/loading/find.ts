import type { EntityManager, EntityMetadata } from 'typeorm';
import { once } from '../contract/memo';
import type { Page } from '../orm/query/nodes';
import type { Outline } from '../orm/query/outline';
import type { RowQuery } from '../orm/query/row-query';
import { narrowed, NEVER } from '../orm/query/sql';
import { NO_ROW } from '../orm/query/where';
import type { RowShape } from '../orm/rows/row-shape';
import { type CheckedFind, checkedFind } from '../orm/typeorm/find-options';
import { FindRoots } from '../orm/typeorm/find-roots';
import type { Outlined } from './fetch-roots';
import type { RelationLoader } from './relation-loader';

/** The queries behind `find`, `findOne` and `findAndCount`. */
export class FindQuery {
  private readonly find: CheckedFind;
  private readonly roots: () => FindRoots;
  private ofColumns: RowQuery | undefined;

  constructor(
    private readonly metadata: EntityMetadata,
    manager: EntityManager,
    options: unknown,
    private readonly loader: RelationLoader,
  ) {
    this.find = checkedFind(options, metadata);
    this.roots = once(() => new FindRoots(this.find, metadata, manager, loader.viewer));
  }

  /** The query for the rows that `manager.find` would give, with only the columns that the shape needs if that is possible. */
  rowsFor(shape: RowShape): RowQuery {
    const partial = shape.kind === 'whole' ? undefined : (this.ofColumns ??= this.roots().ofColumns());
    return this.unlessEmpty(
      partial && this.loader.picksColumns(partial, shape) ? partial : this.roots().ofEntities(),
    );
  }

  /** @param build Makes the query of `rowsFor`, and of nothing else that differs between calls. */
  outlined(build: () => RowQuery): Outlined {
    const { metadata, find, loader } = this;
    const describe = (outline: Outline): Outline =>
      outline.data(find.options).where(find.where).rule(loader.viewer, metadata);
    return { metadata, describe, build };
  }

  /** The query for counting them. */
  rowsToCount(): RowQuery {
    const partial = (this.ofColumns ??= this.roots().ofColumns());
    return this.unlessEmpty(partial.picksColumns ? partial : this.roots().ofEntities());
  }

  get page(): Page {
    const { skip = 0, take } = this.find.options;
    return { skip, take };
  }

  /** TypeORM would read an empty list of alternatives as "all rows". */
  private unlessEmpty(query: RowQuery): RowQuery {
    return this.find.where === NO_ROW ? { ...query, select: narrowed(query.select, NEVER) } : query;
  }
}

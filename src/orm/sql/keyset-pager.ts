import type { EntityManager } from 'typeorm';
import type { Dictionary } from '../../contract/objects';
import { bracketConditions, loadsByQueries } from './query-builder';
import type { Query } from './query-builder';
import { fansOut } from './root-query';
import { refusal, sortKeysOf } from './sort-keys';
import type { SortKey } from './sort-keys';

interface ReadPage {
  /** Runs the query of one page, and gives its rows with the raw result that they were made of. */
  readonly rows: (query: Query) => Promise<{ rows: object[]; raw: Dictionary[] }>;
  readonly raw: (query: Query) => Promise<Dictionary[]>;
}

/** Pages a query by its sort keys, so that rows that come or go meanwhile never shift the others. */
export class KeysetPager {
  private readonly query: Query;
  private readonly keys: readonly SortKey[];
  private readonly skip: number;
  private readonly total: number;
  /** Whether one entity can take up several rows. */
  private readonly fansOut: boolean;

  /** @throws SerializerError if the query cannot be paged without losing or repeating a row. */
  constructor(query: Query, manager: EntityManager | undefined) {
    const { mainAlias, groupBys, havings, selectDistinctOn, skip, take, offset, limit } = query.expressionMap;
    if (!mainAlias?.hasMetadata || mainAlias.subQuery) throw refusal('It does not select from an entity.');
    if (mainAlias.metadata.primaryColumns.length === 0) throw refusal('Its entity has no primary key.');
    if (groupBys.length + havings.length + selectDistinctOn.length > 0) throw refusal('It groups rows.');

    if (loadsByQueries(query)) {
      throw refusal("It has relationLoadStrategy: 'query'. Name those relations in the load option instead.");
    }

    this.fansOut = fansOut(query);
    if (this.fansOut && (limit ?? offset) !== undefined) {
      throw refusal('Its limit or offset counts joined rows, not entities. Use take and skip.');
    }
    this.skip = offset ?? skip ?? 0;
    this.total = limit ?? take ?? Infinity;
    this.keys = sortKeysOf(query, mainAlias.name, mainAlias.metadata);
    this.query = unpaged(query, this.keys);
    if (manager?.queryRunner) this.query.setQueryRunner(manager.queryRunner);
  }

  async *pages(size: number, read: ReadPage): AsyncGenerator<object[]> {
    let after: unknown[] | undefined;
    for (let left = this.total; left > 0; left -= size) {
      const limit = Math.min(size, left);
      const page = await (this.fansOut
        ? this.pageOfJoined(after, limit, read)
        : this.page(after, limit, read));
      if (page.entities.length > 0) yield page.entities;
      if (page.cursors.length < limit) return;
      after = this.cursorOf(page.cursors.at(-1));
    }
  }

  private async page(
    after: unknown[] | undefined,
    limit: number,
    read: ReadPage,
  ): Promise<{ entities: object[]; cursors: Dictionary[] }> {
    const { rows, raw } = await read.rows(this.withCursors(this.query.clone(), after, limit));
    return { entities: rows, cursors: raw };
  }

  /** Finds where the page starts and ends, then loads all the rows between. */
  private async pageOfJoined(
    after: unknown[] | undefined,
    limit: number,
    read: ReadPage,
  ): Promise<{ entities: object[]; cursors: Dictionary[] }> {
    const keysOnly = this.query.clone().select([]).distinct(true);
    this.keys.forEach(({ sql }, index) => keysOnly.addSelect(sql, `sort${index}`));
    const cursors = await read.raw(this.withCursors(keysOnly, after, limit));
    if (cursors.length === 0) return { entities: [], cursors };

    const rows = this.query.clone();
    rows.andWhere(...(after ? this.range('after', after) : this.range('from', this.cursorOf(cursors[0]))));
    rows.andWhere(...this.range('through', this.cursorOf(cursors.at(-1))));
    return { entities: (await read.rows(rows)).rows, cursors };
  }

  private withCursors(query: Query, after: unknown[] | undefined, limit: number): Query {
    this.keys.forEach(({ exact }, index) => query.addSelect(exact, `cursor${index}`));
    if (after) query.andWhere(...this.range('after', after));
    else if (this.skip > 0) query.offset(this.skip);
    return query.limit(limit);
  }

  private cursorOf(row: Dictionary | undefined): unknown[] {
    return this.keys.map((_, index) => row?.[`cursor${index}`]);
  }

  /** A condition for the rows that sort after a cursor, from it on, or up to and including it. */
  private range(end: 'after' | 'from' | 'through', cursor: readonly unknown[]): [string, Dictionary] {
    const parameter = (index: number): string => `serializer_${end}${index}`;
    const condition = this.keys.reduceRight((rest, { compare, descending }, index) => {
      const sign = descending === (end === 'through') ? '>' : '<';
      const beyond = compare(sign, `:${parameter(index)}`, cursor[index]);
      const atOrBeyond = compare(`${sign}=`, `:${parameter(index)}`, cursor[index]);
      // The first comparison is implied by the others, but lets the database use an index.
      return rest
        ? `(${atOrBeyond} AND (${beyond} OR ${rest}))`
        : `(${end === 'after' ? beyond : atOrBeyond})`;
    }, '');
    return [condition, Object.fromEntries(cursor.map((value, index) => [parameter(index), value]))];
  }
}

/** A copy that more conditions can be added to, whatever `OR`s it has. The caller's query is left as it is. */
function unpaged(original: Query, keys: readonly SortKey[]): Query {
  const query = original
    .clone()
    .cache(false)
    .skip(undefined)
    .take(undefined)
    .offset(undefined)
    .limit(undefined);
  return bracketConditions(query).orderBy(
    Object.fromEntries(keys.map(({ path, descending }) => [path, descending ? 'DESC' : 'ASC'] as const)),
  );
}

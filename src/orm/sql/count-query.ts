import type { Dictionary } from '../../contract/objects';
import { ColumnValues } from './column-values';
import { NO_ROWS, type Sql } from './conditions';
import { runSelect, type Table } from './database';
import { keptSqlOf } from './kept-text';
import type { KeyMatch, StoredKey } from './key-match';
import { withoutOrder } from './query-builder';
import { type KeyedQuery, RelatedRows, type Subset } from './related-rows';
import { RowVisibility } from './row-visibility';

/** Counts the rows of one relation for many owners, or says whether each has any. No related row is fetched. */
export class CountQuery implements KeyedQuery {
  readonly key: ColumnValues;
  private readonly rows: RelatedRows;
  private readonly condition: Sql | undefined;

  constructor(
    private readonly table: Table,
    private readonly load: { readonly path: string; readonly withDeleted: boolean; readonly subset: Subset },
    visibility: RowVisibility,
  ) {
    this.rows = new RelatedRows(table, load.path);
    this.key = this.rows.key;
    this.condition = this.rows.conditionOf(load.subset.where, visibility);
  }

  async run(keys: readonly StoredKey[]): Promise<{ count: number; values: unknown[] }> {
    const counts = keys.map(() => 0);
    if (this.condition !== NO_ROWS) {
      const match = this.rows.match(keys);
      for (const raw of await this.fetch(match)) {
        const position = match.positionOf(raw);
        if (position !== undefined) counts[position] = Number(counts[position]) + Number(raw.total);
      }
    }
    return { count: 0, values: this.load.subset.gives === 'exists' ? counts.map(Boolean) : counts };
  }

  private fetch(match: KeyMatch): Promise<Dictionary[]> {
    const { rows, condition, table, load } = this;
    const { text, parameters } = keptSqlOf(
      table.metadata,
      `count ${load.path} ${load.withDeleted} ${String(match.selected)}`,
      { keys: match.table, match: match.condition, condition: condition?.text },
      (pieces) => {
        const gaps = { ...match, table: pieces.keys, condition: pieces.match, parameters: {} };
        const query = rows.narrow(rows.targets().select('COUNT(*)', 'total'), gaps, pieces.condition);
        if (load.withDeleted) query.withDeleted();
        return withoutOrder(query).groupBy(match.selected.join(', '));
      },
    );
    return runSelect(table, text, { ...parameters, ...match.parameters, ...condition?.parameters });
  }
}

import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { dialectOf } from '../dialects/dialect-of';
import { isPlainKey, type OrmColumn, type OrmRelation } from '../mapping/orm-metadata';
import type { Names } from '../query/names';
import type { Field, Output, Select, Sql, Table } from '../query/nodes';
import { newTable, source } from '../query/source';
import {
  ALWAYS,
  equal,
  exists,
  field,
  fromsOf,
  hasForeignSql,
  keyOf,
  NEVER,
  oneIf,
  select,
} from '../query/sql';
import { aggregateOf, type Subset, valueOfAggregate } from '../query/subsets';
import type { Viewer } from '../query/viewer';
import { keepSelected } from './selected-values';
import { keepExactKey } from './stored-keys';
import { markRow } from './visible-marks';

// What a query says about a row besides its columns. None of it is put on the row, where a callback could see it.

/** Keeps something about a row that was made of this raw one. */
export type Note = (row: object, raw: Dictionary) => void;

/** The aggregates that came with their owners' query. A subset belongs to one call, and so do its values. */
const aggregates = new WeakMap<Subset, WeakMap<object, unknown>>();

export function fetchedAggregateOf(row: object, subset: Subset): unknown {
  return aggregates.get(subset)?.get(row);
}

/** Collects the columns for the notes of one query. */
export class RowNotes {
  readonly columns: Output[] = [];
  hasAggregates = false;

  constructor(
    private readonly viewer: Viewer,
    private readonly names: Names,
  ) {}

  /**
   * Whether a row is visible. It is taken to be only if the query has the viewer's rule for its table. Otherwise the
   * database is asked about each row.
   * @param chosenIn The table that the rows are chosen in, where they are then read again from `table`.
   */
  verdict(table: Table, query: Select, chosenIn = table): Note[] {
    const { viewer } = this;
    if (!viewer.restricts(table.metadata)) return [];
    const sources = fromsOf(query).filter((each) => each.kind === 'source' && each.table === chosenIn);
    const isApplied =
      sources.length > 0 && sources.every((each) => each.kind === 'source' && each.access === viewer);
    const rule = isApplied ? ALWAYS : this.ruleFor(table);
    if (rule === ALWAYS || rule === NEVER) return [(row) => markRow(row, viewer, rule === ALWAYS)];
    const name = this.add(`${table.name}_visible`, oneIf(rule));
    return [(row, raw) => markRow(row, viewer, Number(raw[name]) === 1)];
  }

  /** The primary key as the database has it, where the row's properties may not. */
  exactKey(table: Table): Note[] {
    const { metadata } = table;
    if (!dialectOf(metadata).isTested || keyOf(table).every(survivesHydration)) return [];
    const names = exactKeyFields(table).map((value) => this.add(`${table.name}_${value.name}`, value));
    return [
      (row, raw) =>
        keepExactKey(
          row,
          names.map((name) => raw[name]),
        ),
    ];
  }

  aggregate(table: Table, relation: OrmRelation, subset: Subset): Note[] {
    const value = aggregateOf(table, relation, subset, this.viewer);
    const name = value && this.add(`${table.name}_${subset.name}`, value.value as Sql);
    const values = remember(aggregates, subset, () => new WeakMap<object, unknown>());
    this.hasAggregates ||= value !== undefined;
    return [(row, raw) => values.set(row, valueOfAggregate(subset, relation, name && raw[name]))];
  }

  /** What a builder selects under the user's aliases. They get other names here, which no column of the library has. */
  selected(values: readonly Field[] = []): Note[] {
    const names = values.map((value) => [value.name, this.add(`selected_${value.name}`, value)] as const);
    return names.length > 0 ? [(row, raw) => keepSelected(row, raw, names)] : [];
  }

  add(wanted: string, value: Sql): string {
    const name = this.names.take(wanted);
    this.columns.push({ name, value });
    return name;
  }

  /** A `Raw()` in a rule may name a column without its table, so such a rule gets a subquery of its own. */
  private ruleFor(table: Table): Sql {
    const rule = this.viewer.ruleFor(table);
    if (!hasForeignSql(rule) || table.metadata.primaryColumns.length === 0) return rule;
    const again = source(newTable(table.metadata, table.name), this.viewer, true);
    return exists(select(again, { where: equal(keyOf(again.table), keyOf(table)) }));
  }
}

/** The primary key, in a form that can be sent back to find the same row. */
export function exactKeyFields(table: Table): Field[] {
  return keyOf(table).map((key) => {
    const exact = dialectOf(table.metadata).exactly(key);
    return exact === key ? key : field(table, `${key.name}_exact`, exact);
  });
}

/** Whether an entity's property is sure to hold just what the column does. */
function survivesHydration(key: Field): boolean {
  const column = key.column as OrmColumn;
  return !column.transformer && isPlainKey(column) && dialectOf(column.entityMetadata).exactly(key) === key;
}

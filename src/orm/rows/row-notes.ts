import type { EntityMetadata } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import { dialectOf } from '../dialects/dialect-of';
import { isPlainKey, type OrmColumn, type OrmRelation } from '../mapping/orm-metadata';
import type { Need } from '../query/kept-queries';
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
import type { FollowUp } from './row-parts';
import type { AggregateShape } from './row-shape';
import { keepSelected } from './selected-values';
import { keepExactKey } from './stored-keys';
import { markRow } from './visible-marks';

// What a query says about a row besides its columns. None of it is put on the row, where a callback could see it.

/** The call that a query is sent for. */
export interface Caller {
  readonly viewer: Viewer;
  /** Gives `undefined` where it is not known before the walk which rows a count is made of. */
  readonly subsetOf: (aggregate: AggregateShape) => Subset | undefined;
  /** The rows that wait for each follow-up. */
  readonly followUps: Map<FollowUp, Dictionary[]>;
}

/** Keeps something about a row that was made of this raw one. A kept query has its notes for all callers. */
export type Note = (row: object, raw: Dictionary, caller: Caller) => void;

/** The aggregates that came with their owners' query. A subset belongs to one call, and so do its values. */
const aggregates = new WeakMap<Subset, WeakMap<object, unknown>>();

export function fetchedAggregateOf(row: object, subset: Subset): unknown {
  return aggregates.get(subset)?.get(row);
}

/** Collects the columns for the notes of one query. */
export class RowNotes {
  readonly columns: Output[] = [];
  /** All that it has asked its caller. */
  readonly needs: Need<Caller>[] = [];
  hasAggregates = false;

  constructor(
    private readonly caller: Caller,
    private readonly names: Names,
  ) {}

  /**
   * Whether a row is visible. It is taken to be only if the query has the viewer's rule for its table. Otherwise the
   * database is asked about each row.
   * @param chosenIn The table that the rows are chosen in, where they are then read again from `table`.
   */
  verdict(table: Table, query: Select, chosenIn = table): Note[] {
    const { viewer } = this.caller;
    this.needs.push(needOfRule(table.metadata));
    if (!viewer.restricts(table.metadata)) return [];
    const sources = fromsOf(query).filter((each) => each.kind === 'source' && each.table === chosenIn);
    const isApplied =
      sources.length > 0 && sources.every((each) => each.kind === 'source' && each.access === viewer);
    const rule = isApplied ? ALWAYS : this.ruleFor(table);
    return [
      verdictNote(rule === ALWAYS || (rule !== NEVER && this.add(`${table.name}_visible`, oneIf(rule)))),
    ];
  }

  /** The primary key as the database has it, where the row's properties may not. */
  exactKey(table: Table): Note[] {
    const { metadata } = table;
    if (!dialectOf(metadata).isTested || keyOf(table).every(survivesHydration)) return [];
    return [
      exactKeyNote(exactKeyFields(table).map((value) => this.add(`${table.name}_${value.name}`, value))),
    ];
  }

  /** Its `where` is not checked yet, since the query may leave the aggregate out, and no row may ask for it. */
  subsetOf(aggregate: AggregateShape): Subset | undefined {
    this.needs.push(needOfKind(aggregate));
    return this.caller.subsetOf(aggregate);
  }

  aggregate(table: Table, relation: OrmRelation, aggregate: AggregateShape, subset: Subset): Note[] {
    const target = relation.inverseEntityMetadata;
    this.needs.push(needOfRule(target), needOfSubset(aggregate, target));
    const value = aggregateOf(table, relation, subset, this.caller.viewer);
    this.hasAggregates ||= value !== undefined;
    return [
      aggregateNote(
        aggregate,
        relation,
        value && this.add(`${table.name}_${subset.name}`, value.value as Sql),
      ),
    ];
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
    const { viewer } = this.caller;
    const rule = viewer.ruleFor(table);
    if (!hasForeignSql(rule) || table.metadata.primaryColumns.length === 0) return rule;
    const again = source(newTable(table.metadata, table.name), viewer, true);
    return exists(select(again, { where: equal(keyOf(again.table), keyOf(table)) }));
  }
}

// These are made outside the class, so that a kept query holds nothing of the call that first sent it.

function needOfRule(metadata: EntityMetadata): Need<Caller> {
  return (outline, { viewer }) => outline.rule(viewer, metadata);
}

function needOfKind(aggregate: AggregateShape): Need<Caller> {
  return (outline, { subsetOf }) => outline.add(subsetOf(aggregate)?.gives);
}

function needOfSubset(aggregate: AggregateShape, target: EntityMetadata): Need<Caller> {
  return (outline, { subsetOf }) => outline.subset(subsetOf(aggregate), target);
}

/** @param verdict That of all rows, or the name of the column that has it. */
function verdictNote(verdict: boolean | string): Note {
  if (typeof verdict === 'boolean') return (row, _, { viewer }) => markRow(row, viewer, verdict);
  return (row, raw, { viewer }) => markRow(row, viewer, Number(raw[verdict]) === 1);
}

function exactKeyNote(names: readonly string[]): Note {
  return (row, raw) =>
    keepExactKey(
      row,
      names.map((name) => raw[name]),
    );
}

function aggregateNote(aggregate: AggregateShape, relation: OrmRelation, name: string | undefined): Note {
  return (row, raw, { subsetOf }) => {
    const subset = subsetOf(aggregate) as Subset;
    remember(aggregates, subset, newValues).set(row, valueOfAggregate(subset, relation, name && raw[name]));
  };
}

function newValues(): WeakMap<object, unknown> {
  return new WeakMap();
}

export function followUpNote(followUp: FollowUp): Note {
  return (row, _, { followUps }) => remember(followUps, followUp, () => []).push(row as Dictionary);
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

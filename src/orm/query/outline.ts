import type { EntityMetadata } from 'typeorm';
import { isObject, isPlainObject } from '../../contract/objects';
import type * as Node from './nodes';
import type { Test } from './operators';
import { mainTableOf, WITH_HIDDEN_ROWS } from './source';
import type { Subset } from './subsets';
import type { Viewer } from './viewer';
import { NO_ROW, type Where, whereOf } from './where';

/** Where a parameter finds its value among those of an outline: at a position, or at an index of the list there. */
export type Slot = readonly [position: number, index?: number];

/** A list that every database takes as one parameter. */
const LONGEST_LIST = 1000;
const MOST_VALUES = 200;

/**
 * All that a query is made of, taken apart into its shape and its values. Two outlines with the same `shape` give the
 * same SQL, so that is written once and kept, and each call binds only its own `values`.
 */
export class Outline {
  readonly shape: unknown[] = [];
  readonly values: unknown[] = [];
  /** False if the shape does not tell the SQL, as with `Raw()`. Such a query is written each time. */
  isComplete = true;
  /** What each of `values` came from, and the tables that have been met. */
  private readonly origins: object[] = [];
  private readonly tables: Node.Aliased[] = [];

  add(...parts: unknown[]): this {
    for (const part of parts) this.shape.push(part);
    return this;
  }

  /** @returns The function that takes back all that is added from now on. */
  mark(): () => void {
    const [{ isComplete }, shapes, values] = [this, this.shape.length, this.values.length];
    return () => {
      this.isComplete = isComplete;
      this.shape.length = shapes;
      this.values.length = this.origins.length = values;
    };
  }

  /** `undefined` for a parameter that is made of nothing in this outline. */
  slotOf(parameter: Node.Parameter): Slot | undefined {
    const whole = this.origins.findIndex((each) => each === parameter || each === parameter.value);
    if (whole >= 0) return [whole];
    const position = parameter.item ? this.origins.indexOf(parameter.item.of) : -1;
    return position < 0 ? undefined : [position, parameter.item?.index];
  }

  /** Values that a column is to be among. */
  list(values: readonly unknown[]): this {
    this.isComplete &&= values.length <= LONGEST_LIST && values.every(isTextOrNumber);
    return this.add(values.length === 0).value(values, values);
  }

  where(where: Where): this {
    this.shape.push(where.kind);
    if ('parts' in where) {
      this.add(where.parts.length, where === NO_ROW);
      for (const part of where.parts) this.where(part);
      return this;
    }
    if (where.kind === 'related') return this.add(where.relation).where(where.where);
    return this.add(where.kind === 'test' ? where.column : where.relation).test(where.test);
  }

  /** The `@Visible` of a class, as it is for this viewer. */
  rule(viewer: Viewer, metadata: EntityMetadata): this {
    const rules = viewer.rulesOf(metadata);
    this.shape.push(rules.length);
    for (const { where, owner } of rules) this.add(owner).where(where);
    return this;
  }

  /** @param target The class of its rows. */
  subset(subset: Subset | undefined, target: EntityMetadata): this {
    if (!subset) return this.add(undefined);
    const { name, gives, measure, order, take, withDeleted, where } = subset;
    this.add(name, gives, measure, order.order, take, withDeleted, where !== undefined);
    return where ? this.where(whereOf(where, target)) : this;
  }

  /** Plain data that holds no values, such as an `order`. */
  data(data: unknown): this {
    // Any other object could be changed, and still be the same one.
    this.isComplete &&= !isObject(data) || isPlainObject(data);
    if (!isPlainObject(data)) return this.add(data);
    const keys = Object.keys(data);
    this.add(Object, keys.length);
    for (const key of keys) this.add(key).data(data[key]);
    return this;
  }

  select({ columns, from, joins, where, order, page, distinct, groupBy = [], base }: Node.Select): this {
    this.isComplete &&= base === undefined;
    this.add(columns.length, joins.length, groupBy.length, page?.skip, page?.take, distinct).from(from);
    for (const { kind, to, on } of joins) this.add(kind).from(to).sql(on);
    for (const { name, value } of columns) this.add(name).sql(value);
    for (const each of groupBy) this.sql(each);
    return this.sql(where).order(order);
  }

  private test(test: Test): this {
    this.shape.push(test.kind);
    if (test.kind === 'raw') this.isComplete = false;
    else if (test.kind !== 'values') {
      this.shape.push(test.tests.length);
      for (const each of test.tests) this.test(each);
    } else if (test.type === 'in') this.add(test.type).list(test.values);
    else this.add(test.type, test.values.length).value(test.values, test.values);
    return this;
  }

  private sql(node: Node.Sql): this {
    this.shape.push(node.kind);
    switch (node.kind) {
      case 'phrase':
      case 'chain':
        this.add(node.parts.length, ...(node.kind === 'chain' ? [node.joint] : node.texts));
        for (const part of node.parts) this.sql(part);
        return this;
      case 'field':
        this.add(node.name, node.value !== undefined).table(node.of);
        return node.value ? this.sql(node.value) : this;
      case 'parameter':
        return this.add(node.isList).value(node, node.value);
      case 'name':
        return this.add(node.name);
      case 'order':
        return this.order(node.terms);
      case 'subquery':
        return this.select(node.select);
      case 'foreign':
        this.isComplete = false;
        return this;
    }
  }

  private order(terms: readonly Node.OrderTerm[]): this {
    this.shape.push(terms.length);
    for (const { by, descending, nulls } of terms) this.add(descending, nulls).sql(by);
    return this;
  }

  private from(from: Node.From): this {
    if (from.kind === 'source')
      return this.table(from.table)
        .add(from.access === WITH_HIDDEN_ROWS)
        .sql(from.filter)
        .sql(from.rule);
    if (from.kind === 'values') return this.table(from).sql(from.body);
    this.table(from).add(from.selects.length, from.isLateral);
    for (const each of from.selects) this.select(each);
    return this;
  }

  /** Each call makes its own tables, so they are told apart by the order in which they are met. */
  private table(table: Node.Aliased): this {
    const known = this.tables.indexOf(table);
    if (known >= 0) return this.add(known);
    this.tables.push(table);
    return table.kind === 'table'
      ? this.add(table.name, table.metadata, table.metadata.tablePath, table === mainTableOf(table.metadata))
      : this.add(table.name, table.kind);
  }

  private value(origin: object, value: unknown): this {
    // The search for a known one would take long in a query with thousands of values, which is not worth keeping anyway.
    this.isComplete &&= this.origins.length < MOST_VALUES;
    const known = this.isComplete ? this.origins.indexOf(origin) : -1;
    if (known < 0) this.values[this.origins.push(origin) - 1] = value;
    return this.add(known);
  }
}

function isTextOrNumber(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number';
}

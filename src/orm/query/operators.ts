import type { FindOperator } from 'typeorm';
import { type Dictionary, isObject } from '../../contract/objects';
import { invalidOption } from '../../errors/serializer-error';
import { quote } from '../../errors/wording';
import type { Dialect } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import type { OrmColumn } from '../mapping/orm-metadata';
import { rawSql } from '../typeorm/raw-operator';
import type { Field, Sign, Sql } from './nodes';
import { and, compare, NEVER, not, or, parameter, sql } from './sql';

// TypeORM's find operators, such as `In([1, 2])`, as tests of one value.

export type Test =
  /** The values are as the database stores them. */
  | { readonly kind: 'values'; readonly type: string; readonly values: readonly unknown[] }
  | { readonly kind: 'not' | 'and' | 'or'; readonly tests: readonly Test[] }
  | { readonly kind: 'raw'; readonly operator: FindOperator<unknown>; readonly parameters: Dictionary };

export const SIGNS: Readonly<Record<string, Sign>> = {
  equal: '=',
  not: '<>',
  lessThan: '<',
  lessThanOrEqual: '<=',
  moreThan: '>',
  moreThanOrEqual: '>=',
};

const OTHERS: Readonly<Record<string, (value: Sql, operands: [Sql, Sql], dialect: Dialect) => Sql>> = {
  isNull: (value) => sql`${value} IS NULL`,
  between: (value, [from, to]) => sql`${value} BETWEEN ${from} AND ${to}`,
  like: (value, [pattern]) => sql`${value} LIKE ${pattern}`,
  ilike: (value, [pattern], dialect) => dialect.likeInAnyCase(value, pattern),
  any: (value, [array], dialect) => dialect.anyOf(value, array),
  arrayContains: (value, [array]) => sql`${value} @> ${array}`,
  arrayContainedBy: (value, [array]) => sql`${value} <@ ${array}`,
  arrayOverlap: (value, [array]) => sql`${value} && ${array}`,
  jsonContains: (value, [json]) => sql`CAST(${value} AS jsonb) @> ${json}`,
};

const BRANDS: unknown[] = [Symbol.for('FindOperator'), Symbol.for('EqualOperator')];

export function isOperator(value: unknown): value is FindOperator<unknown> {
  return isObject(value) && BRANDS.includes(value['@instanceof']);
}

/**
 * The test that an operator or a plain value stands for.
 * @param column Its value transformer is applied.
 * @param rawParameters Collects the parameters that `Raw()` declares.
 */
export function testOf(
  given: unknown,
  column: OrmColumn | undefined,
  label: string,
  rawParameters: Dictionary,
): Test {
  if (!isOperator(given)) return { kind: 'values', type: 'equal', values: [stored(given, column)] };
  const { type, child, value } = given;
  const inner = (each: unknown): Test => testOf(each, column, label, rawParameters);
  if (type === 'not' && child) return { kind: 'not', tests: [inner(child)] };
  if (type === 'and' || type === 'or') {
    const tests = (value as unknown[]).map(inner);
    // An `And()` of nothing would silently match every row.
    if (tests.length === 0)
      throw invalidOption(`${quote(label)} has an And() or an Or() with nothing in it.`);
    return { kind: type, tests };
  }
  if (type === 'raw')
    return {
      kind: 'raw',
      operator: given,
      parameters: Object.assign(rawParameters, given.objectLiteralParameters),
    };
  if (type !== 'in' && !Object.hasOwn(SIGNS, type) && !Object.hasOwn(OTHERS, type))
    throw invalidOption(
      `${quote(label)} has the operator ${quote(type)}, which is not known. Write it with Raw().`,
    );

  const operands = type === 'isNull' ? [] : given.multipleParameters ? [...(value as unknown[])] : [value];
  const values = operands.map((each) => stored(each, column));
  const asText = (each: unknown): unknown => (isObject(each) ? JSON.stringify(each) : each);
  return { kind: 'values', type, values: type === 'jsonContains' ? values.map(asText) : values };
}

function stored(value: unknown, column: OrmColumn | undefined): unknown {
  if (!column) return value;
  const transformed = [column.transformer ?? []]
    .flat()
    .reduce<unknown>((each, transformer) => transformer.to(each), value);
  return dialectOf(column.entityMetadata).forColumn(transformed, column);
}

/** The condition that a field passes a test. */
export function passes(field: Field, test: Test, dialect: Dialect): Sql {
  if (test.kind === 'raw') return rawSql(test.operator, field, test.parameters);
  if (test.kind !== 'values') {
    const parts = test.tests.map((each) => passes(field, each, dialect));
    return test.kind === 'not' ? not(and(...parts)) : test.kind === 'and' ? and(...parts) : or(parts);
  }
  const { type, values } = test;
  if (type === 'in') return values.length === 0 ? NEVER : dialect.oneOf(field, values);
  const operands: Sql[] = values.map((value, index) => ({
    ...parameter(value),
    item: { of: values, index },
  }));
  const sign = SIGNS[type];
  return sign
    ? compare(field, sign, operands[0] as Sql)
    : (OTHERS[type] as (typeof OTHERS)[string])(field, operands as [Sql, Sql], dialect);
}

export function hasRaw(test: Test): boolean {
  return test.kind === 'raw' || ('tests' in test && test.tests.some(hasRaw));
}

/** False only if a test is sure to fail for `null`, as a comparison does, and its negation too. */
export function mayPassNull(test: Test, isNegated = false): boolean {
  if (test.kind === 'raw') return true;
  if (test.kind !== 'values')
    return test.tests.some((each) => mayPassNull(each, isNegated !== (test.kind === 'not')));
  if (test.type === 'isNull') return !isNegated;
  // Nothing is in an empty list, not even `null`.
  return isNegated && (test.type === 'any' || test.values.length === 0);
}

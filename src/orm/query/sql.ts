import { invalidOption } from '../../errors/serializer-error';
import { dataSourceOf, type OrmColumn } from '../mapping/orm-metadata';
import type {
  Aliased,
  Chain,
  Field,
  From,
  Nested,
  Parameter,
  Select,
  Sign,
  Sql,
  Table,
  Writer,
} from './nodes';

// Makes the nodes of a query. Text only comes from the templates of `sql`, so no value can become SQL.

/** As in sql`${price} > ${parameter(5)}`. A number must be whole, and is written out. */
export function sql(texts: readonly string[], ...parts: readonly (Sql | number)[]): Sql {
  return {
    kind: 'phrase',
    texts,
    parts: parts.map((part) => (typeof part === 'number' ? integer(part) : part)),
  };
}

function integer(value: number): Sql {
  return { kind: 'phrase', texts: [BigInt(value).toString()], parts: [] };
}

export function parameter(value: unknown): Parameter {
  // TypeORM's drivers would call a function, and put what it gives into the SQL.
  if (typeof value === 'function') throw invalidOption('A function cannot be a parameter of a query.');
  return { kind: 'parameter', value, isList: false };
}

export function parameters(values: readonly unknown[]): Parameter {
  return { kind: 'parameter', value: values, isList: true };
}

export function name(text: string): Sql {
  return { kind: 'name', name: text };
}

export function list(parts: readonly Sql[], joint: ', ' | ' UNION ALL ' = ', '): Sql {
  return { kind: 'chain', joint, parts };
}

export const ALWAYS: Sql = sql`1 = 1`;
export const NEVER: Sql = sql`1 = 0`;

export function and(...conditions: readonly Sql[]): Sql {
  return chain(' AND ', conditions, ALWAYS, NEVER);
}

export function or(conditions: readonly Sql[]): Sql {
  return chain(' OR ', conditions, NEVER, ALWAYS);
}

function chain(joint: Chain['joint'], conditions: readonly Sql[], neutral: Sql, decisive: Sql): Sql {
  const parts: Sql[] = [];
  for (const each of conditions) {
    if (each === decisive) return decisive;
    if (each.kind === 'chain' && each.joint === joint) for (const part of each.parts) parts.push(part);
    else if (each !== neutral) parts.push(each);
  }
  return parts.length > 1 ? { kind: 'chain', joint, parts } : (parts[0] ?? neutral);
}

export function not(condition: Sql): Sql {
  if (condition === ALWAYS || condition === NEVER) return condition === NEVER ? ALWAYS : NEVER;
  return condition.kind === 'chain' ? sql`NOT ${condition}` : sql`NOT (${condition})`;
}

export function compare(left: Sql, sign: Sign, right: Sql): Sql {
  return { kind: 'phrase', texts: ['', ` ${sign} `, ''], parts: [left, right] };
}

/** The condition that each value on the left equals the one at its position on the right. */
export function equal(left: readonly Sql[], right: readonly Sql[]): Sql {
  return and(...left.map((value, index) => sql`${value} = ${right[index] as Sql}`));
}

/** `(a, b)`, or just `a`. */
export function row(values: readonly Sql[]): Sql {
  return values.length === 1 ? (values[0] as Sql) : sql`(${list(values)})`;
}

/** 1 where a condition holds, and 0 elsewhere. */
export function oneIf(condition: Sql): Sql {
  return sql`CASE WHEN ${condition} THEN 1 ELSE 0 END`;
}

const namedByUsers = new WeakSet<Aliased>();

/** @param table The table whose alias the user's SQL is given. */
export function foreign(write: (writer: Writer) => string, table?: Table): Sql {
  if (table && table.name !== table.metadata.name) namedByUsers.add(table);
  return { kind: 'foreign', write };
}

/**
 * A user's subquery may well read `FROM comments`, which would take the place of the table `comments` around it. So a
 * related table that a user's SQL names gets an alias that no user would choose.
 */
export function wantedAliasOf(table: Aliased): string {
  return namedByUsers.has(table) ? `serializer_${table.name}` : table.name;
}

/** Whether a user's SQL stands in an expression itself, and not only in a subquery of it. */
export function hasForeignSql(node: Sql): boolean {
  if (node.kind === 'field') return node.value !== undefined && hasForeignSql(node.value);
  return node.kind === 'foreign' || ('parts' in node && node.parts.some(hasForeignSql));
}

/** A column of a table. For a `@VirtualColumn` that is its query. */
export function fieldOf(table: Table, column: OrmColumn): Field {
  const query = column.isVirtualProperty ? column.query : undefined;
  const value =
    query &&
    foreign(
      (writer) => `(${query(dataSourceOf(table.metadata).driver.escape(writer.aliasOf(table)))})`,
      table,
    );
  return { kind: 'field', of: table, name: column.databaseName, value, column };
}

export function keyOf(table: Table): Field[] {
  return table.metadata.primaryColumns.map((column) => fieldOf(table, column));
}

/** A value for each row of a table. Without `value`, it is a column that a nested query selects under this name. */
export function field(of: Aliased, fieldName: string, value?: Sql, column?: OrmColumn): Field {
  return { kind: 'field', of, name: fieldName, value, column };
}

export function isSameField(a: Field, b: Field): boolean {
  return a === b || (a.of === b.of && a.name === b.name && isColumn(a) && isColumn(b));
}

/** An aggregate may have the type of a column, and any name. */
function isColumn({ column, value }: Field): boolean {
  return column !== undefined && (value === undefined || value.kind === 'foreign');
}

export function select(from: From, clauses: Partial<Select> = {}): Select {
  return { columns: [], joins: [], where: ALWAYS, order: [], ...clauses, from };
}

/** The same query with one more condition. */
export function narrowed(query: Select, condition: Sql): Select {
  return { ...query, where: and(query.where, condition) };
}

export function nested(nestedName: string, ...selects: readonly Select[]): Nested {
  return { kind: 'nested', name: nestedName, selects };
}

/** The one value that a query gives. */
export function scalar(query: Select, value: Sql): Sql {
  return subquery({ ...query, columns: [{ name: '', value }] });
}

export function subquery(query: Select): Sql {
  return { kind: 'subquery', select: query };
}

export function exists(query: Select): Sql {
  return matchesNothing(query) ? NEVER : sql`EXISTS ${scalar(query, sql`1`)}`;
}

/** The condition that some values are among those that a query gives. */
export function isAmong(values: readonly Sql[], query: Select, given: readonly Sql[]): Sql {
  return sql`${row(values)} IN ${subquery({ ...query, columns: given.map((value) => ({ name: '', value })) })}`;
}

/** Whether a query is known to give no row, so that it need not be sent. */
export function matchesNothing({ from, where, page }: Select): boolean {
  return where === NEVER || page?.take === 0 || (from.kind === 'source' && from.rule === NEVER);
}

/** What some queries read from, at any depth of nesting. */
export function fromsOf(...queries: readonly Select[]): From[] {
  const froms: From[] = [];
  for (const { from, joins } of queries) {
    for (const each of [from, ...joins.map(({ to }) => to)]) {
      froms.push(each);
      if (each.kind === 'nested') froms.push(...fromsOf(...each.selects));
    }
  }
  return froms;
}

import type { EntityMetadata, ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import type { OrmColumn } from '../mapping/orm-metadata';

// A query is a tree of these values, which never change. It has no aliases and no names of parameters: `render.ts`
// gives it those, so any part fits into any other query.

export interface Select {
  readonly columns: readonly Output[];
  readonly from: From;
  readonly joins: readonly Join[];
  readonly where: Sql;
  readonly order: readonly OrderTerm[];
  readonly page?: Page | undefined;
  readonly distinct?: boolean;
  readonly groupBy?: readonly Sql[];
  /** A query builder on the table in `from`. TypeORM then writes the query, with these clauses added to its own. */
  readonly base?: Base | undefined;
}

/** One column of a result. */
export interface Output {
  readonly name: string;
  readonly value: Sql;
}

export interface Join {
  readonly kind: 'INNER' | 'LEFT';
  readonly to: From;
  readonly on: Sql;
}

export interface OrderTerm {
  readonly by: Field;
  readonly descending: boolean;
  /** Without it, `null` sorts where the database puts it. */
  readonly nulls?: 'first' | 'last' | undefined;
  /** The key that the term has in the `orderBy` of a user's query builder. */
  readonly given?: string | undefined;
  /** The property names that lead from the roots to a column. Absent for any other value. */
  readonly path?: readonly string[] | undefined;
  /** The name by which a client chose it. Such a term is made only of what that client may see. */
  readonly clientName?: readonly string[];
  /** It is a column of a to-many join, and so differs between the rows of one entity. */
  readonly isOfList?: boolean;
}

export interface Page {
  readonly skip: number;
  readonly take: number | undefined;
}

export type From = Source | Nested | Values;

/** One use of an entity's table. A query that needs a table twice has two of these. */
export interface Table {
  readonly kind: 'table';
  readonly metadata: EntityMetadata;
  /** What its alias is made from, such as `author`. */
  readonly name: string;
}

declare const OPENED: unique symbol;

/** A table with the conditions for the rows that may be read. Only `source.ts` makes one. */
export interface Source {
  readonly kind: 'source';
  readonly table: Table;
  /** Leaves out what TypeORM would: soft-deleted rows, and those of other classes in the same table. */
  readonly filter: Sql;
  readonly withDeleted: boolean;
  /** The condition of `@Visible`, and whose rules it is made of. */
  readonly rule: Sql;
  readonly access: object;
  readonly [OPENED]: true;
}

/** A query that stands for a table. It selects by itself the fields of its tables that the query around it uses. */
export interface Nested {
  readonly kind: 'nested';
  readonly name: string;
  /** Several are put together by `UNION ALL`. */
  readonly selects: readonly Select[];
  /** It refers to the tables before it. */
  readonly isLateral?: boolean;
}

/** A table of given values, as a dialect writes it. */
export interface Values {
  readonly kind: 'values';
  readonly name: string;
  readonly body: Sql;
}

/** What has an alias. */
export type Aliased = Table | Nested | Values;

/** An expression or a condition. */
export type Sql = Phrase | Chain | Field | Parameter | Name | Order | Subquery | Foreign;

export type Sign = '<' | '<=' | '=' | '<>' | '>=' | '>';

/** Fixed text with other nodes in between. */
export interface Phrase {
  readonly kind: 'phrase';
  readonly texts: readonly string[];
  readonly parts: readonly Sql[];
}

export interface Chain {
  readonly kind: 'chain';
  readonly joint: ' AND ' | ' OR ' | ', ' | ' UNION ALL ';
  readonly parts: readonly Sql[];
}

/** A column of a table, or a value that is worked out for each of its rows. */
export interface Field {
  readonly kind: 'field';
  readonly of: Aliased;
  readonly name: string;
  readonly value?: Sql | undefined;
  /** The column that it is, or whose type it has. */
  readonly column?: OrmColumn | undefined;
}

export interface Parameter {
  readonly kind: 'parameter';
  readonly value: unknown;
  /** The value is a list, and each item is bound by itself. */
  readonly isList: boolean;
  /** The operands of a `where` that it is one of. A kept statement gets the next call's from there. */
  readonly item?: { readonly of: readonly unknown[]; readonly index: number };
  /** The mapping alone says its value, so a kept statement may keep that too. */
  readonly isFixed?: boolean;
}

export interface Name {
  readonly kind: 'name';
  readonly name: string;
}

/** The terms of an `ORDER BY` that stands inside an expression, as in a window function. */
export interface Order {
  readonly kind: 'order';
  readonly terms: readonly OrderTerm[];
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly select: Select;
}

/** SQL that a user wrote, as in `Raw()` or a `@VirtualColumn`. It may name columns without their table. */
export interface Foreign {
  readonly kind: 'foreign';
  readonly write: (writer: Writer) => string;
}

export interface Writer {
  text(sql: Sql): string;
  aliasOf(table: Aliased): string;
}

export type Builder = SelectQueryBuilder<ObjectLiteral>;

export interface Base {
  readonly alias: string;
  /** The aliases and the columns that its own SQL may name. */
  readonly names: () => Iterable<string>;
  /** A new builder that has these clauses too. It selects only their columns, unless it is to build entities. */
  readonly with: (clauses: Clauses, buildsEntities: boolean) => Builder;
}

/** The parts of one `Select` as text. */
export interface Clauses {
  readonly columns: readonly { readonly text: string; readonly name: string }[];
  readonly joins: readonly { kind: Join['kind']; table: string; alias: string; on: string }[];
  readonly where: string | undefined;
  readonly groupBy: readonly string[];
  readonly order: readonly (Omit<OrderTerm, 'by'> & { readonly text: string })[];
  readonly page: Page | undefined;
  readonly distinct: boolean;
}

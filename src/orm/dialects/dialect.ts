import type { Dictionary } from '../../contract/objects';
import type { OrmColumn } from '../mapping/orm-metadata';
import type { Field, Page, Sign, Sql } from '../query/nodes';

/** All that differs between the SQL of two databases. */
export interface Dialect {
  /**
   * Whether the library's own queries are tested on it. Elsewhere TypeORM builds whole entities and writes the
   * queries of `find`, and no query has more than one relation in it.
   */
  readonly isTested: boolean;
  /** How many values the keys in one query may have. */
  readonly mostParameters: number;
  /** Whether it has `NULLS FIRST` and `NULLS LAST`. */
  readonly ordersNulls: boolean;
  /** Whether `null` comes first in an ascending order. Absent where that is not known. */
  readonly nullIsLowest: boolean | undefined;
  /** Whether an index serves `(a, b) > (1, 2)`. */
  readonly comparesRows: boolean;
  /** Whether an index serves an order only if the primary key goes the same way as the term before it. */
  readonly tiesFollowOrder: boolean;
  /** Whether it makes an index for each foreign key. */
  readonly indexesForeignKeys: boolean;
  /** Whether a lock may cover the tables of a `LEFT JOIN`. */
  readonly locksOuterJoins: boolean;
  /** The lock that a write takes on a row that it is about to change. Absent where there are no locks of rows. */
  readonly rowLock:
    { readonly mode: 'pessimistic_write' | 'for_no_key_update'; readonly namesTable: boolean } | undefined;
  /** Whether a transaction, by default, goes on reading rows as they first were, even those that it has locked since. */
  readonly readsOldRows: boolean;
  /** How it best gives the first rows of each owner: by a `LATERAL` join, a query per owner, or `ROW_NUMBER()`. */
  readonly firstPerOwner: 'lateral' | 'union' | 'window';
  /** How many rows a page may skip before it pays to cut it in a nested query, ahead of its joins. */
  readonly nestsFromSkip: number;
  /** The interval of a millisecond, where timestamps are finer than that. */
  readonly millisecond: Sql | undefined;

  page(page: Page, isOrdered: boolean): string;
  /** The condition that a column has one of these values. There is at least one. */
  oneOf(column: Sql, values: readonly unknown[]): Sql;
  /** @param collation The one that the column of `text` declares, if the match is to work whatever that is. */
  likeInAnyCase(text: Sql, pattern: Sql, collation?: string): Sql;
  /** The sum of a column. That of floats is a double. */
  sum(column: Field): Sql;
  /** The average of a column, as a double: so it is shown, compared and kept in a cursor as one and the same value. */
  average(column: Field): Sql;
  /** The condition of TypeORM's `Any`. */
  anyOf(column: Sql, array: Sql): Sql;
  /** A value that is compared with a column in a `where`, as the driver wants it. */
  forColumn(value: unknown, column: OrmColumn): unknown;
  /** A stored value of a column, so that the database compares the two exactly. */
  typed(value: Sql, column: OrmColumn): Sql;
  /** A stored time that a column is compared with by `<` or `>=`. */
  timeBound(stored: unknown): unknown;
  /** Whether a query failed because a value that it was given is none of its type. */
  rejectsValue(error: unknown): boolean;
  /** Why it refused to store a row, if the row's values are the cause. */
  violationOf(error: FailedQuery): Violation | undefined;
  /** A column in a form that survives the trip to JavaScript and back, as a `Date` or a number may not. */
  exactly(column: Field): Sql;
  /** How pages are cut by a column or an aggregate, or `undefined` if its values cannot be compared as they are sorted. */
  cursorOf(column: Field): CursorPart | undefined;
  /** Whether the database gives a key of this type back as it got it, so that a row tells which key it matched. */
  echoes(type: string, values: readonly unknown[]): boolean;
  /** Present where each column has a character set of its own. */
  readonly characterSets?: CharacterSets;
  /** A query that gives these rows. It is absent where keys are compared as text instead. */
  readonly valuesOf?: (table: GivenRows) => Sql;
}

/** TypeORM's `QueryFailedError`, which also has the properties of the driver's error. */
export type FailedQuery = Readonly<Dictionary> & { readonly message: string; readonly query: string };

export interface Violation {
  /** A unique value is there already, a column that needs a value has none, or a value breaks another rule. */
  readonly kind: 'taken' | 'missing' | 'invalid';
  /** What the database names, as far as it does: columns, or a unique constraint. */
  readonly columns?: readonly string[] | undefined;
  readonly constraint?: string | undefined;
}

export interface CharacterSets {
  /** Whether a query failed because it compared a column with text that the column cannot hold. */
  isMismatch(error: unknown): boolean;
  /** The name of a column's character set, as an aggregate. */
  of(column: Field): Sql;
  /** What is left of some text once it has been in that character set. */
  through(text: Sql, characterSet: string): Sql;
}

export interface GivenRows {
  readonly names: readonly string[];
  readonly rows: readonly (readonly Sql[])[];
  /** For each name, a value that has the type and the collation that its column is to have. */
  readonly models: readonly Sql[];
  /** A subquery that selects these of the `models` under their names, and gives no row. */
  readonly noRows: (models: readonly Sql[]) => Sql;
}

export interface CursorPart {
  /** Whether a cursor's value may be sent, where some would fail a query in a way that `rejectsValue` cannot tell. */
  readonly takes?: (value: unknown) => boolean;
  /** What is selected, and kept in the cursor. */
  readonly value: Sql;
  /** Compares the column with such a value, where the plain comparison would be wrong. */
  readonly compare?: (sign: Sign, value: unknown) => Sql;
}

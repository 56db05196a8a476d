import type { CursorPart, Dialect } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import type { OrderTerm, Output, Sign, Sql, Table } from './nodes';
import { mayBeNull } from './order';
import { upToKey } from './paging';
import { ALWAYS, and, compare, field, NEVER, or, parameters, row, sql } from './sql';

// Cuts pages by the sort values of a row, so that rows which come or go meanwhile shift no others.

/** The sort values of one row, each in a form that the database gives back exactly. */
export type Position = readonly unknown[];

interface Cut extends CursorPart {
  readonly term: OrderTerm;
  /** Absent where the value is never `null`. */
  readonly nulls: 'first' | 'last' | undefined;
}

/** Why no position can say where a row stands by this term, in words that follow "It is ordered by …,". */
export function whyNotCut(term: OrderTerm, table: Table): string | undefined {
  const dialect = dialectOf(table.metadata);
  if (term.isOfList || (term.given !== undefined && !term.by.column))
    return `which is not a column of ${table.metadata.name} or of a to-one relation, written as "alias.property"`;
  if (mayBeNull(term.by, table) && !term.nulls && dialect.nullIsLowest === undefined)
    return 'which may be null';
  return dialect.cursorOf(term.by) ? undefined : 'whose type cannot be compared exactly';
}

/** An order that ends in the primary key, and whose terms can all be cut by. */
export class Keyset {
  private readonly cuts: readonly Cut[];
  private readonly dialect: Dialect;

  constructor(
    readonly order: readonly OrderTerm[],
    private readonly table: Table,
  ) {
    const dialect = (this.dialect = dialectOf(table.metadata));
    this.cuts = upToKey(order, table).map((term) => {
      const usually = dialect.nullIsLowest === term.descending ? 'last' : 'first';
      const nulls = mayBeNull(term.by, table) ? (term.nulls ?? usually) : undefined;
      return { ...(dialect.cursorOf(term.by) as CursorPart), term, nulls };
    });
  }

  get terms(): OrderTerm[] {
    return this.cuts.map(({ term }) => term);
  }

  /** What to select for the position of each row. */
  get columns(): Output[] {
    return this.cuts.map(({ term: { by }, value }, index) => ({
      name: `cursor${index}`,
      value: value === by ? by : field(by.of, `cursor${index}`, value),
    }));
  }

  /** Whether values from outside have the form of a position in this order. */
  takes(position: Position): boolean {
    return (
      position.length === this.cuts.length &&
      this.cuts.every(({ takes }, index) => position[index] === null || (takes?.(position[index]) ?? true))
    );
  }

  /** The same entities from the last to the first. The rows of one entity keep their order. */
  reversed(): Keyset {
    const reverse = (term: OrderTerm): OrderTerm => ({
      ...term,
      descending: !term.descending,
      nulls: term.nulls && (term.nulls === 'first' ? 'last' : 'first'),
    });
    return new Keyset([...this.terms.map(reverse), ...this.order.slice(this.cuts.length)], this.table);
  }

  /**
   * The conditions for the rows after a position, each for the stretch that follows the one before. An index cannot
   * serve "greater or null", so the nulls of a first column are a stretch of their own.
   */
  after(position: Position): Sql[] {
    const [first, ...others] = this.cuts as [Cut, ...Cut[]];
    const { by } = first.term;
    if (!first.nulls || by.of !== this.table || by.value) return [this.beyond(this.cuts, position)];
    if (position[0] !== null)
      return [
        this.beyond([{ ...first, nulls: undefined }, ...others], position),
        ...(first.nulls === 'last' ? [sql`${by} IS NULL`] : []),
      ];
    return [
      and(sql`${by} IS NULL`, this.beyond(others, position.slice(1))),
      ...(first.nulls === 'first' ? [sql`${by} IS NOT NULL`] : []),
    ];
  }

  private beyond(cuts: readonly Cut[], position: Position): Sql {
    const [first] = cuts;
    if (!first) return NEVER;
    const { by, descending } = first.term;
    // A run of columns that go the same way is compared as one row, where an index serves that.
    const differs = cuts.findIndex(
      ({ term, nulls }) => nulls !== undefined || term.descending !== descending,
    );
    const length = this.dialect.comparesRows ? Math.max(1, differs < 0 ? cuts.length : differs) : 1;
    const rest = this.beyond(cuts.slice(length), position.slice(length));
    if (position[0] === null && first.nulls)
      return or([first.nulls === 'first' ? sql`${by} IS NOT NULL` : NEVER, and(sql`${by} IS NULL`, rest)]);

    const fields = cuts.slice(0, length).map(({ term }) => term.by);
    // SQLite's driver writes a number into the SQL, which may round it, unless it is an item of a list.
    const values = fields.map(({ column }, index) => {
      const value = parameters([position[index]]);
      return column ? this.dialect.typed(value, column) : value;
    });
    const is = (sign: Sign): Sql =>
      first.compare?.(sign, position[0]) ?? compare(row(fields), sign, row(values));
    const past = is(descending ? '<' : '>');
    const bound = rest !== NEVER && this.dialect.comparesRows ? is(descending ? '<=' : '>=') : ALWAYS;
    const tied = bound === ALWAYS ? and(is('='), rest) : rest;
    return or([and(bound, or([past, tied])), first.nulls === 'last' ? sql`${by} IS NULL` : NEVER]);
  }
}

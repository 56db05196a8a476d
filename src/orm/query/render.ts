import type { DataSource } from 'typeorm';
import { remember } from '../../contract/memo';
import type { Dictionary } from '../../contract/objects';
import type { Dialect } from '../dialects/dialect';
import { dialectOf } from '../dialects/dialect-of';
import { Names } from './names';
import type * as Node from './nodes';
import { ALWAYS, and, field, fromsOf, hasForeignSql, nested, oneIf, select, sql, wantedAliasOf } from './sql';

/** The fields that a nested query selects because the query around it uses them. */
interface Exports {
  readonly nested: Node.Nested;
  readonly names: Names;
  readonly outputs: Map<unknown, Node.Output>;
}

/** Users may put one builder into another, so the parameters that two builders get here never share a name. */
let builders = 0;

/** Writes one statement as text with named parameters. It gives each table its alias and each value its name. */
export class Renderer implements Node.Writer {
  readonly parameters: Dictionary = {};
  /** The name that each parameter has there. */
  readonly bound = new Map<Node.Parameter, string>();
  /** Whether a user's function gave some of the text. It may give another the next time. */
  askedUser = false;
  private readonly dialect: Dialect;
  private readonly names: Names;
  private readonly aliases = new Map<Node.Aliased, string>();
  private readonly quoted = new Map<string, string>();
  /** The tables that are out of sight here, since they lie inside a nested query. */
  private readonly hidden = new Map<Node.Aliased, Exports>();
  /** The nested queries that only keep the columns of one table out of sight. */
  private readonly enclosures = new Set<Node.Nested>();
  private prefix = 'serializer_';

  /** @param query It, or a query in it, may have a builder, whose aliases and columns must stay unambiguous. */
  constructor(
    private readonly dataSource: DataSource,
    query: Node.Select,
  ) {
    this.dialect = dialectOf(dataSource);
    this.names = new Names(dataSource.driver.maxAliasLength);
    const { base, from } = query.from.kind === 'nested' ? (query.from.selects[0] as Node.Select) : query;
    if (from.kind !== 'source') return;
    if (base) {
      this.prefix = `serializer${builders++}_`;
      this.names.reserve(base.names());
      this.aliases.set(from.table, base.alias);
    } else this.aliasOf(from.table);
  }

  select(query: Node.Select, exports?: Exports, isSubquery = false): string {
    if (query.base) {
      const builder = this.builder(query, false, exports);
      // A builder takes over the parameters of its common table expressions only while it writes its text.
      const text = builder.getQuery();
      Object.assign(this.parameters, builder.getParameters());
      return text;
    }
    const { columns, joins, where, groupBy, order, page, distinct, from } = this.clauses(
      query,
      exports,
      isSubquery,
    );
    const outputs = columns.map(({ text, name }) =>
      name === '' || text.endsWith(`.${this.quote(name)}`) ? text : `${text} AS ${this.quote(name)}`,
    );
    let text = `SELECT ${distinct ? 'DISTINCT ' : ''}${outputs.join(', ')} FROM ${from}`;
    for (const { kind, table, alias, on } of joins)
      text += ` ${kind} JOIN ${table} ${this.quote(alias)} ON ${on}`;
    if (where !== undefined) text += ` WHERE ${where}`;
    if (groupBy.length > 0) text += ` GROUP BY ${groupBy.join(', ')}`;
    if (order.length > 0) text += ` ORDER BY ${order.map(textOfTerm).join(', ')}`;
    return page ? `${text} ${this.dialect.page(page, order.length > 0)}` : text;
  }

  /** The builder of a query that has one, with the query's clauses. */
  builder(query: Node.Select, buildsEntities: boolean, exports?: Exports): Node.Builder {
    const builder = (query.base as Node.Base).with(this.clauses(query, exports), buildsEntities);
    return builder.setParameters(this.parameters);
  }

  text(node: Node.Sql): string {
    switch (node.kind) {
      case 'phrase':
        return node.parts.reduce<string>(
          (text, part, index) => text + this.text(part) + String(node.texts[index + 1]),
          String(node.texts[0]),
        );
      case 'chain':
        return node.joint === ' AND ' || node.joint === ' OR ' ? `(${this.bare(node)})` : this.bare(node);
      case 'field':
        return this.field(node);
      case 'parameter':
        return `:${node.isList ? '...' : ''}${remember(this.bound, node, () => this.bind(node.value))}`;
      case 'name':
        return this.quote(node.name);
      case 'order':
        return this.terms(node.terms).map(textOfTerm).join(', ');
      case 'subquery':
        return this.subquery(node.select);
      case 'foreign':
        this.askedUser = true;
        return node.write(this);
    }
  }

  aliasOf(table: Node.Aliased): string {
    return remember(this.aliases, table, () => this.names.take(wantedAliasOf(table)));
  }

  /** It may read the same tables as the query around it, where they must be as out of sight afterwards as before. */
  private subquery(query: Node.Select): string {
    const hidden = [...this.hidden];
    const text = this.select(query, undefined, true);
    for (const [table, exports] of hidden) this.hidden.set(table, exports);
    return `(${text})`;
  }

  /** The text without brackets around the whole of it. */
  private bare(node: Node.Sql): string {
    if (node.kind !== 'chain') return this.text(node);
    const { joint, parts } = node;
    // SQLite counts each link of a chain of conditions as a level, and takes 1,000.
    const halves = (): Node.Sql[] =>
      [parts.slice(0, parts.length >> 1), parts.slice(parts.length >> 1)].map((half) => ({
        ...node,
        parts: half,
      }));
    const links = parts.length > 100 && (joint === ' AND ' || joint === ' OR ') ? halves() : parts;
    return links.map((part) => this.text(part)).join(joint);
  }

  /** What a nested query must select is known once all that uses it is written, so tables are written last. */
  private clauses(
    query: Node.Select,
    exports?: Exports,
    isSubquery = false,
  ): Node.Clauses & { from: string } {
    const { from, base, page, distinct = false, groupBy = [] } = query;
    const outputs = exports ? [...query.columns, ...exports.outputs.values()] : query.columns;
    // A builder leaves out soft-deleted rows and other classes by itself.
    const condition = and(query.where, base && from.kind === 'source' ? from.rule : conditionOf(from));
    const expressions = [condition, ...outputs.map(({ value }) => value), ...query.order.map(({ by }) => by)];
    const isCrowded = ({ to }: Node.Join): boolean =>
      base !== undefined ||
      hasForeignSql(conditionOf(to)) ||
      (from.kind === 'source' && expressions.some(hasForeignSql));
    // The conditions of a subquery may be about its joined tables, and so need those in sight.
    const joins = query.joins.map((join) => (!isSubquery && isCrowded(join) ? this.enclosed(join) : join));
    const [ownExports, ...joinExports] = [from, ...joins.map(({ to }) => to)].map((each) => this.hide(each));

    const isEnclosure = exports !== undefined && this.enclosures.has(exports.nested);
    const written = {
      columns: outputs.map(({ name, value }) => ({
        name,
        text:
          isEnclosure && value.kind === 'field' && !value.value ? this.quote(value.name) : this.text(value),
      })),
      where: condition === ALWAYS ? undefined : base ? this.text(condition) : this.bare(condition),
      groupBy: groupBy.map((each) => this.text(each)),
      order: this.terms(query.order),
      joins: joins
        .map(({ kind, to, on }, index) => ({ kind, to, on: this.bare(and(on, conditionOf(to))), index }))
        .reverse()
        .map(({ kind, to, on, index }) => ({ kind, on, ...this.table(to, joinExports[index]) }))
        .reverse(),
    };
    const { table, alias } = this.table(from, ownExports);
    return Object.assign(written, { page, distinct, from: `${table} ${this.quote(alias)}` });
  }

  private terms(order: readonly Node.OrderTerm[]): Node.Clauses['order'] {
    const isPlain = this.dialect.ordersNulls || order.every(({ nulls }) => !nulls);
    return (isPlain ? order : order.flatMap((term) => this.withoutNulls(term))).map(
      ({ by, descending, nulls, given, isOfList }) => ({
        text: this.text(by),
        descending,
        nulls,
        given,
        isOfList,
      }),
    );
  }

  /** Where there is no `NULLS FIRST`, a term before the value says where they go, unless they go there anyway. */
  private withoutNulls({ nulls, ...term }: Node.OrderTerm): Node.OrderTerm[] {
    const { nullIsLowest } = this.dialect;
    if (!nulls || (nullIsLowest !== undefined && (nullIsLowest !== term.descending) === (nulls === 'first')))
      return [term];
    const isNull = field(nested(''), '', oneIf(sql`${term.by} IS NULL`));
    return [{ by: isNull, descending: nulls === 'first' }, term];
  }

  private field(node: Node.Field): string {
    const exports = this.hidden.get(node.of);
    if (!exports) return node.value ? this.text(node.value) : this.column(node.of, node.name);
    const { name } = remember(exports.outputs, node.value ? node : this.column(node.of, node.name), () => {
      const { from } = exports.nested.selects[0] as Node.Select;
      const isOwn = !this.enclosures.has(exports.nested) && from.kind === 'source' && from.table === node.of;
      return { name: exports.names.take(isOwn ? node.name : `${node.of.name}_${node.name}`), value: node };
    });
    return this.column(exports.nested, name);
  }

  private column(table: Node.Aliased, name: string): string {
    return `${this.quote(this.aliasOf(table))}.${this.quote(name)}`;
  }

  /** A user's SQL may name a column without its table. So a table beside it is joined as a query with other names. */
  private enclosed(join: Node.Join): Node.Join {
    if (join.to.kind !== 'source') return join;
    const enclosure = nested(join.to.table.name, select(join.to));
    this.enclosures.add(enclosure);
    this.aliases.set(enclosure, this.aliasOf(join.to.table));
    return { ...join, to: enclosure };
  }

  private hide(from: Node.From): Exports | undefined {
    if (from.kind !== 'nested') return undefined;
    const [{ columns }] = from.selects as [Node.Select];
    const names = this.enclosures.has(from)
      ? this.names.fork()
      : new Names(this.dataSource.driver.maxAliasLength);
    const exports = {
      nested: from,
      names: names.reserve(columns.map(({ name }) => name)),
      outputs: new Map(),
    };
    for (const table of tablesIn(from)) this.hidden.set(table, exports);
    return exports;
  }

  private table(from: Node.From, exports: Exports | undefined): { table: string; alias: string } {
    if (from.kind === 'values') return { table: `(${this.text(from.body)})`, alias: this.aliasOf(from) };
    if (from.kind === 'source') {
      const path = from.table.metadata.tablePath.split('.');
      return {
        table: path.map((name) => name && this.quote(name)).join('.'),
        alias: this.aliasOf(from.table),
      };
    }
    for (const table of tablesIn(from)) this.hidden.delete(table);
    const selects = from.selects.map((each) => `(${this.select(each, exports)})`);
    const table = selects.length === 1 ? String(selects[0]) : `(${selects.join(' UNION ALL ')})`;
    return { table: from.isLateral ? `LATERAL ${table}` : table, alias: this.aliasOf(from) };
  }

  private bind(value: unknown): string {
    const name = this.prefix + String(this.bound.size);
    this.parameters[name] = value;
    return name;
  }

  private quote(name: string): string {
    return remember(this.quoted, name, () => this.dataSource.driver.escape(name));
  }
}

function conditionOf(from: Node.From): Node.Sql {
  return from.kind === 'source' ? and(from.filter, from.rule) : ALWAYS;
}

function tablesIn({ selects }: Node.Nested): Node.Aliased[] {
  return fromsOf(...selects).map((each) => (each.kind === 'source' ? each.table : each));
}

function textOfTerm({ text, descending, nulls }: Node.Clauses['order'][number]): string {
  return `${text} ${descending ? 'DESC' : 'ASC'}${nulls ? ` NULLS ${nulls.toUpperCase()}` : ''}`;
}

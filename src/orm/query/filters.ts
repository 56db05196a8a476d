import { remember } from '../../contract/memo';
import { dialectOf } from '../dialects/dialect-of';
import { dataSourceOf, isToMany, relationAt } from '../mapping/orm-metadata';
import { hasRow } from './conditions';
import type { Field, Sign, Sql, Table } from './nodes';
import { type Route, valueAtEnd } from './routes';
import { type Access, follow, foreignKeyIsId, source, targetOf } from './source';
import {
  ALWAYS,
  and,
  compare,
  exists,
  fieldOf,
  list,
  narrowed,
  NEVER,
  not,
  or,
  parameter,
  parameters,
  sql,
} from './sql';

/** What a client's `filter` and `search` ask of a root. */
export type Filter =
  | { readonly kind: 'all' | 'any'; readonly parts: readonly Filter[] }
  /** All of them hold, and those that go through the same relation hold for the same row of it. */
  | { readonly kind: 'entries'; readonly entries: readonly Entry[] };

export interface Entry {
  readonly route: Route;
  readonly check: Check;
}

/** The values are as an entity would hold them. */
export type Check =
  | { readonly kind: 'oneOf' | 'noneOf'; readonly values: readonly unknown[] }
  | { readonly kind: 'compare'; readonly sign: Sign; readonly value: unknown }
  | { readonly kind: 'has'; readonly text: string; readonly at: 'start' | 'end' | 'anywhere' }
  | { readonly kind: 'null' | 'notNull' }
  /** The last relation of the route has no visible row. */
  | { readonly kind: 'noRow' };

/** A value that stands for a stretch of time, such as a day. It has no end if that would lie past the last year. */
export class Span {
  constructor(
    readonly from: Date,
    readonly before: Date | undefined,
  ) {}
}

/** A filter as a condition. Each table on the way has the rules of `access`, so a hidden row is simply not there. */
export function conditionOfFilter(filter: Filter, table: Table, access: Access): Sql {
  if (filter.kind === 'entries') return conditionOfEntries(filter.entries, 0, table, access);
  const parts = filter.parts.map((part) => conditionOfFilter(part, table, access));
  return filter.kind === 'all' ? and(...parts) : or(parts);
}

/** @param depth How many relations of their routes have led to `table`. */
function conditionOfEntries(entries: readonly Entry[], depth: number, table: Table, access: Access): Sql {
  const conditions: Sql[] = [];
  const byRelation = new Map<string, Entry[]>();
  for (const entry of entries) {
    const { route, check } = entry;
    const hop = route.hops[depth];
    if (!hop) conditions.push(passes(valueAtEnd(route, table, access), check));
    else if (check.kind === 'noRow' && depth === route.hops.length - 1)
      conditions.push(not(through([], hop, depth, table, access)));
    else remember(byRelation, hop.path, () => []).push(entry);
  }
  for (const same of byRelation.values())
    conditions.push(through(same, same[0]?.route.hops[depth] as Route['hops'][number], depth, table, access));
  return and(...conditions);
}

/** The condition that a relation has a row for which these entries hold. Without a row, a to-one relation's values are `null`. */
function through(
  entries: readonly Entry[],
  hop: Route['hops'][number],
  depth: number,
  owner: Table,
  access: Access,
): Sql {
  const relation = relationAt(owner.metadata, hop.path);
  const target = source(targetOf(owner, relation), access, hop.withDeleted);
  const [foreignKey, ...others] = foreignKeyIsId(relation, target) ? relation.joinColumns : [];
  const isOnKey = ({ route }: Entry): boolean =>
    route.hops.length === depth + 1 &&
    !route.subset &&
    route.path === foreignKey?.referencedColumn?.propertyPath;
  if (foreignKey && others.length === 0 && entries.every(isOnKey))
    return and(...entries.map(({ check }) => passes(fieldOf(owner, foreignKey), check)));

  const condition = conditionOfEntries(entries, depth + 1, target.table, access);
  if (isToMany(relation) || !entries.every((entry) => holdsWithoutRow(entry, depth, owner)))
    return hasRow(owner, relation, target, condition, entries.length === 0);
  return not(exists(narrowed(follow(owner, relation, target), not(condition))));
}

/** Whether an entry holds where the to-one relation at this depth of its route has no visible row. */
function holdsWithoutRow({ route, check }: Entry, depth: number, owner: Table): boolean {
  let { metadata } = owner;
  const hops = check.kind === 'noRow' ? route.hops.slice(depth, -1) : route.hops.slice(depth);
  for (const { path } of hops) {
    const relation = relationAt(metadata, path);
    if (isToMany(relation)) return false;
    metadata = relation.inverseEntityMetadata;
  }
  return check.kind === 'null' || check.kind === 'noneOf' || check.kind === 'noRow';
}

/** The checks that hold for `null` are never unknown, so they can be negated. */
function passes(value: Field, check: Check): Sql {
  switch (check.kind) {
    case 'null':
    case 'noRow':
      return sql`${value} IS NULL`;
    case 'notNull':
      return sql`${value} IS NOT NULL`;
    case 'oneOf':
      return isOneOf(value, check.values);
    case 'noneOf':
      return or([not(isOneOf(value, check.values)), sql`${value} IS NULL`]);
    case 'compare':
      return compared(value, check.sign, check.value);
    case 'has': {
      const { text, at } = check;
      const pattern = `${at === 'start' ? '' : '%'}${text.replace(/[!%_[]/g, '!$&')}${at === 'end' ? '' : '%'}`;
      const dialect = dialectOf((value.of as Table).metadata);
      return sql`${dialect.likeInAnyCase(value, parameter(pattern), value.column?.collation)} ESCAPE '!'`;
    }
  }
}

function isOneOf(value: Field, values: readonly unknown[]): Sql {
  if (values.length <= 1 || values[0] instanceof Span)
    return or(values.map((each) => compared(value, '=', each)));
  const bound = values.map((each) => boundFor(value, each));
  const plain = bound.flatMap((each) => (each.kind === 'parameter' ? [each.value] : []));
  return plain.length === bound.length
    ? dialectOf((value.of as Table).metadata).oneOf(value, plain)
    : sql`${value} IN (${list(bound)})`;
}

function compared(value: Field, sign: Sign, given: unknown): Sql {
  if (!(given instanceof Span)) return compare(value, sign, boundFor(value, given));
  const { from, before } = given;
  const upToEnd = before ? compared(value, '<', before) : sql`${value} IS NOT NULL`;
  if (sign === '>') return before ? compared(value, '>=', before) : NEVER;
  if (sign === '<') return compared(value, '<', from);
  return and(sign === '<=' ? ALWAYS : compared(value, '>=', from), sign === '>=' ? ALWAYS : upToEnd);
}

/** A value as the column stores it. */
function boundFor({ column }: Field, value: unknown): Sql {
  // SQLite's driver writes a number into the SQL, which may round an average, unless it is an item of a list.
  if (!column)
    return Number.isSafeInteger(Number(value)) ? parameter(Number(value)) : sql`${parameters([value])}`;
  const dialect = dialectOf(column.entityMetadata);
  const stored: unknown = dataSourceOf(column.entityMetadata).driver.preparePersistentValue(value, column);
  return dialect.typed(parameter(value instanceof Date ? dialect.timeBound(stored) : stored), column);
}

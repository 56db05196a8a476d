import type { EntityMetadata, FindManyOptions, ObjectLiteral } from 'typeorm';
import { type Dictionary, isPlainObject } from '../../contract/objects';
import { aCount, anything, optional, problemsOfOptions } from '../../errors/checks';
import { demand, invalidOption } from '../../errors/serializer-error';
import { checkedWhere } from './where';

/** TypeORM's find options, without `select` and `relations`. The serializer's own options say what is selected. */
export type FindOptions<T> = Omit<FindManyOptions<T>, 'select' | 'relations'> & {
  /** What is selected follows from the groups, the view or `fields`. */
  select?: never;
  /** What is loaded follows from those too, and from `load`. */
  relations?: never;
};

const KNOWN = [
  'where',
  'order',
  'take',
  'skip',
  'withDeleted',
  'cache',
  'lock',
  'comment',
  'transaction',
  'loadEagerRelations',
  'loadRelationIds',
  'relationLoadStrategy',
];
const CHECKS = {
  ...Object.fromEntries(KNOWN.map((name) => [name, anything])),
  take: optional(aCount),
  skip: optional(aCount),
};

/**
 * Checks find options, and mends what TypeORM would read as "all rows".
 * @returns `undefined` if no row can match.
 */
export function checkedFindOptions(
  given: unknown,
  metadata: EntityMetadata,
): FindManyOptions<ObjectLiteral> | undefined {
  const { select, relations, ...options } = (isPlainObject(given) ? given : {}) as Dictionary;
  if ((select ?? relations) !== undefined) {
    throw invalidOption(
      `The find options take no "${select ? 'select' : 'relations'}". The groups, the view, fields and load of the next argument say what is selected and loaded.`,
    );
  }
  for (const name of ['take', 'skip']) if (name in options) options[name] = asCount(options[name]);
  demand(problemsOfOptions(isPlainObject(given) ? options : given, CHECKS));
  if (!('where' in options)) return options;
  const where = checkedWhere(options.where, metadata, 'where');
  return where === undefined ? undefined : { ...options, where };
}

/** TypeORM also takes `null`, and the digits of a query string. */
function asCount(value: unknown): unknown {
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : (value ?? undefined);
}

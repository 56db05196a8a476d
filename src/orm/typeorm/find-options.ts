import type { EntityMetadata, FindManyOptions, ObjectLiteral } from 'typeorm';
import { type Dictionary, isPlainObject } from '../../contract/objects';
import { aCount, anything, optional, problemsOfOptions } from '../../errors/checks';
import { demand, invalidOption } from '../../errors/serializer-error';
import { EVERY_ROW, type Where, whereOf } from '../query/where';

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

export interface CheckedFind {
  readonly where: Where;
  readonly options: Omit<FindManyOptions<ObjectLiteral>, 'where'>;
}

export function checkedFind(given: unknown, metadata: EntityMetadata): CheckedFind {
  const { select, relations, ...options } = (isPlainObject(given) ? given : {}) as Dictionary;
  if ((select ?? relations) !== undefined) {
    throw invalidOption(
      `The find options take no "${select ? 'select' : 'relations'}". The groups, the view, fields and load of the next argument say what is selected and loaded.`,
    );
  }
  for (const name of ['take', 'skip']) if (name in options) options[name] = asCount(options[name]);
  demand(problemsOfOptions(isPlainObject(given) ? options : given, CHECKS));
  const { where, ...others } = options;
  return {
    where: 'where' in options ? whereOf({ where, label: 'where', origin: 'find' }, metadata) : EVERY_ROW,
    options: others,
  };
}

/** TypeORM also takes `null`, and the digits of a query string. */
function asCount(value: unknown): unknown {
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : (value ?? undefined);
}

import type { EntityMetadata, FindManyOptions, FindOperator, ObjectLiteral } from 'typeorm';
import { isList, isObject, isPlainObject, setKey } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import { aCount, anything, optional, problemsOfOptions } from '../../errors/checks';
import { demand, invalidOption } from '../../errors/serializer-error';
import type { SerializerError } from '../../errors/serializer-error';
import { kindOf, quote } from '../../errors/wording';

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
  const where = checkedWhere(options.where, metadata, '', 'where');
  return where === undefined ? undefined : { ...options, where };
}

/** TypeORM also takes `null`, and the digits of a query string. */
function asCount(value: unknown): unknown {
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : (value ?? undefined);
}

/**
 * @param prefix The path of the embedded that the conditions are for, with a closing dot.
 * @returns The conditions without the alternatives that match nothing, or `undefined` if none is left.
 */
function checkedWhere(
  where: unknown,
  metadata: EntityMetadata,
  prefix: string,
  label: string,
): object | undefined {
  if (!isObject(where)) throw notACondition(label, where);
  if (isList(where)) {
    const alternatives = Array.from(where, (each, index) =>
      checkedWhere(each, metadata, prefix, `${label}.${index}`),
    );
    const possible = alternatives.filter((each) => each !== undefined);
    return possible.length > 0 ? possible : undefined;
  }
  const checked: Dictionary = {};
  let matchesNothing = false;
  // TypeORM also reads the conditions that an object inherits.
  for (const name in where) {
    const value = (where as Dictionary)[name];
    checkValue(value, `${label}.${name}`);
    const path = prefix + name;
    const isColumn = metadata.findColumnWithPropertyPathStrict(path) !== undefined;
    const target = isColumn ? undefined : metadata.findRelationWithPropertyPath(path)?.inverseEntityMetadata;
    if (target && ['string', 'number', 'bigint'].includes(typeof value)) {
      throw invalidOption(
        `${quote(`${label}.${name}`)} is a relation, and TypeORM ignores a bare id for it. Write { id: … } or Equal(…).`,
      );
    }
    const isEmbedded = !isColumn && metadata.findEmbeddedWithPropertyPath(path) !== undefined;
    const nests = (target ?? isEmbedded) && isObject(value) && !isOperator(value);
    const inner = nests
      ? checkedWhere(value, target ?? metadata, target ? '' : `${path}.`, `${label}.${name}`)
      : value;
    matchesNothing ||= inner === undefined;
    setKey(checked, name, inner);
  }
  return matchesNothing ? undefined : checked;
}

/** Also looks inside operators, where `Not(null)` would silently match no row. */
function checkValue(value: unknown, label: string): void {
  if (value === undefined || value === null) throw notACondition(label, value);
  if (isOperator(value) && value.useParameter)
    for (const operand of [value.value].flat()) checkValue(operand, label);
}

const OPERATORS: unknown[] = [Symbol.for('FindOperator'), Symbol.for('EqualOperator')];

function isOperator(value: unknown): value is FindOperator<unknown> {
  return isObject(value) && OPERATORS.includes(value['@instanceof']);
}

function notACondition(label: string, value: unknown): SerializerError {
  const advice = value === null ? 'To match NULL, write IsNull().' : 'Leave the key out to match every row.';
  return invalidOption(`${quote(label)} is ${kindOf(value)}, which is no condition. ${advice}`);
}

import type { EntityMetadata, FindOperator } from 'typeorm';
import { type Dictionary, isList, isObject, isPlainObject, isThenable, setKey } from '../../contract/objects';
import { abandon } from '../../errors/failures';
import { invalidOption, SerializerError } from '../../errors/serializer-error';
import { kindOf, quote } from '../../errors/wording';

/**
 * Checks TypeORM's `where`, and gives a copy that is good for building one query.
 * @param label Names the conditions in messages.
 * @param prefix The path of the embedded that the conditions are for, with a closing dot.
 * @returns The conditions without the alternatives that match nothing, or `undefined` if none is left.
 */
export function checkedWhere(
  where: unknown,
  metadata: EntityMetadata,
  label: string,
  prefix = '',
): object | undefined {
  if (!isObject(where) || isOpaque(where)) throw notACondition(label, where);
  if (isList(where)) {
    const alternatives = Array.from(where, (each, index) =>
      checkedWhere(each, metadata, `${label}.${index}`, prefix),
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
    const nests = target ? value !== true && !isOperator(value) : isEmbedded;
    const inner = nests
      ? checkedWhere(value, target ?? metadata, `${label}.${name}`, target ? '' : `${path}.`)
      : withFreshOperators(value);
    matchesNothing ||= inner === undefined;
    setKey(checked, name, inner);
  }
  return matchesNothing ? undefined : checked;
}

/** Whether an object has no conditions that TypeORM could read, as a promise or a `Map` has. It would match all rows. */
function isOpaque(where: object): boolean {
  for (const _ in where) return isThenable(where);
  return !isList(where) && !isPlainObject(where);
}

/** TypeORM applies a column's transformer to an operator in place, and so would apply it twice to one that is reused. */
function withFreshOperators(value: unknown): unknown {
  if (isList(value)) return value.map(withFreshOperators);
  if (!isOperator(value)) return value;
  const _value = withFreshOperators((value as unknown as Dictionary)._value);
  return Object.assign(Object.create(Object.getPrototypeOf(value) as object) as object, value, { _value });
}

/** Also looks inside operators, where `Not(null)` would silently match no row. */
function checkValue(value: unknown, label: string): void {
  if (value === undefined || value === null || isThenable(value)) throw notACondition(label, value);
  if (isOperator(value) && value.useParameter)
    for (const operand of [value.value].flat()) checkValue(operand, label);
}

const OPERATORS: unknown[] = [Symbol.for('FindOperator'), Symbol.for('EqualOperator')];

function isOperator(value: unknown): value is FindOperator<unknown> {
  return isObject(value) && OPERATORS.includes(value['@instanceof']);
}

function notACondition(label: string, value: unknown): SerializerError {
  if (isThenable(value)) {
    abandon(value);
    return invalidOption(
      `${quote(label)} is a promise, which is no condition. Await it first, and pass it in data.`,
    );
  }
  const advice =
    value === null
      ? 'To match NULL, write IsNull().'
      : 'Leave the key out to match every row, or write [] to match none.';
  return invalidOption(`${quote(label)} is ${kindOf(value)}, which is no condition. ${advice}`);
}

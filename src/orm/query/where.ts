import type { EntityMetadata, FindOperator } from 'typeorm';
import { remember } from '../../contract/memo';
import { type Dictionary, isList, isObject, isPlainObject, isThenable } from '../../contract/objects';
import { abandon } from '../../errors/failures';
import { invalidOption, type SerializerError } from '../../errors/serializer-error';
import { kindOf, quote, suggest } from '../../errors/wording';
import { findRelation, isToMany, type OrmColumn, type OrmRelation } from '../mapping/orm-metadata';
import { isOperator, SIGNS, type Test, testOf } from './operators';

/** TypeORM's `where` as a user gave it, not yet checked. */
export interface GivenWhere {
  readonly where: unknown;
  /** Names it in messages, as in `Article.liked.where`. */
  readonly label: string;
  /** That of `@Visible` decides who sees a row, and that of `update` which row changes, so no message advises leaving a part of those out. */
  readonly origin: 'find' | 'subset' | 'visible' | 'update';
}

/** A checked `where`. Each part has the `key` that it stood under, and a test also what it was `given`. */
export type Where = { readonly key?: string; readonly given?: unknown } & (
  | { readonly kind: 'all' | 'any'; readonly parts: readonly Where[] }
  | { readonly kind: 'test'; readonly column: OrmColumn; readonly test: Test }
  | { readonly kind: 'related'; readonly relation: OrmRelation; readonly where: Where }
  /** Such as `{ comments: MoreThan(2) }`, which compares the number of rows. */
  | { readonly kind: 'count'; readonly relation: OrmRelation; readonly test: Test }
);

export const EVERY_ROW: Where = { kind: 'all', parts: [] };
export const NO_ROW: Where = { kind: 'any', parts: [] };

const LEAVE_OUT = 'Leave the key out to match every row, or write [] to match none.';
const ADVICE = {
  find: LEAVE_OUT,
  subset: LEAVE_OUT,
  visible: 'Pass the value in data, or give [] for a caller who may see no row.',
  update: 'Name the row by an object such as { id }.',
};

const known = new WeakMap<GivenWhere, Map<EntityMetadata, Where>>();

/** Checks a `where`. It refuses what TypeORM would silently read as "all rows", such as `undefined`. */
export function whereOf(given: GivenWhere, metadata: EntityMetadata): Where {
  return remember(
    remember(known, given, () => new Map<EntityMetadata, Where>()),
    metadata,
    () => {
      const where = new WhereReader(given).read(given.where, metadata, given.label, '');
      // TypeORM passes over an empty alternative in a list, although it matches every row. Only `find` does the same.
      const hasEmpty = (): boolean =>
        [given.where].flat(Infinity).some((each) => isPlainObject(each) && Object.keys(each).length === 0);
      return given.origin !== 'find' && hasEmpty() ? EVERY_ROW : where;
    },
  );
}

/** A `where` and all that is in it. */
export function partsOf(where: Where): Where[] {
  const inner = 'parts' in where ? where.parts : where.kind === 'related' ? [where.where] : [];
  return [where, ...inner.flatMap(partsOf)];
}

/** Whether it tests nothing, as `{}` and `{ author: {} }` do. */
export function isEmpty(where: Where): boolean {
  if (where.kind === 'related') return isEmpty(where.where);
  return where !== NO_ROW && 'parts' in where && where.parts.every(isEmpty);
}

class WhereReader {
  /** In TypeORM, the parameters that one `Raw()` declares serve the others of its query too. */
  private readonly rawParameters: Dictionary = {};

  constructor(private readonly given: GivenWhere) {}

  /** @param prefix The path of the embedded that the conditions are for, with a closing dot. */
  read(where: unknown, metadata: EntityMetadata, label: string, prefix: string): Where {
    if (!isObject(where) || isOpaque(where)) throw this.notACondition(label, where);
    if (isList(where)) {
      const possible = Array.from(where, (each, index) =>
        this.read(each, metadata, `${label}.${index}`, prefix),
      ).filter((each) => each !== NO_ROW);
      return possible.length > 0 ? { kind: 'any', parts: possible } : NO_ROW;
    }
    const parts: Where[] = [];
    // TypeORM also reads the conditions that an object inherits.
    for (const key in where) {
      const given = (where as Dictionary)[key];
      const part = this.readEntry(given, metadata, `${label}.${key}`, prefix + key);
      parts.push(part === NO_ROW ? part : { ...part, key, given });
    }
    return parts.includes(NO_ROW) ? NO_ROW : { kind: 'all', parts };
  }

  private readEntry(value: unknown, metadata: EntityMetadata, label: string, path: string): Where {
    this.checkValue(value, label);
    const column = metadata.findColumnWithPropertyPathStrict(path);
    const relation = findRelation(metadata, path);
    // A relation may have the same path as its foreign key, as it does in an embedded.
    if (column && !(relation && (isPlainObject(value) || isList(value))))
      return { kind: 'test', column, test: testOf(value, column, label, this.rawParameters) };
    if (metadata.findEmbeddedWithPropertyPath(path)) return this.read(value, metadata, label, `${path}.`);
    if (!relation) {
      const names = [...metadata.columns, ...metadata.relations].map(({ propertyPath }) => propertyPath);
      throw this.refused(`${metadata.name} has no property ${quote(path)}.${suggest(path, names)}`);
    }
    if (isOperator(value)) return this.readOperator(value, relation, label);
    if (['string', 'number', 'bigint'].includes(typeof value))
      throw invalidOption(
        `${quote(label)} is a relation, and TypeORM ignores a bare id for it. Write { id: … } or Equal(…).`,
      );
    const where = value === true ? EVERY_ROW : this.read(value, relation.inverseEntityMetadata, label, '');
    return where === NO_ROW ? where : { kind: 'related', relation, where };
  }

  private readOperator(operator: FindOperator<unknown>, relation: OrmRelation, label: string): Where {
    const comparesSize = /^(less|more)Than/.test(operator.type) && operator.type in SIGNS;
    if (comparesSize ? !isToMany(relation) : !relation.isWithJoinColumn)
      throw this.refused(`The relation ${quote(relation.propertyPath)} does not take that operator.`);
    const test = testOf(operator, undefined, label, this.rawParameters);
    return comparesSize
      ? { kind: 'count', relation, test }
      : { kind: 'test', column: relation.joinColumns[0] as OrmColumn, test };
  }

  /** Also looks inside operators, where `Not(null)` would silently match no row. */
  private checkValue(value: unknown, label: string): void {
    if (value === undefined || value === null || typeof value === 'function' || isThenable(value))
      throw this.notACondition(label, value);
    if (isOperator(value) && value.useParameter)
      for (const operand of [value.value].flat()) this.checkValue(operand, label);
  }

  private refused(reason: string): SerializerError {
    return invalidOption(`TypeORM refuses ${quote(this.given.label)}. ${reason}`);
  }

  private notACondition(label: string, value: unknown): SerializerError {
    if (isThenable(value)) {
      abandon(value);
      return invalidOption(
        `${quote(label)} is a promise, which is no condition. Await it first, and pass it in data.`,
      );
    }
    const advice = value === null ? 'To match NULL, write IsNull().' : ADVICE[this.given.origin];
    return invalidOption(`${quote(label)} is ${kindOf(value)}, which is no condition. ${advice}`);
  }
}

/** Whether an object has no conditions that TypeORM could read, as a promise or a `Map` has. It would match all rows. */
function isOpaque(where: object): boolean {
  for (const _ in where) return isThenable(where);
  return !isList(where) && !isPlainObject(where);
}

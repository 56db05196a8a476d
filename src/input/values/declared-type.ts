import { listOf, type JsonSchema, NULL, union } from '../../contract/json-schema';
import { isList } from '../../contract/objects';
import type { Class } from '../../contract/types';
import type { MemberModel, ClassModel } from '../../metadata/model';
import { designTypeOf } from '../../orm/mapping/design-type';
import { classTransformerType } from '../../plan/class-transformer/values';
import { BOOLEAN } from './column-type';
import { Fault, type ValueType } from './fault';
import { readDateTime } from './read-date';
import { ANY_JSON } from './read-json';
import { listReader } from './read-list';
import { bigintType, readAnyNumber } from './read-number';
import { readText } from './read-text';

const BIGINT = bigintType(false);
const DATE: ValueType = { read: readDateTime, schema: { type: 'string', format: 'date-time' } };

const BY_TYPE = new Map<unknown, ValueType>([
  [String, { read: readText, schema: { type: 'string' } }],
  [Number, { read: (value) => readAnyNumber(value), schema: { type: 'number' } }],
  [Boolean, BOOLEAN],
  [Date, DATE],
  [BigInt, { read: readBigint, schema: BIGINT.schema }],
]);

/** What a member takes that has no column: by its `@Type`, by its type in TypeScript, or else any JSON. */
export function declaredType(member: MemberModel, owner: ClassModel): ValueType {
  const one = BY_TYPE.get(member.type);
  if (!one) return orNull(typeInTypeScript(member, owner)) ?? ANY_JSON;
  return isDeclaredAsList(member, owner) ? { read: listReader(one.read), schema: listOf(one.schema) } : one;
}

/** Text, a number, a boolean, a date or a list. The setter of an `@Accessor` may take another type than the property has. */
function typeInTypeScript(member: MemberModel, owner: ClassModel): ValueType | undefined {
  if (member.rules.setter) return undefined;
  const plainType = (type: unknown): ValueType | undefined =>
    type === String || type === Number || type === Boolean || type === Date ? BY_TYPE.get(type) : undefined;
  if (!isDeclaredAsList(member, owner))
    return plainType(designTypeOf(owner.class, member.name)) ?? dateOrDates(member);
  const item = orNull(plainType(classTransformerType(member))) ?? ANY_JSON;
  return { read: listReader(item.read), schema: listOf(item.schema) };
}

/** TypeScript records no type for `Date | null`, so class-transformer's `@Type` may be all that says it. */
function dateOrDates(member: MemberModel): ValueType | undefined {
  if (classTransformerType(member) !== Date) return undefined;
  const readDates = listReader(DATE.read);
  return {
    schema: union(DATE.schema, listOf(DATE.schema)),
    read: (value, timeZone) => (isList(value) ? readDates : DATE.read)(value, timeZone),
  };
}

/** What TypeScript records of a property does not say whether it may be `null`. */
function orNull(type: ValueType | undefined): ValueType | undefined {
  return (
    type && {
      read: (value, timeZone) => (value === null ? null : type.read(value, timeZone)),
      schema: union(type.schema, NULL),
    }
  );
}

/**
 * What text should become where no column says so. Besides our `@Type`, class-transformer's and the property's own
 * type count here. It is `undefined` if none of them names a plain type.
 */
export function schemaOfText(member: MemberModel, owner: ClassModel): JsonSchema | undefined {
  const type = member.type ?? classTransformerType(member) ?? designTypeOf(owner.class, member.name);
  const one = BY_TYPE.get(type)?.schema;
  return one && isDeclaredAsList(member, owner) ? listOf(one) : one;
}

export function isDeclaredAsList({ name }: MemberModel, owner: ClassModel): boolean {
  return (designTypeOf(owner.class, name) as Class | undefined)?.name === 'Array';
}

/** Whether a member is declared as this class, or as one that it extends. A union is recorded as `Object`, and is not. */
export function isDeclaredAsOne({ name }: MemberModel, owner: ClassModel, type: unknown): boolean {
  const declared = designTypeOf(owner.class, name);
  return (
    typeof declared === 'function' &&
    typeof type === 'function' &&
    declared !== Object &&
    (declared === type || type.prototype instanceof declared)
  );
}

function readBigint(value: unknown): bigint | Fault {
  const text = BIGINT.read(value);
  return text instanceof Fault ? text : BigInt(text as string);
}

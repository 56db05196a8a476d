import type { Target } from '../../orm/mapping/target';
import { BOOLEAN } from './column-type';
import { Fault, type ValueType } from './fault';
import { readDateTime } from './read-date';
import { ANY_JSON } from './read-json';
import { bigintType, readAnyNumber } from './read-number';
import { readText } from './read-text';

const BIGINT = bigintType(false);

const BY_TYPE = new Map<unknown, ValueType>([
  [String, { read: readText, schema: { type: 'string' } }],
  [Number, { read: (value) => readAnyNumber(value), schema: { type: 'number' } }],
  [Boolean, BOOLEAN],
  [Date, { read: readDateTime, schema: { type: 'string', format: 'date-time' } }],
  [BigInt, { read: readBigint, schema: BIGINT.schema }],
]);

/** What a member takes that has no column: by its `@Type`, or else any JSON. */
export function declaredType(type: Target | undefined): ValueType {
  return BY_TYPE.get(type) ?? ANY_JSON;
}

function readBigint(value: unknown): bigint | Fault {
  const text = BIGINT.read(value);
  return text instanceof Fault ? text : BigInt(text as string);
}

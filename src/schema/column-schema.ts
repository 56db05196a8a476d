import { ANY, type JsonSchema, listOf, NULL, union } from '../contract/json-schema';
import type { ExactType } from '../decorators/value-type';
import type { Registry } from '../handlers/registry';
import type { ClassModel, MemberModel } from '../metadata/model';
import { hasNullItems, isArrayAsText } from '../orm/mapping/arrays';
import { designTypeOf } from '../orm/mapping/design-type';
import type { ColumnMapping, ValueKind } from '../orm/mapping/mapping';
import type { Target } from '../orm/mapping/target';
import type { SubsetPlan } from '../plan/plan';

/**
 * A schema, and the classes of the values that it describes. If one of those has a handler, the value may be
 * anything.
 */
type ValueSchema = readonly [JsonSchema, ...{ prototype: unknown }[]];

const TEXT: ValueSchema = [{ type: 'string' }, String];
const DATETIME: ValueSchema = [{ type: 'string', format: 'date-time' }, Date];

// Drivers differ on bigints and decimals: some give text and some a number.
const BY_KIND: Readonly<Record<ValueKind, ValueSchema>> = {
  text: TEXT,
  time: TEXT,
  uuid: [{ type: 'string', format: 'uuid' }, String],
  integer: [{ type: 'integer' }, Number],
  float: [{ type: 'number' }, Number],
  decimal: [union({ type: 'string' }, { type: 'number' }), String, Number],
  bigint: [union({ type: 'string', pattern: '^-?\\d+$' }, { type: 'integer' }), String, Number, BigInt],
  boolean: [{ type: 'boolean' }, Boolean],
  // An entity that was just saved may still hold the `Date` that it was given.
  date: [union({ type: 'string', format: 'date' }, DATETIME[0]), String, Date],
  datetime: DATETIME,
  bytes: [{ type: 'string', contentEncoding: 'base64' }, Buffer],
  json: [ANY],
  unknown: [ANY],
};

const BY_TYPE = new Map<unknown, ValueSchema>([
  [String, TEXT],
  [Number, [{ type: 'number' }, Number]],
  [Boolean, BY_KIND.boolean],
  [BigInt, [{ type: 'string', pattern: '^-?\\d+$' }, BigInt]],
  [Date, DATETIME],
]);

export function columnSchema(column: ColumnMapping, registry: Registry): JsonSchema {
  const one = column.transformer
    ? ANY
    : unlessHandled(column.choices ? choicesOf(column.choices) : BY_KIND[column.kind], registry);
  const value = column.list && one !== ANY ? listSchema(one, column) : one;
  return column.nullable ? union(value, NULL) : value;
}

function listSchema(item: JsonSchema, column: ColumnMapping): JsonSchema {
  const list = listOf(hasNullItems(column) ? union(item, NULL) : item);
  return isArrayAsText(column) ? union(list, TEXT[0]) : list;
}

/** Whether a JSON column with `@Type` holds one object or a list, if its property was declared as either. */
export function exactTypeOfColumn(
  { column, name, type }: MemberModel,
  owner: ClassModel,
): ExactType | undefined {
  const declared = column && designTypeOf(owner.class, name);
  if (!column || typeof declared !== 'function') return undefined;
  const list = declared.name === 'Array';
  return list || declared === type ? { list, nullable: column.nullable } : undefined;
}

/** The schema of a `@Type` that is no class with rules. */
export function typeSchema(type: Target | undefined, registry: Registry): JsonSchema {
  return unlessHandled(BY_TYPE.get(type) ?? [ANY], registry);
}

/** The schema of a count, a flag, a sum or the like. */
export function aggregateSchema({ source: { rule }, measure }: SubsetPlan, registry: Registry): JsonSchema {
  if (!measure) return unlessHandled(BY_KIND[rule.gives === 'count' ? 'integer' : 'boolean'], registry);
  if (rule.gives !== 'sum' || measure.result.kind !== 'decimal')
    return columnSchema(measure.result, registry);
  return unlessHandled(typeof measure.ofNoRows === 'string' ? TEXT : BY_KIND.float, registry);
}

export function constantSchema(value: unknown, registry: Registry): JsonSchema {
  if (value === null) return NULL;
  if (typeof value === 'boolean') return typeSchema(Boolean, registry);
  return typeof value === 'string' || Number.isFinite(value)
    ? unlessHandled(choicesOf([value as string | number]), registry)
    : ANY;
}

function choicesOf(choices: readonly (string | number)[]): ValueSchema {
  const branches = ['string', 'number'].map((type) => ({
    type,
    enum: choices.filter((choice) => typeof choice === type),
  }));
  return [union(...branches.filter((branch) => branch.enum.length > 0)), String, Number];
}

function unlessHandled([schema, ...classes]: ValueSchema, registry: Registry): JsonSchema {
  return classes.some(({ prototype }) => registry.handlerAt(prototype)) ? ANY : schema;
}

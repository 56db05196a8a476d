import { ANY, type JsonSchema, listOf, NULL, union } from '../../contract/json-schema';
import type { Dialect } from '../../orm/mapping/dialect';
import type { ColumnMapping, ValueKind } from '../../orm/mapping/mapping';

const TEXT: JsonSchema = { type: 'string' };

const BY_KIND: Partial<Record<ValueKind, JsonSchema>> = {
  text: TEXT,
  uuid: { type: 'string', format: 'uuid' },
  integer: { type: 'integer' },
  float: { type: 'number' },
  decimal: union(TEXT, { type: 'number' }),
  bigint: union(TEXT, { type: 'integer' }),
  boolean: { type: 'boolean' },
  date: TEXT,
  time: TEXT,
  datetime: TEXT,
  bytes: TEXT,
};

/** What `columnReader` accepts, as far as JSON Schema can say it. */
export function columnInputSchema(column: ColumnMapping, dialect: Dialect): JsonSchema {
  if (column.transformer) return ANY;
  const length = column.length ?? (dialect === 'mysql' && column.type === 'varchar' ? 255 : undefined);
  const one = column.choices
    ? union(
        ...['string', 'number']
          .map((type) => ({ type, enum: column.choices?.filter((each) => typeof each === type) }))
          .filter((each) => each.enum?.length),
      )
    : column.kind === 'text' && length
      ? { ...TEXT, maxLength: length }
      : (BY_KIND[column.kind] ?? ANY);
  const value = column.list ? listOf(one) : one;
  return column.nullable ? union(value, NULL) : value;
}

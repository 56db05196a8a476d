import { ANY, NULL, union } from '../../contract/json-schema';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { driverType } from './driver-types';
import { Fault, type ValueType, wrongType } from './fault';
import { arrayType } from './read-array';
import { bytesType } from './read-bytes';
import { decimalType } from './read-decimal';
import { ANY_JSON, jsonType } from './read-json';
import { bigintType, floatType, integerType } from './read-number';
import { textType, uuidType } from './read-text';
import { dateTimeType, dayType, timeType } from './read-time';
import { transformedReader } from './read-transformed';
import { lengthOf, withinBytes } from './sizes';

export const BOOLEAN: ValueType = {
  schema: { type: 'boolean' },
  read: (value) => (typeof value === 'boolean' ? value : wrongType('true or false', value)),
};

/** What a column takes. The check and the schema are made together, so that they have the same limits. */
export function columnType(column: ColumnMapping, dialect: DatabaseKind): ValueType {
  const { choices, list, transformer, nullable } = column;
  const one = choices ? choiceType(choices) : (driverType(column, dialect) ?? kindType(column, dialect));
  const stored = withinBytes(
    list ? arrayType(one, column, dialect) : orAsDeclared(one, column),
    column,
    dialect,
  );
  const read = transformer ? transformedReader(stored.read, column, dialect) : stored.read;
  const schema = transformer ? ANY : stored.schema;
  return {
    schema: nullable ? union(schema, NULL) : schema,
    read: (value, timeZone) =>
      value !== null ? read(value, timeZone) : nullable ? null : wrongType('', null),
  };
}

function kindType(column: ColumnMapping, dialect: DatabaseKind): ValueType {
  switch (column.kind) {
    case 'text':
      return textType(column, dialect);
    case 'uuid':
      return uuidType(column);
    case 'integer':
      return integerType(column, dialect);
    case 'float':
      return floatType(column, dialect);
    case 'decimal':
      return decimalType(column, dialect);
    case 'bigint':
      return bigintType(column.unsigned);
    case 'boolean':
      return BOOLEAN;
    case 'date':
      return dayType(column);
    case 'time':
      return timeType(column, dialect);
    case 'datetime':
      return dateTimeType(column, dialect);
    case 'bytes':
      return bytesType(lengthOf(column, dialect));
    case 'json':
      return jsonType(column, dialect);
    case 'unknown':
      return ANY_JSON;
  }
}

function choiceType(choices: readonly (string | number)[]): ValueType {
  const fault = new Fault(
    'ENUM',
    `Must be one of: ${choices.map((each) => JSON.stringify(each)).join(', ')}.`,
  );
  const branches = ['string', 'number'].map((type) => ({
    type,
    enum: choices.filter((choice) => typeof choice === type),
  }));
  return {
    schema: union(...branches.filter((branch) => branch.enum.length > 0)),
    read: (value) => ((choices as readonly unknown[]).includes(value) ? value : fault),
  };
}

/** A foreign key that is declared as text while its key is an integer, or the reverse, takes both spellings. */
function orAsDeclared(key: ValueType, { kind, declaredKind }: ColumnMapping): ValueType {
  if (kind === 'integer' && (declaredKind === 'text' || declaredKind === 'bigint')) {
    return {
      schema: union(key.schema, { type: 'string', pattern: '^-?\\d+$' }),
      read: (value) => key.read(typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value),
    };
  }
  if (kind === 'bigint' && declaredKind === 'integer') {
    const read = (value: unknown): unknown => {
      const text = key.read(value);
      return typeof value === 'number' && !(text instanceof Fault) ? value : text;
    };
    return { ...key, read };
  }
  if (kind !== 'text' || declaredKind !== 'integer') return key;
  return {
    schema: union(key.schema, { type: 'integer' }),
    read: (value) => key.read(Number.isSafeInteger(value) ? String(value) : value),
  };
}

import { union } from '../../contract/json-schema';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, type ValueType, wrongType } from './fault';
import { CIDR, INET, INET4, inet6Type, MACADDR, MACADDR8 } from './read-address';
import { bitBytesType, bitTextType } from './read-bits';
import { INTERVAL } from './read-interval';
import { MONEY } from './read-money';
import { YEAR } from './read-number';
import { rangeType } from './read-range';
import { SHAPES } from './read-shape';
import { readTextWithoutNul } from './read-text';
import { WKT_TYPES, wktType } from './read-wkt';

const NOT_OBJECT_ID = new Fault('FORMAT', 'Must be an id of 24 hex digits.');

/** A type with a large grammar, which only the database checks. It gets a number or a boolean as text. */
const UNCHECKED_TEXT: ValueType = {
  schema: union({ type: 'string' }, { type: 'number' }, { type: 'boolean' }),
  read: (value) => (Number.isFinite(value) || typeof value === 'boolean' ? value : readTextWithoutNul(value)),
};

/** These names mean the same to every database that has them, so they need no `DataSource`. */
const BY_NAME: Readonly<Record<string, ValueType>> = {
  interval: INTERVAL,
  inet: INET,
  cidr: CIDR,
  inet4: INET4,
  macaddr: MACADDR,
  macaddr8: MACADDR8,
  tsvector: UNCHECKED_TEXT,
  tsquery: UNCHECKED_TEXT,
  jsonpath: UNCHECKED_TEXT,
};

/** What a column takes if its type has a check of its own, which its `kind` does not tell. */
export function driverType(column: ColumnMapping, dialect: DatabaseKind): ValueType | undefined {
  const { type } = column;
  if (type === 'objectid') return objectIdType(column);
  if (dialect === 'mysql') return mysqlType(column) ?? BY_NAME[type];
  return (dialect === 'postgres' ? postgresType(column) : undefined) ?? BY_NAME[type] ?? rangeType(type);
}

function postgresType(column: ColumnMapping): ValueType | undefined {
  if (/^(bit|varbit|bit varying)$/.test(column.type)) return bitTextType(column);
  return column.type === 'money' ? MONEY : SHAPES[column.type];
}

function mysqlType(column: ColumnMapping): ValueType | undefined {
  const { type, server } = column;
  if (type === 'bit') return bitBytesType(column);
  if (type === 'year') return YEAR;
  if (type === 'inet6') return inet6Type(server.isAtLeast(11, 3));
  return WKT_TYPES.test(type) ? wktType(type, server.isMariaDb) : undefined;
}

/** Without a `DataSource` there is no class for it, and the id stays text. */
function objectIdType({ server: { ObjectId } }: ColumnMapping): ValueType {
  return {
    schema: { type: 'string', pattern: '^[0-9a-fA-F]{24}$' },
    read: (value) => {
      if (ObjectId && value instanceof ObjectId) return value;
      if (typeof value !== 'string') return wrongType('an id as text', value);
      if (!/^[\da-f]{24}$/i.test(value)) return NOT_OBJECT_ID;
      return ObjectId ? new ObjectId(value) : value;
    },
  };
}

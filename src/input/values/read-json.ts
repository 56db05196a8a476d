import { ANY } from '../../contract/json-schema';
import { isList, isPlainObject } from '../../contract/objects';
import type { Dictionary } from '../../contract/objects';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { setSentKey } from '../sent-keys';
import { Fault, wrongType } from './fault';
import type { Reader, ValueType } from './fault';
import { listReader } from './read-list';
import { readAnyNumber } from './read-number';
import { readText, readTextWithoutNul } from './read-text';

/** What a database refuses in JSON. */
interface JsonLimits {
  readonly readString: Reader;
  readonly readKey?: Reader;
  readonly depth: number;
}

/**
 * Checks that a value is JSON and copies it, so that the entity shares nothing with the input. A key named
 * `__proto__` stays an ordinary key.
 */
export const readJson: Reader = jsonReader({ readString: readText, depth: Infinity });

export const ANY_JSON: ValueType = { schema: ANY, read: readJson };

export function jsonType({ type, server }: ColumnMapping, dialect: DatabaseKind): ValueType {
  if (dialect === 'postgres' && type === 'jsonb') {
    const read = jsonReader({ readString: readTextWithoutNul, readKey: readTextWithoutNul, depth: Infinity });
    return { schema: ANY, read };
  }
  if (dialect !== 'mysql' || type !== 'json') return ANY_JSON;
  const depth = server.isMariaDb ? 31 : 100;
  return { schema: ANY, read: jsonReader({ readString: readText, readKey: readText, depth }) };
}

function jsonReader({ readString, readKey, depth }: JsonLimits): Reader {
  const copyOf = (value: unknown, level: number, holder?: object): unknown => {
    if (typeof value === 'number') return readAnyNumber(value, holder);
    if (typeof value === 'string') return readString(value);
    if (typeof value === 'boolean' || value === null) return value;
    if (level >= depth) return new Fault('LIMIT', `Must not nest deeper than ${depth} levels.`);
    if (isList(value)) return listReader((item) => copyOf(item, level + 1, value))(value);
    if (!isPlainObject(value)) return wrongType('JSON', value);
    const copy: Dictionary = {};
    for (const [key, inner] of Object.entries(value)) {
      if (inner === undefined) continue;
      const name = readKey?.(key);
      const read = name instanceof Fault ? name : copyOf(inner, level + 1, value);
      if (read instanceof Fault) return new Fault(read.code, read.message);
      setSentKey(copy, key, read);
    }
    return copy;
  };
  return (value) => copyOf(value, 0);
}

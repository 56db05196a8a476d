import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, type ValueType, wrongType } from './fault';
import { lengthOf } from './sizes';

const LONE_SURROGATE = /\p{Cs}/u;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** MariaDB's own type refuses a version from 8 up, unless the variant is a usual one. */
const NO_MARIADB_UUID = /^.{14}[89a-f].{4}(?!00)(?:[0-7]|80)/i;
const NOT_UUID = new Fault('FORMAT', 'Must be a UUID.');
const HAS_NUL = new Fault('FORMAT', 'Must not hold a NUL character.');
const HAS_COMMA = new Fault('FORMAT', 'Must not hold a comma.');
const NOT_IN_CHARSET = new Fault('ENCODING', 'Holds a character that cannot be stored here.');

const BEYOND_THREE_BYTES = /[\ud800-\udfff]/;
/** What MySQL's character sets lack. Its `latin1` is Windows-1252. */
const LACKED_BY: Readonly<Record<string, RegExp>> = {
  ascii: /[\x80-\uffff]/,
  latin1: /(?![\x81\x8d\x8f\x90\x9d€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’“”•–—˜™š›œžŸ])[\x80-\x9f\u0100-\uffff]/,
  utf8: BEYOND_THREE_BYTES,
  utf8mb3: BEYOND_THREE_BYTES,
};

export function readText(value: unknown): string | Fault {
  if (typeof value !== 'string') return wrongType('text', value);
  return LONE_SURROGATE.test(value) ? new Fault('ENCODING', 'Holds half of a Unicode character.') : value;
}

export function readTextWithoutNul(value: unknown): string | Fault {
  return typeof value === 'string' && value.includes('\0') ? HAS_NUL : readText(value);
}

export function textType(column: ColumnMapping, dialect: DatabaseKind): ValueType {
  const longest = lengthOf(column, dialect);
  const readAnyText = dialect === 'postgres' ? readTextWithoutNul : readText;
  const lacked = dialect === 'mysql' ? LACKED_BY[column.charset ?? ''] : undefined;
  const isJoined = column.type === 'simple-array';
  return {
    schema: {
      type: 'string',
      ...(longest < Infinity && { maxLength: longest }),
      ...(isJoined && { pattern: '^[^,]*$' }),
    },
    read: (value) => {
      const text = readAnyText(value);
      if (typeof text !== 'string') return text;
      // Databases count characters, and some characters take two units of a JavaScript string.
      if (text.length > longest && (text.length > 2 * longest || [...text].length > longest))
        return new Fault('LENGTH', `Must have at most ${longest} characters.`);
      if (lacked?.test(text)) return NOT_IN_CHARSET;
      return isJoined && text.includes(',') ? HAS_COMMA : text;
    },
  };
}

export function uuidType({ server }: ColumnMapping): ValueType {
  const refused = server.driver === 'mariadb' && server.isAtLeast(10, 10) ? NO_MARIADB_UUID : undefined;
  return {
    schema: { type: 'string', format: 'uuid' },
    read: (value) => {
      if (typeof value !== 'string') return wrongType('text', value);
      return UUID.test(value) && !refused?.test(value) ? value.toLowerCase() : NOT_UUID;
    },
  };
}

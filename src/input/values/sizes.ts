import { types } from 'node:util';
import type { DatabaseKind } from '../../orm/mapping/database-kind';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, type ValueType } from './fault';

const MYSQL_BYTES: Readonly<Record<string, number>> = {
  tinytext: 255,
  tinyblob: 255,
  text: 65_535,
  blob: 65_535,
  'simple-array': 65_535,
  'simple-json': 65_535,
  mediumtext: 16_777_215,
  mediumblob: 16_777_215,
};

/** The most characters or bytes of one value. Without a declared length, the database or TypeORM has its own. */
export function lengthOf({ type, length }: ColumnMapping, dialect: DatabaseKind): number {
  if (length !== undefined || (dialect !== 'postgres' && dialect !== 'mysql')) return length ?? Infinity;
  if (/^(n|national )?char$|^character$|^binary$/.test(type)) return 1;
  return dialect === 'mysql' && /^((n|national )?varchar|varbinary)$/.test(type) ? 255 : Infinity;
}

/** Adds MySQL's limit on the bytes of a `text` or a `blob`. It holds for all that TypeORM writes there. */
export function withinBytes(inner: ValueType, column: ColumnMapping, dialect: DatabaseKind): ValueType {
  const { type, kind, length, charset = '' } = column;
  // MySQL picks a larger type for a `text` or a `blob` with a length.
  const most = dialect === 'mysql' && !(length && kind === 'bytes') ? MYSQL_BYTES[type] : undefined;
  if (most === undefined) return inner;
  const tooLong = new Fault('LENGTH', `Must have at most ${most} bytes.`);
  const encoding = charset === 'latin1' ? 'latin1' : 'utf8';
  const maxLength = Math.min(
    inner.schema.maxLength ?? Infinity,
    kind === 'bytes' ? base64Length(most) : most,
  );
  return {
    schema: inner.schema.type === 'string' ? { ...inner.schema, maxLength } : inner.schema,
    read: (value, timeZone) => {
      const read = inner.read(value, timeZone);
      if (read instanceof Fault) return read;
      if (types.isUint8Array(read)) return read.length > most ? tooLong : read;
      const text = kind === 'json' ? JSON.stringify(read) : String(read);
      return text.length * 3 > most && Buffer.byteLength(text, encoding) > most ? tooLong : read;
    },
  };
}

export function base64Length(bytes: number): number {
  return Math.ceil(bytes / 3) * 4;
}

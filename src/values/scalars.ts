import { writeDate } from './iso-date';

/** The JSON form of a value that is not an object, or `undefined` where it has none. */
export function writePrimitive(value: unknown): string | number | boolean | null | undefined {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return value;
    case 'number':
      return writeNumber(value);
    case 'bigint':
      return value.toString();
    default:
      return undefined;
  }
}

/** Like `writePrimitive`, but it also writes a `Date`, unless that is of a subclass. */
export function writeScalar(value: unknown): string | number | boolean | null | undefined {
  return value instanceof Date && value.constructor === Date ? writeDate(value) : writePrimitive(value);
}

/** As in JSON text, `NaN` and the infinities become `null`, and -0 becomes 0, which is what adding 0 does. */
export function writeNumber(value: number): number | null {
  return Number.isFinite(value) ? value + 0 : null;
}

export function writeBytes({ buffer, byteOffset, byteLength }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, byteLength).toString('base64');
}

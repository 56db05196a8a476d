import { union } from '../../contract/json-schema';
import type { ColumnMapping } from '../../orm/mapping/mapping';
import { Fault, type ValueType, wrongType } from './fault';
import { bytesType } from './read-bytes';
import { wholeNumberType } from './read-number';

const NOT_BITS = new Fault('FORMAT', 'Must be bits as text, such as "0110".');

/** PostgreSQL's `bit` and `bit varying`. It also reads `b0110`, `x6` and the digits of a number. */
export function bitTextType({ type, length }: ColumnMapping): ValueType {
  const [least, most] = type === 'bit' ? [length ?? 1, length ?? 1] : [0, length ?? Infinity];
  const wrongLength = new Fault('LENGTH', `Must have ${least ? 'exactly' : 'at most'} ${most} bits.`);
  return {
    schema: { type: 'string', pattern: `^[01]{${least},${most < Infinity ? most : ''}}$` },
    read: (value) => {
      if (typeof value !== 'string' && typeof value !== 'number') return wrongType('bits as text', value);
      const [, binary, hex] = /^(?:b?([01]*)|x([\da-f]*))$/i.exec(String(value)) ?? [];
      const count = hex === undefined ? binary?.length : hex.length * 4;
      if (count === undefined) return NOT_BITS;
      return count >= least && count <= most ? value : wrongLength;
    },
  };
}

/**
 * MySQL gives bits as bytes, and would store the characters of their base64. It also takes a number or a boolean.
 * TypeORM refuses a `length` for them, so their number is the `precision`.
 */
export function bitBytesType({ precision: width = 1 }: ColumnMapping): ValueType {
  const bytes = bytesType(8);
  const number = wholeNumberType(0, 2 ** width - 1);
  const tooWide = new Fault('RANGE', `Must have at most ${width} bits.`);
  return {
    schema: union(number.schema, { type: 'boolean' }, bytes.schema),
    read: (value) => {
      if (typeof value === 'boolean') return value;
      if (typeof value === 'number') return number.read(value);
      const read = bytes.read(value) as Buffer | Fault;
      return read instanceof Fault || BigInt(`0x0${read.toString('hex')}`) >> BigInt(width) === 0n
        ? read
        : tooWide;
    },
  };
}

import { types } from 'node:util';
import { Fault, type ValueType, wrongType } from './fault';
import { base64Length } from './sizes';

const PADDING = /={1,2}$/;

export function bytesType(longest: number): ValueType {
  return {
    schema: {
      type: 'string',
      contentEncoding: 'base64',
      ...(longest < Infinity && { maxLength: base64Length(longest) }),
    },
    read: (value) => {
      if (typeof value !== 'string' && !types.isUint8Array(value)) return wrongType('base64 text', value);
      const bytes = typeof value === 'string' ? Buffer.from(value, 'base64') : Buffer.from(value);
      // Node skips what it cannot decode, so only text that comes back the same is base64.
      if (
        typeof value === 'string' &&
        bytes.toString('base64').replace(PADDING, '') !== value.replace(PADDING, '')
      )
        return new Fault('FORMAT', 'Must be base64.');
      return bytes.length > longest ? new Fault('LENGTH', `Must have at most ${longest} bytes.`) : bytes;
    },
  };
}

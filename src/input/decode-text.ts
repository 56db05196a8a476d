import type { Limits } from '../contract/settings';
import { InputError } from '../errors/input-error';

/** The text of a body, without a byte-order mark. It throws if the body is too large, or is not UTF-8 or UTF-16. */
export function textOf(input: string | Uint8Array, limits: Limits): string {
  if (input.length > limits.inputBytes || Buffer.byteLength(input) > limits.inputBytes) {
    throw new InputError(
      [{ path: '', code: 'LIMIT', message: `It is larger than ${limits.inputBytes} bytes.` }],
      'LIMIT_INPUT',
    );
  }
  return (typeof input === 'string' ? input : decode(input)).replace(/^\uFEFF+/, '');
}

export function tooDeep({ depth }: Limits): InputError {
  return new InputError(
    [{ path: '', code: 'LIMIT', message: `It nests deeper than ${depth} levels.` }],
    'LIMIT_DEPTH',
  );
}

function decode(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    if (encoding !== 'UTF-16BE') return new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return new TextDecoder('UTF-16LE', { fatal: true }).decode(Buffer.from(bytes).swap16());
  } catch {
    const problem = encoding === 'UTF-32' ? 'It is in UTF-32.' : `Its bytes are not valid ${encoding} text.`;
    throw new InputError([{ path: '', code: 'ENCODING', message: `${problem} Save it as UTF-8.` }]);
  }
}

/** A body starts with an ASCII character, so without a byte-order mark its zero bytes tell the encoding. */
function encodingOf([a, b, c, d]: Uint8Array): string {
  if ((a === 0 && b === 0) || (c === 0 && d === 0)) return 'UTF-32';
  if ((a === 0xfe && b === 0xff) || a === 0) return 'UTF-16BE';
  return (a === 0xff && b === 0xfe) || b === 0 ? 'UTF-16LE' : 'UTF-8';
}

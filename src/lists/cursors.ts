import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes } from 'node:crypto';
import { types } from 'node:util';
import { isList, isPlainObject } from '../contract/objects';
import type { Position } from '../orm/query/keyset';

const [CHECK_BYTES, NONCE_BYTES, TAG_BYTES] = [8, 12, 16];
/** An encrypted cursor is filled up to a multiple of this, so that its length says little about its values. */
const BLOCK = 64;
const LONGEST = 100_000;

/** Turns positions in one order into URL-safe text, and back. With a secret, a client can neither read nor make one. */
export class Cursors {
  private readonly key: Buffer | undefined;

  /** @param order Says what the positions are of, so that a cursor of another class or order is refused. */
  constructor(
    private readonly order: string,
    secret: string | undefined,
  ) {
    this.key = secret === undefined ? undefined : keyOf(secret);
  }

  write(position: Position): string {
    const values = Buffer.from(JSON.stringify(position.map(toJson)));
    if (!this.key) return Buffer.concat([values, this.checkOf(values)]).toString('base64url');
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce).setAAD(Buffer.from(this.order));
    const filled = Buffer.concat([values, Buffer.alloc(BLOCK - (values.length % BLOCK), ' ')]);
    return Buffer.concat([nonce, cipher.update(filled), cipher.final(), cipher.getAuthTag()]).toString(
      'base64url',
    );
  }

  /** `undefined` for anything that `write` did not give for this order. */
  read(cursor: unknown): Position | undefined {
    if (typeof cursor !== 'string' || cursor.length > LONGEST) return undefined;
    const bytes = Buffer.from(cursor, 'base64url');
    if (bytes.toString('base64url') !== cursor) return undefined;
    try {
      const values: unknown = JSON.parse(
        String(this.key ? this.decrypted(bytes, this.key) : this.checked(bytes)),
      );
      const position = isList(values) ? values.map(fromJson) : [undefined];
      return position.includes(undefined) ? undefined : position;
    } catch {
      return undefined;
    }
  }

  private checked(bytes: Buffer): Buffer | undefined {
    const values = bytes.subarray(0, -CHECK_BYTES);
    return this.checkOf(values).equals(bytes.subarray(-CHECK_BYTES)) ? values : undefined;
  }

  private checkOf(values: Buffer): Buffer {
    return createHash('sha256').update(this.order).update(values).digest().subarray(0, CHECK_BYTES);
  }

  private decrypted(bytes: Buffer, key: Buffer): Buffer {
    const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(Buffer.from(this.order)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  }
}

let last: { secret: string; key: Buffer } | undefined;

function keyOf(secret: string): Buffer {
  if (last?.secret !== secret)
    last = { secret, key: Buffer.from(hkdfSync('sha256', secret, '', 'typeorm-serializer cursor', 32)) };
  return last.key;
}

/** Drivers give text, numbers, bytes or `null` for a position. */
function toJson(value: unknown): unknown {
  if (types.isUint8Array(value)) return { bytes: Buffer.from(value).toString('base64') };
  if (typeof value === 'number' && !Number.isFinite(value)) return { sign: Math.sign(value) };
  return typeof value === 'bigint' ? String(value) : value;
}

function fromJson(value: unknown): unknown {
  if (value === null || typeof value === 'string' || Number.isFinite(value)) return value;
  if (isPlainObject(value) && typeof value.bytes === 'string') return Buffer.from(value.bytes, 'base64');
  return isPlainObject(value) && (value.sign === 1 || value.sign === -1) ? value.sign * Infinity : undefined;
}

import { types } from 'node:util';
import { type Dictionary, isList, isObject } from '../../contract/objects';
import { Fault } from '../values/fault';

/** What a browser sends for a file input in which nothing was chosen. */
export const NO_FILE = Symbol('no file');

const FILE = new Fault('TYPE', 'Must be text, but it is a file.');
const CUT_OFF = new Fault('LENGTH', 'Is longer than the server takes for one field.');

/** The value of a form's field, out of what a multipart parser has wrapped it in. */
export function valueOfPart(part: unknown): unknown {
  if (!isList(part)) return valueOfOne(part);
  const values = part.map(valueOfOne).filter((value) => value !== NO_FILE);
  return values.length === 0 && part.length > 0 ? NO_FILE : values;
}

function valueOfOne(part: unknown): unknown {
  if (!isObject(part)) return part;
  // Under `attachFieldsToBody: 'keyValues'`, Fastify gives only a file's bytes.
  if (types.isUint8Array(part)) return part.length === 0 ? NO_FILE : part;
  if (/File|Blob/.test(Object.prototype.toString.call(part)))
    return part.size === 0 && !part.name ? NO_FILE : FILE;
  if (!isFastifyPart(part)) return part;
  if (part.file) return part.filename ? FILE : NO_FILE;
  return part.valueTruncated ? CUT_OFF : part.value;
}

/** Under `attachFieldsToBody: true`, each field is an object that points back to the body. No client can send such a cycle. */
export function isFastifyPart(part: unknown): part is Dictionary {
  if (!isObject(part) || !isObject(part.fields) || typeof part.fieldname !== 'string') return false;
  const named = part.fields[part.fieldname];
  const first = isList(named) ? named[0] : named;
  return isObject(first) && first.fields === part.fields;
}

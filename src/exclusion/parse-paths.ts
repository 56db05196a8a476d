import { isList } from '../contract/objects';
import { SerializerError } from '../errors/serializer-error';
import { kindOf, quote } from '../errors/wording';
import { type Path, PathSet } from './path-set';

const LONGEST_PATH = 64;
const FROM_CLIENTS = ['fields', 'omit', 'include', 'sort', 'filter', 'search'];

/** Reads dot paths from a list or from comma-separated text. The value may be anything that a client sent. */
export function parsePaths(option: string, value: unknown, limit = Infinity): PathSet | undefined {
  return PathSet.of(pathsIn(option, value, limit).map((path) => path.join('.')));
}

/** The same paths, in the order in which they were given. */
export function pathsIn(option: string, value: unknown, limit: number): Path[] {
  if (value === undefined || value === null) return [];
  const paths: string[][] = [];
  for (const item of isList(value) ? value : [value]) {
    if (typeof item !== 'string') {
      const given = isList(value) ? `a list that holds ${kindOf(item)}` : kindOf(item);
      throw badPaths(
        option,
        `${option} must be comma-separated text or a list of texts, but it is ${given}.`,
      );
    }
    for (const [text] of item.matchAll(/[^,\s][^,]*/g)) {
      if (paths.length >= limit) throw tooMuch(`${option} has more than ${limit} paths. Ask for fewer.`);
      paths.push(parsePath(option, text.trim()));
    }
  }
  return paths;
}

/**
 * The error for a bad path. It has status 400 for the options that are meant to come from clients.
 */
export function badPaths(option: string, message: string, path?: string): SerializerError {
  return FROM_CLIENTS.includes(option)
    ? new SerializerError('INVALID_FIELDS', message, { path, statusCode: 400 })
    : new SerializerError('INVALID_OPTION', message, { path });
}

function parsePath(option: string, text: string): string[] {
  const names = text.split('.', LONGEST_PATH + 1);
  if (names.length > LONGEST_PATH) throw tooMuch(`A path in ${option} has more than ${LONGEST_PATH} names.`);
  if (!names.includes('')) return names;
  throw badPaths(option, `${option} has an empty name in ${quote(text)}. Write paths as in "author.name".`);
}

export function tooMuch(message: string): SerializerError {
  return new SerializerError('LIMIT_FIELDS', message, { statusCode: 400 });
}

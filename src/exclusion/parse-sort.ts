import { remember } from '../contract/memo';
import { SerializerError } from '../errors/serializer-error';
import { badPaths, pathsIn } from './parse-paths';
import { type Path, PathSet } from './path-set';

/** What a client's `sort` asks for, and what the server's `sortable` allows. */
export interface Sort {
  readonly keys: readonly { readonly outputPath: Path; readonly descending: boolean }[];
  readonly sortable: PathSet | undefined;
}

/** Reads `'-createdAt,title'`. The value may be anything that a client sent. Of a repeated name the first counts. */
export function parseSort(value: unknown, sortable: PathSet | undefined, limit: number): Sort | undefined {
  const keys = new Map<string, Sort['keys'][number]>();
  for (const [first = '', ...rest] of pathsIn('sort', value, limit)) {
    const outputPath = [first.replace(/^[+-]/, ''), ...rest];
    remember(keys, outputPath.join('.'), () => ({ outputPath, descending: first.startsWith('-') }));
  }
  return keys.size > 0 ? { keys: [...keys.values()], sortable } : undefined;
}

export function nothingToSort(): SerializerError {
  return badPaths('sort', 'sort cannot be used here. It orders only the rows of find or of a query builder.');
}

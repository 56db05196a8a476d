import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

/** A line of the constructor of class-transformer's storage. Minifiers keep the names of properties. */
const STORAGE_SOURCE = /\._ancestorsMap\s*=\s*new Map/;
const STORAGE_FILE = /[\\/]cjs[\\/]storage\.js$/;
const NO_BUNDLE = /[\\/]node_modules[\\/]|[\\/]cjs[\\/]MetadataStorage\.js$|\.(json|node|[cm]?ts)$/;

const holdsCopy = new Map<string, boolean>();

/**
 * The application's file that has a copy of class-transformer bundled into it, while this library uses the one in
 * `node_modules`. Such a copy keeps its decorators where no other module can reach them, and leaves no trace on the
 * classes. So the text of the files that Node has loaded is all that tells of it. Each is read once.
 */
export function fileWithBundledCopy(storage: object): string | undefined {
  const { cache } = createRequire(process.execPath);
  const files = Object.keys(cache);
  const exportsStorage = (file: string): boolean =>
    (cache[file]?.exports as { defaultMetadataStorage?: unknown } | undefined)?.defaultMetadataStorage ===
    storage;
  // Otherwise this library is in the bundle too, and uses the copy that is there.
  if (!files.some((file) => STORAGE_FILE.test(file) && exportsStorage(file))) return undefined;
  // An ES module is not in the cache, so the main script is added.
  return [...process.argv.slice(1, 2), ...files].filter((file) => !NO_BUNDLE.test(file)).find(hasCopy);
}

function hasCopy(file: string): boolean {
  if (!holdsCopy.has(file)) holdsCopy.set(file, STORAGE_SOURCE.test(textOf(file)));
  return holdsCopy.get(file) === true;
}

function textOf(file: string): string {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    // It is gone, or was never a file, as an argument of `node -e` is not.
    return '';
  }
}
